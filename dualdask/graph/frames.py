"""A network's edges and nodes as Dask DataFrames, with one part for each partition."""

from collections.abc import Sequence
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from dualdask.errors import InputError
from dualdask.graph.cores import core_numbers
from dualdask.graph.ids import NodeIds
from dualdask.graph.member_edges import LayerEdges, edge_table, edges_between
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.records import layer_names
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.messages import SMALLER_TASKS
from dualdask.runtime.tasks import Task
from dualdask.words import listed, quoted
from dualdask_kernels.basics.graph import Graph, to_bitmap


def edge_frame(network: Partitioned, layer: str | None) -> dd.DataFrame:
    names = layer_names(network.input)
    if layer is not None and layer not in names:
        raise InputError(f"There is no layer {quoted(layer)}. The layers are: {listed(names)}.")
    chosen = {at: None if layer else name for at, name in enumerate(names) if layer in (None, name)}
    ids = Task(NodeIds, *network.ids)
    parts = [Task(_edges, p, ids, *own) for own in chosen.items() for p in network.partitions]
    return _frame(parts, _edge_rows(network.ids, LayerEdges.none(), None if layer else ""))


def node_frame(network: Partitioned) -> dd.DataFrame:
    rounds, names = Rounds(network, SMALLER_TASKS), layer_names(network.input)
    present = np.asarray(network.degrees.any(axis=0))
    [labels] = rounds.run("Finding components", [rounds.component_labels(present)])
    sizes = np.bincount(labels, present)
    component = np.argsort(np.argsort(-sizes, kind="stable"))[labels]
    cores = np.array([core_numbers(rounds.layer(at)) for at in range(len(names))])
    shares = zip(network.partitions, rounds.shares_of(np.flatnonzero(present)), strict=True)
    parts = [
        Task(
            _nodes,
            part,
            tuple(names),
            own,
            network.ids.to_arrow(own),
            component[own],
            cores[:, own],
        )
        for part, own in shares
    ]
    nobody = np.empty(0, np.int64)
    nothing = Graph(0, np.zeros((len(names), 1), np.int64), nobody, np.empty(0))
    meta = _nodes(nothing, names, nobody, network.ids.to_arrow(nobody), nobody, cores[:, :0])
    return _frame(parts, meta)


def _frame(parts: Sequence[Task[Any]], meta: pd.DataFrame) -> dd.DataFrame:
    frame: dd.DataFrame = dd.from_delayed([part.delayed() for part in parts], meta=meta)
    return frame


def _edges(graph: Graph, ids: NodeIds, layer: int, name: str | None) -> pd.DataFrame:
    size = len(ids.values)
    [edges] = edges_between(graph.layer(layer), to_bitmap(np.ones(size, np.bool_)), size)
    return _edge_rows(ids, edges, name)


def _edge_rows(ids: NodeIds, edges: LayerEdges, name: str | None) -> pd.DataFrame:
    rows = edge_table(ids, edges).to_pandas()
    if name is not None:
        rows.insert(0, "layer", pd.Series(name, rows.index, "str"))
    return rows


def _nodes(
    graph: Graph, names: Sequence[str], nodes: Array, ids: Any, component: Array, cores: Array
) -> pd.DataFrame:
    columns, rows = {"node": ids.to_pandas(), "component": component}, nodes - graph.first
    for at, name in enumerate(names):
        layer = graph.layer(at)
        degree = np.diff(layer.offsets[0])
        tails = np.repeat(np.arange(layer.rows), degree)
        strength = np.bincount(tails, layer.weights if len(layer.weights) else None, layer.rows)
        columns[f"{name}_degree"], columns[f"{name}_strength"] = degree[rows], strength[rows] * 1.0
        columns[f"{name}_core"] = cores[at].astype(np.int64)
    return pd.DataFrame(columns)
