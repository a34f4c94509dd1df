"""Choose the reader for a source. A new format is a module and one entry here."""

import os
import sys
import warnings
from dataclasses import replace

import numpy as np

from dualdask.errors import InputError, InputWarning
from dualdask.io import frames
from dualdask.io.files import File, display_name, find_files
from dualdask.io.matrix import plan_matrix
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable, is_path
from dualdask.words import listed

# By module and class name, so that none has to be imported to be ruled out.
_OBJECT_READERS = (
    ("pandas", "DataFrame", frames.plan_pandas),
    ("dask.dataframe", "DataFrame", frames.plan_dask),
    ("pyarrow", "Table", frames.plan_arrow),
    ("pyarrow", "RecordBatch", frames.plan_arrow),
)


def plan_table(table: EdgeTable, title: str, weighted: bool) -> Plan:
    """Look at a table without reading its rows. `title` names one that has no path."""
    source = table.source
    if is_path(source):
        return _plan_files(os.fsdecode(source), table, weighted)
    if isinstance(source, np.ndarray):
        return plan_matrix(title, table, weighted)
    for module, kind, reader in _OBJECT_READERS:
        if isinstance(source, getattr(sys.modules.get(module), kind, ())):
            return reader(title, table, weighted)
    raise InputError(
        f"{title}: cannot read a {type(source).__name__}. Pass a path, a pandas or Dask DataFrame, "
        "an Arrow table or a square NumPy matrix."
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
            stacklevel=5,
        )
    chunks = [chunk for plan in plans for chunk in plan.chunks]
    return replace(first, name=name, chunks=chunks, details={**first.details, "files": len(files)})


def _plan_file(file: File, table: EdgeTable, weighted: bool) -> Plan | None:
    form = table.format or _format_of(file)
    if form == "parquet":
        from dualdask.io.parquet import plan_parquet

        return plan_parquet(file, table, weighted)
    from dualdask.io.text import plan_text

    return plan_text(file, table, weighted, multiplex=form == "multiplex")


def _format_of(file: File) -> str:
    name = os.path.basename(file.path).lower()
    with file.open() as stream:
        head = stream.read(5)
    # The fifth byte tells Parquet from a list that starts with the gene PAR1.
    if name.endswith((".parquet", ".parq", ".pq")) or head == b"PAR1\x15":
        return "parquet"
    if name.endswith((".sif", ".sif.gz")):
        raise InputError(
            f"{file.name}: is a SIF file, which dualdask does not read. If each line has one "
            "target, pass --format spaces or tsv, and --columns 1,3."
        )
    return "multiplex" if "multiplex.edges" in name else "text"
