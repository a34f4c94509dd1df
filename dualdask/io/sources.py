"""Choose the reader for a source. A new format is a module and one entry here."""

import os
import sys
import warnings
from dataclasses import replace

import numpy as np

from dualdask.errors import InputError, InputWarning
from dualdask.io.formats import frames, matrix
from dualdask.io.formats import networkx_graphs as graphs
from dualdask.io.reader import Plan
from dualdask.io.storage.files import File, find_files
from dualdask.io.storage.remote import display_name, is_url
from dualdask.io.table import EdgeTable, given_options, is_path
from dualdask.words import listed

# By module and class name, so that none has to be imported to be ruled out.
_OBJECT_READERS = (
    ("pandas", "DataFrame", frames.plan_pandas),
    ("dask.dataframe", "DataFrame", frames.plan_dask),
    ("pyarrow", "Table", frames.plan_arrow),
    ("pyarrow", "RecordBatch", frames.plan_arrow),
    ("networkx", "Graph", graphs.plan_networkx),
    ("scipy.sparse", "sparray", matrix.plan_sparse),
    ("scipy.sparse", "spmatrix", matrix.plan_sparse),
)


def plan_table(table: EdgeTable, title: str, weighted: bool) -> Plan:
    """Look at a table without reading its rows. `title` names one that has no path."""
    plan, options = _plan_source(table, title, weighted), given_options(table)
    return replace(plan, details={**plan.details, "options": options}) if options else plan


def _plan_source(table: EdgeTable, title: str, weighted: bool) -> Plan:
    source = table.source
    if is_path(source):
        return _plan_files(os.fsdecode(source), table, weighted)
    if isinstance(source, np.ndarray):
        return matrix.plan_matrix(title, table, weighted)
    for module, kind, reader in _OBJECT_READERS:
        if isinstance(source, getattr(sys.modules.get(module), kind, ())):
            return reader(title, table, weighted)
    raise InputError(
        f"{title}: cannot read a {type(source).__name__}. Pass a path, a pandas or Dask DataFrame, "
        "an Arrow table, a NetworkX graph, or a square NumPy or SciPy matrix."
    )


def _plan_files(source: str, table: EdgeTable, weighted: bool) -> Plan:
    name, files = display_name(source), find_files(source)
    plans = [plan for file in files if (plan := _plan_file(file, table, weighted))]
    if not plans:
        raise InputError(f"{name}: is empty. It needs at least one edge.")
    first = plans[0]
    for plan in plans:
        if (plan.format, plan.columns) != (first.format, first.columns):
            raise InputError(
                f"{name}: its files differ. {first.name} is {first.format} with the columns "
                f"{listed(first.columns.used)}, and {plan.name} is {plan.format} with "
                f"{listed(plan.columns.used)}. Select one kind with a glob such as '*.parquet', "
                "or name the columns with --columns."
            )
    if first.format == "multiplex" and not first.columns.where:
        warnings.warn(
            f"{name}: all layers of this multiplex file are read as one. "
            "Choose layers with --physical-where layer=N and --conceptual-where layer=N.",
            InputWarning,
            stacklevel=6,
        )
    if first.format == "matrix" and len(plans) > 1 and table.repeats == "max":
        warnings.warn(
            f"{name}: its {len(plans):,} matrices are merged into one network. For a layer each, "
            "list the files; to combine them on purpose, use --repeats mean or sum.",
            InputWarning,
            stacklevel=6,
        )
    chunks = [chunk for plan in plans for chunk in plan.chunks]
    declared = None if first.declared_rows is None else sum(p.declared_rows or 0 for p in plans)
    details = {**first.details, "files": len(files)}
    if name != source and not is_url(source):
        details["path"] = source  # which the name shows with escapes
    return replace(
        first, name=name, chunks=chunks, details=details, files=files, declared_rows=declared
    )


def _plan_file(file: File, table: EdgeTable, weighted: bool) -> Plan | None:
    with file.open() as stream:
        head = stream.read(6)
    if head == b"\x93NUMPY":
        return matrix.plan_npy(file, table)
    # The fifth byte tells Parquet from a list that starts with the gene PAR1.
    like_parquet = (
        file.path.lower().endswith((".parquet", ".parq", ".pq")) or head[:5] == b"PAR1\x15"
    )
    if table.format == "parquet" or (table.format is None and like_parquet):
        from dualdask.io.formats.parquet import plan_parquet

        return plan_parquet(file, table, weighted)
    from dualdask.io.text.planning import plan_text

    return plan_text(file, table, weighted)
