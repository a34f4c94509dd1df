"""`read`: tables in, a network out, with an account of every row."""

import math
import os
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dualdask.doubts import keeping_doubts
from dualdask.errors import InputError, InputWarning, changed, message_of
from dualdask.graph.budget import require_room_for_nodes, room_for_planning, scratch_for
from dualdask.graph.loading.matrix_mean import averaged
from dualdask.graph.loading.missing_ends import marks_among_nodes
from dualdask.graph.loading.numbering import Table, default_task_edges, read_and_number
from dualdask.graph.loading.partitioning import build_partitions
from dualdask.graph.loading.plausibility import check_plausible
from dualdask.graph.mapping import mapping_account, read_mapping
from dualdask.graph.network import Network, partitioned
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.prepared.loading import Folder, load, prepared_folder
from dualdask.graph.records import Input, TableRecord, has_text_ids, source_record
from dualdask.io import labels
from dualdask.io.arrays import Array
from dualdask.io.edges import RowCounts, Rules, check_filters
from dualdask.io.formats.anndata.roles import layers_beside, with_graph
from dualdask.io.sources import plan_table, with_found_files
from dualdask.io.storage.files import find_files
from dualdask.io.storage.remote import display_name
from dualdask.io.table import as_table, given_options
from dualdask.io.table_options import for_one_role
from dualdask.messages import Option
from dualdask.parameters import declared
from dualdask.runtime.memory import limited_to
from dualdask.runtime.options import ClusterOptions
from dualdask.runtime.scheduler import Scheduler


def read(
    physical: Any = None,
    conceptual: Any = None,
    *,
    mapping: Any = None,
    task_edges: int | None = None,
    names: Any = None,
    terms: Any = None,
    memory: int | str | None = None,
) -> Network:
    """Read a dual network into partitions, on the active Dask scheduler.

    Edges are undirected. Loops and conceptual weights of zero are dropped and counted, and a
    repeated edge keeps its largest weight. The nodes are the ends of the kept edges.

    Parameters
    ----------
    physical
        Who touches whom: an `EdgeTable`, or any source that it takes. Only `modules` and
        `communities` use its weights. An AnnData or an .h5ad file alone gives both tables, from
        ``obsp["spatial_connectivities"]`` and ``obsp["connectivities"]``.
    conceptual
        Who resembles whom: the same, or a list of them for several layers. Only `modules` and
        `communities` can do without one.
    mapping
        A dict or a table that pairs physical ids one to one with conceptual ids, in that order.
        Answers use the physical ids. Conceptual edges with an unmapped end are counted and dropped.
    task_edges
        The most edges that one task handles. Lower it if workers run out of memory. By default a
        sixteenth of the rows, between 1 and 8 million.
    names
        Readable names, which answers show beside the ids and which `dcs` can include: a table of
        an id and a name, a dict, or a list of labels for nodes that count from 0.
    terms
        Known sets, as a file or a dict of their members. Each set of an answer then carries
        the terms that it is rich in, as from `enrich`.
    memory
        The most memory to use on this machine, as bytes or as text such as ``"8GB"``. By default
        80% of what is free. A larger network is kept in the temporary folder.

    Returns
    -------
    Network
        It serves any number of calls of the mining functions.

    Raises
    ------
    InputError
        If a table cannot be read. The message names the file, the place and what to do.
    RunError
        If the cluster is lost, runs other code, or has too little memory.

    Examples
    --------
    >>> import numpy as np
    >>> read(np.ones((4, 4)), np.eye(4, k=1))
    <Network: 4 nodes, 6 physical edges, 3 conceptual edges, 1 partition>
    """
    layers = list(conceptual) if isinstance(conceptual, list | tuple) else [conceptual]
    layers = [] if conceptual is None else layers
    with limited_to(memory):
        physical, *layers = with_found_files(physical, *layers)
        layers = list(layers_beside(physical, layers))
        alone = not layers and not prepared_folder(physical)
        network = read_network(physical, layers, mapping, task_edges, physical_weights=alone)
    return with_names_and_terms(network, names, terms)


def load_network(path: str | os.PathLike[str], *, names: Any = None, terms: Any = None) -> Network:
    """Open a network that `Network.save` or ``dualdask prepare`` wrote, on the active scheduler.

    Parameters
    ----------
    path
        The folder or URL. A local one is mapped, and must stay as it is while the network is used.
    names, terms
        As for `read`.

    Returns
    -------
    Network
        It gives the same answers as the one that was saved.

    Raises
    ------
    InputError
        If the folder is no prepared network, is damaged, or was written by a newer release.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> dualdask.read(np.eye(4, k=1), np.ones((4, 4))).save("network")
    >>> dualdask.load_network("network")
    <Network: 4 nodes, 3 physical edges, 6 conceptual edges, 1 partition>
    """
    [place] = with_found_files(path)
    if (folder := prepared_folder(place)) is None:
        find_files(place)  # says why, if the path is wrong
        raise InputError(f"{display_name(place)}: is no prepared network. Use read for tables.")
    return with_names_and_terms(Network(*load(folder, None, False)), names, terms)


