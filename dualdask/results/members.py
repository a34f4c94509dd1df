"""An answer as a table of members and as a NetworkX graph."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.graph.ids import encode
from dualdask.graph.records import layer_names
from dualdask.io.arrays import Array, from_numpy
from dualdask.io.labels import Labels
from dualdask.results.answer import AnyAnswer, edge_tables
from dualdask.results.member_ids import as_labels, ids_as_array
from dualdask.results.registry import algorithm_named
from dualdask.results.set_table import SetTable
from dualdask.results.subgraph import OPTIONAL_FIGURES
from dualdask.words import counted, listed, quoted

if TYPE_CHECKING:
    import networkx as nx


def member_columns(answer: AnyAnswer) -> Iterator[tuple[pa.Array, dict[str, Array]]]:
    """Yield some sets at a time, and at least once: their members' ids, and each set's figures."""
    found = answer.subgraphs
    if isinstance(found, SetTable) and found:
        yield from found.columns()
        return
    own = {name: OPTIONAL_FIGURES[name] for name in algorithm_named(answer.algorithm).figures}
    kinds = {"size": int, "density": float, "min_degree": int, **own}
    figures: dict[str, Array] = {
        name: np.array([getattr(s, name) for s in found], kind) for name, kind in kinds.items()
    }
    yield ids_as_array([node for subgraph in found for node in subgraph.nodes]), figures


def distinct_members(answer: AnyAnswer) -> Labels:
    """Return the id of each member once, in the order in which the sets name them."""
    return encode([encode([as_labels(members)])[0] for members, _ in member_columns(answer)])[0]


def member_tables(answer: AnyAnswer) -> Iterator[pa.Table]:
    first = 0
    for members, figures in member_columns(answer):
        index = np.repeat(np.arange(len(figures["size"])), figures["size"])
        connector = np.zeros(len(index), np.uint8)
        if not isinstance(answer.subgraphs, SetTable):
            added = [(s.nodes, set(s.connectors)) for s in answer.subgraphs]
            connector[:] = [node in connectors for nodes, connectors in added for node in nodes]
        columns = {
            "subgraph": from_numpy(first + index),
            "node": members,
            "connector": from_numpy(connector).cast(pa.bool_()),
            **{name: from_numpy(values[index]) for name, values in figures.items()},
        }
        yield pa.Table.from_arrays(list(columns.values()), list(columns))
        first += len(figures["size"])


def to_networkx(answer: AnyAnswer, index: int, layer: str | None) -> "nx.Graph":
    import networkx as nx

    if layer is not None and layer not in (names := layer_names(answer.input)):
        raise InputError(f"There is no layer {quoted(layer)}. The layers are: {listed(names)}.")
    graph = nx.Graph()
    if not answer.subgraphs and index == 0:
        return graph
    if not -len(answer.subgraphs) <= index < len(answer.subgraphs):
        raise IndexError(f"The answer has {counted(len(answer.subgraphs), 'subgraph')}, from 0.")
    subgraph = answer.subgraphs[index]
    graph.add_nodes_from(subgraph.nodes, connector=False)
    graph.add_nodes_from(subgraph.connectors, connector=True)
    for name, source, target, weight in edge_rows(answer):
        if layer in (None, name) and source in graph and target in graph:
            graph.add_edge(source, target, **{"weight" if layer else name: weight})
    return graph


def edge_rows(answer: AnyAnswer) -> Iterator[tuple[str, Any, Any, float]]:
    """Yield the layer, the ends and the weight of each edge between members."""
    kind = type(answer.subgraphs[0].nodes[0]) if answer.subgraphs else str
    for table in edge_tables(answer):  # in which integers beyond 64 bits are text
        for name, source, target, weight in zip(*table.to_pydict().values(), strict=True):
            yield name, kind(source), kind(target), weight
