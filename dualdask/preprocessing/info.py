"""How tables are understood, and what is in them."""

import warnings
from itertools import combinations
from typing import Any

import numpy as np

from dualdask.errors import InputError, InputWarning
from dualdask.graph.ids import position
from dualdask.graph.loading.reading import read
from dualdask.graph.network import partitioned
from dualdask.graph.pairs import chunk_tasks
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io import labels
from dualdask.io.columns import Columns
from dualdask.io.edges import RowCounts, selected
from dualdask.io.formats.anndata.roles import layers_beside, with_graph
from dualdask.io.reader import Chunk
from dualdask.io.sources import plan_table, with_found_files
from dualdask.io.table import EdgeTable, as_table
from dualdask.preprocessing.wording import describe_info
from dualdask.results.report import Report
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph

_ROWS_SHOWN = 5


def info(*tables: Any, task_edges: int | None = None) -> Report:
    """Show how each table is understood, and what is in it.

    Parameters
    ----------
    *tables
        Each an `EdgeTable`, or any source that it takes. Each is read alone, with its weights.
        An AnnData alone shows both its graphs.
    task_edges
        As for `read`.

    Returns
    -------
    Report
        For each of the ``tables``: its format, columns, first rows, counts, weights, degrees and
        components. For each two tables: the number of nodes that they have ``shared``.

    Raises
    ------
    InputError
        If a table cannot be read.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> report = dualdask.info(np.eye(4, k=1), np.ones((3, 3))).to_dict()
    >>> report["tables"][0]["components"], report["shared"]
    ({'count': 1, 'largest': 4}, [{'tables': [0, 1], 'nodes': 3}])
    """
    if not tables:
        raise InputError("info needs a table.")
    records, nodes = [], []
    first, *others = map(as_table, with_found_files(*tables))
    layers = [with_graph(table, "conceptual") for table in layers_beside(first, others)]
    for table in [with_graph(first, "physical", is_only_table=not layers), *layers]:
        network = partitioned(read(conceptual=table, task_edges=task_edges))
        [record] = network.input["tables"]
        read_as = {key: value for key, value in record.items() if key != "role"}
        records.append(read_as | _sample(network, table) | _figures(network))
        nodes.append(labels.take(network.ids.values, np.flatnonzero(network.degrees[0])))
    shared = [
        {"tables": [one, other], "nodes": int((position(nodes[one], nodes[other]) >= 0).sum())}
        for one, other in combinations(range(len(nodes)), 2)
    ]
    return Report({"tables": records, "shared": shared}, describe_info)


def _sample(network: Partitioned, table: EdgeTable) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # `read` gave them
        plan = plan_table(table, "the table", not table.unweighted or table.min_weight is not None)
    rows: list[list[str]] = []
    for task in chunk_tasks(plan, _first_rows, plan.columns):
        rows = rows or network.scheduler.run("Reading the first rows", [task])[0]
    return {"all_columns": list(plan.columns.names or plan.columns.used), "first_rows": rows}


def _first_rows(chunk: Chunk, names: Columns, *upstream: Any) -> list[list[str]]:
    for batch in chunk.batches(*upstream):
        columns = selected(batch, names, RowCounts()).columns
        cells = [columns[name][:_ROWS_SHOWN].to_pylist() for name in names.used]
        if cells[0]:
            return [list(map(str, row)) for row in zip(*cells, strict=True)]
    return []


def _figures(network: Partitioned) -> dict[str, Any]:
    rounds, live = Rounds(network), network.degrees[0] > 0
    degrees, ids = network.degrees[0, live], "integers" if network.ids.numeric else "text"
    if not live.any():
        return {"nodes": 0, "ids": ids, "degrees": None, "weights": None, "components": None}
    tasks: list[Task[Any]] = [Task(_weights, part) for part in rounds.partitions_of(live)]
    component, *parts = rounds.run("Measuring the network", [rounds.component_labels(live), *tasks])
    lowest, highest, total = zip(*parts, strict=True)
    sizes = np.bincount(component[live])
    return {
        "nodes": len(degrees),
        "ids": ids,
        "degrees": {
            "min": int(degrees.min()),
            "median": float(np.median(degrees)),
            "mean": float(degrees.mean()),
            "max": int(degrees.max()),
            "hub": network.ids.to_list(network.degrees[0].argmax(keepdims=True))[0],
        },
        "weights": {
            "min": min(lowest),
            "mean": sum(total) / int(degrees.sum()),
            "max": max(highest),
        },
        "components": {"count": int(np.count_nonzero(sizes)), "largest": int(sizes.max())},
    }


def _weights(graph: Graph) -> tuple[float, float, float]:
    if not len(graph.weights):
        return 1.0, 1.0, float(len(graph.neighbours))
    return float(graph.weights.min()), float(graph.weights.max()), float(graph.weights.sum())