def _prepared(sources: Sequence[Any], mapping: Any) -> Folder | None:
    """Return the folder that stands in for the tables, if one does."""
    tables = [as_table(s) for s in sources if s is not None and not isinstance(s, Table)]
    folder = next(filter(None, (prepared_folder(table.source) for table in tables)), None)
    if folder is None:
        return None
    others = [s for s in sources if isinstance(s, Table)]
    if others or any(not isinstance(t.source, str) or t.source != folder.source for t in tables):
        raise InputError(
            f"{folder.name}: is a prepared network, which has all its layers. Give it alone."
        )
    options = [name for table in tables for name in given_options(table)]
    if mapping is not None:
        options.append("mapping")
    if options:
        raise InputError(
            f"{folder.name}: is a prepared network, so ",
            Option(options[0]),
            " no longer applies. Leave it out, or prepare the tables again with it.",
        )
    return folder


def with_names_and_terms(network: Network, names: Any, terms: Any) -> Network:
    if names is None and terms is None:
        return network
    from dualdask.graph.known_sets import known_sets, names_for

    whole = partitioned(network)
    names = None if names is None else names_for(names, whole.nodes(), whole.input)
    terms = None if terms is None else known_sets(terms, whole.nodes(), names)
    return Network(replace(whole, names=names, terms=terms), network._weighted)


