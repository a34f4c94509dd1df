"""An answer as a table of members and as a NetworkX graph."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import from_numpy, from_texts
from dualdask.words import counted, listed, quoted

if TYPE_CHECKING:
    import networkx as nx

    from dualdask.results.answer import Result

OWN_FIGURES = {"k": (int, ["dual-dc"]), "alignment_density": (float, ["align", "iwds"])}
"""The figures of a subgraph that only some algorithms give: their type, and those algorithms."""


def members_table(result: "Result") -> pa.Table:
    found = result.subgraphs
    sizes = np.array([subgraph.size for subgraph in found], np.int64)
    nodes = [node for subgraph in found for node in subgraph.nodes]
    added = {(at, node) for at, subgraph in enumerate(found) for node in subgraph.connectors}
    index = np.repeat(np.arange(len(found)), sizes)
    connector = np.array([pair in added for pair in zip(index.tolist(), nodes, strict=True)], "u1")

    def per_member(figure: str, dtype: type) -> pa.Array:
        return from_numpy(np.array([getattr(subgraph, figure) for subgraph in found], dtype)[index])

    columns = {
        "subgraph": from_numpy(index),
        "node": _ids(nodes),
        "connector": from_numpy(connector).cast(pa.bool_()),
        "size": from_numpy(sizes[index]),
        "density": per_member("density", np.float64),
        "min_degree": per_member("min_degree", np.int64),
    }
    for figure, (kind, algorithms) in OWN_FIGURES.items():
        if result.algorithm in algorithms:
            columns[figure] = per_member(figure, kind)
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def to_networkx(result: "Result", index: int, layer: str | None) -> "nx.Graph":
    try:
        import networkx as nx
    except ImportError as error:
        raise ImportError("to_networkx needs NetworkX: pip install networkx") from error

    if layer is not None and layer not in (names := result._layer_names()):
        raise InputError(f"There is no layer {quoted(layer)}. The layers are: {listed(names)}.")
    graph = nx.Graph()
    if not result.subgraphs and index == 0:
        return graph
    if not -len(result.subgraphs) <= index < len(result.subgraphs):
        raise IndexError(f"The answer has {counted(len(result.subgraphs), 'subgraph')}, from 0.")
    subgraph = result.subgraphs[index]
    graph.add_nodes_from(subgraph.nodes, connector=False)
    graph.add_nodes_from(subgraph.connectors, connector=True)
    kind = type(subgraph.nodes[0])  # integers beyond 64 bits are text in tables
    for table in result._edge_tables():
        for name, source, target, weight in zip(*table.to_pydict().values(), strict=True):
            if layer in (None, name) and kind(source) in graph and kind(target) in graph:
                graph.add_edge(kind(source), kind(target), **{"weight" if layer else name: weight})
    return graph


def _ids(nodes: list[int | str]) -> pa.Array:
    if not nodes or isinstance(nodes[0], int):
        try:
            return from_numpy(np.array(nodes, np.int64))
        except OverflowError:
            pass
    return from_texts(list(map(str, nodes)))