def read_network(
    physical: Any,
    layers: Sequence[Any],
    mapping: Any,
    task_edges: int | None,
    *,
    physical_weights: bool,
) -> Network:
    """Only an algorithm that declares `physical_weights` may get a dual network with them."""
    started, weighted_later = time.perf_counter(), None
    task_edges = declared(ClusterOptions)["task_edges"].checked(task_edges)
    physical, *layers = with_found_files(physical, *layers)
    if folder := _prepared([physical, *layers], mapping):
        return Network(*load(folder, task_edges, physical_weights))
    if not layers and (physical is None or mapping is not None):
        raise InputError("read needs a conceptual table: read(physical, conceptual).")
    if not isinstance(physical, Table):
        layers = layers_beside(physical, layers)
    tables = []
    if physical is not None:
        with _naming_the_role("physical", bool(layers)):
            title = "the physical table"
            tables.append(layer_of(physical, "physical", title, physical_weights, not layers))
    for at, layer in enumerate(layers, 1):
        title = f"conceptual table {at}" if len(layers) > 1 else "the conceptual table"
        with _naming_the_role("conceptual", physical is not None):
            tables.insert(at - 1, layer_of(layer, "conceptual", title))
    rows = sum(chunk.rows for table in tables for chunk in table.plan.chunks)
    # The rows of a Dask DataFrame are unknown, and may lie on the workers.
    scheduler = Scheduler(math.inf if any(table.plan.upstream for table in tables) else rows)
    scheduler.require_files([file for table in tables for file in table.plan.files])
    if mapping is not None:
        if physical is None:
            raise InputError("A mapping pairs physical ids with conceptual ones. Give both tables.")
        plan, task, pairs = read_mapping(scheduler, mapping)
        tables[:-1] = [table._replace(mapping=task) for table in tables[:-1]]
    weighted_rows = sum(
        c.rows for table in tables if table.plan.columns.weight for c in table.plan.chunks
    )
    is_known = not any(table.plan.upstream for table in tables)
    while True:
        scratch = (
            scratch_for(scheduler, rows, weighted_rows, task_edges or default_task_edges(rows))
            if is_known
            else None
        )
        with keeping_doubts() as doubts:
            numbered = read_and_number(scheduler, tables, task_edges, scratch)
            for table, counts in zip(tables, numbered.row_counts, strict=True):
                check_filters(table.plan, counts)
        if scratch:
            require_room_for_nodes(len(numbered.layout.ids.values))
        partitions, (degrees, light_arcs, heaviest) = build_partitions(
            scheduler, tables, numbered, scratch
        )
        layout = numbered.layout
        # Only a whole table shows whether NA is a name. If it is none, the table is read again.
        marks = [
            marks_among_nodes(t, layout.ids, own) for t, own in zip(tables, degrees, strict=True)
        ]
        if not any(marks):
            break
        tables = [
            table._replace(rules=replace(table.rules, marks=(*table.rules.marks, *own)), coded=None)
            for table, own in zip(tables, marks, strict=True)
        ]
    records = list(map(_record, tables, numbered.row_counts, degrees, light_arcs // 2))
    records.sort(key=lambda record: record["role"] != "physical")
    account = Input(nodes=int(degrees.any(axis=0).sum()), tables=records)
    if mapping is not None:
        nodes = labels.take(layout.ids.values, np.flatnonzero(degrees[-1]))
        account["mapping"] = mapping_account(plan, pairs, nodes, numbered.row_counts[:-1])
    doubts += check_plausible(tables, numbered.row_counts, layout.ids, degrees)
    if doubts := [*(own for table in tables for own in table.plan.doubts), *doubts]:
        account["warnings"] = list(dict.fromkeys(doubts))
    if not physical_weights and _may_have_weights(physical, tables[-1]):
        weighted_later = partial(
            _read_again, scheduler, account, physical, layers, mapping, task_edges
        )
    return Network(
        Partitioned(
            scheduler=scheduler,
            partitions=partitions,
            bounds=layout.bounds,
            task_edges=layout.task_edges,
            ids=layout.ids.kept_as_text() if has_text_ids(account) else layout.ids,
            degrees=degrees,
            has_physical=physical is not None,
            heaviest=heaviest or 1.0,
            input=account,
            seconds=time.perf_counter() - started,
        ),
        weighted_later,
    )


@contextmanager
def _naming_the_role(role: str, is_dual: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        message = message_of(error)
        raise InputError(for_one_role(message, role) if is_dual else message) from None


def _may_have_weights(source: Any, table: Table) -> bool:
    if source is None or isinstance(source, Table) or as_table(source).unweighted:
        return False
    columns = table.plan.columns
    if table.plan.matrices and table.rules.repeats == "mean":
        return True
    return columns.weight is not None or len(columns.names) > 2 or table.rules.repeats == "sum"


def _read_again(scheduler: Scheduler, before: Input, *sources: Any) -> Partitioned:
    with (
        limited_to(scheduler.given_memory),
        scheduler.as_active(),
        warnings.catch_warnings(action="ignore", category=InputWarning),
    ):
        network = partitioned(read_network(*sources, physical_weights=True))
    for then, now in zip(before["tables"], network.input["tables"], strict=True):
        if then["rows"] != now["rows"]:
            raise changed(now["source"])
    return network


def layer_of(
    source: Any, role: str, title: str, physical_weights: bool = False, is_only_table: bool = False
) -> Table:
    if isinstance(source, Table):
        return source
    with keeping_doubts() as doubts:
        table = with_graph(as_table(source), role, is_only_table)
    weighted = (role == "conceptual" or physical_weights) and not table.unweighted
    with room_for_planning():
        plan = plan_table(table, title, weighted or table.min_weight is not None)
    plan = replace(plan, doubts=[*doubts, *plan.doubts])
    rules = Rules(role, plan.columns, table.repeats, table.min_weight, table.missing == "drop")
    rules = replace(rules, **plan.rules)
    has_weights = plan.columns.weight is not None or table.repeats == "sum"  # which counts rows
    if plan.matrices and table.repeats == "mean" and (weighted or table.min_weight is not None):
        plan, has_weights = averaged(plan), True
    return Table(plan, rules, keeps_weights=weighted and has_weights)


def _record(table: Table, counts: RowCounts, degrees: Array, light: int) -> TableRecord:
    plan, rules = table.plan, table.rules
    edges, filtered = int(degrees.sum(dtype=np.int64)) // 2, counts.filtered + int(light)
    record: TableRecord = {
        "role": rules.role,
        **source_record(plan),  # type: ignore[typeddict-item]
        "format": plan.format,
        "where": {column: list(values) for column, values in plan.columns.where.items()},
        "weighted": table.keeps_weights,
        "min_weight": None if rules.min_weight is None else float(rules.min_weight),
        "repeat_rule": rules.repeats,
        "rows": counts.rows,
        "edges": edges,
        "loops": counts.loops,
        "repeats": counts.rows - edges - counts.loops - filtered,
        "filtered": filtered,
        "zero_weights": counts.zero_weights,
    }
    if counts.missing:
        record["missing"] = counts.missing
    if plan.columns.two_sided:
        record["two_sided"] = True
    if table.mapping is not None:
        record["unmapped_rows"] = counts.unmapped_rows
    return record
