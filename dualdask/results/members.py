"""An answer as tables of its members, labels and sets, and as a NetworkX graph."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.graph.ids import encode, position
from dualdask.graph.records import has_text_ids, layer_names
from dualdask.io.arrays import Array, from_numpy, from_texts, with_nulls
from dualdask.io.labels import Labels, as_text
from dualdask.results.annotation_fields import term_title
from dualdask.results.answer import AnyAnswer, best_terms, edge_tables, names_of
from dualdask.results.member_ids import as_labels, ids_as_array
from dualdask.results.registry import algorithm_named
from dualdask.results.set_table import SetTable
from dualdask.results.strength import Strengths, strength_column, strengths_of
from dualdask.results.subgraph import OPTIONAL_FIGURES
from dualdask.words import counted, listed, quoted
from dualdask_kernels.basics.graph import mask_of

if TYPE_CHECKING:
    import networkx as nx


def member_columns(answer: AnyAnswer) -> Iterator[tuple[pa.Array, dict[str, Array]]]:
    """Yield some sets at a time, and at least once: their members' ids, and each set's figures."""
    found = answer.subgraphs
    if isinstance(found, SetTable) and found:
        yield from found.columns()
    else:
        yield ids_as_array([node for one in found for node in one.nodes]), set_figures(answer)


def member_strengths(
    answer: AnyAnswer,
) -> Iterator[tuple[pa.Array, dict[str, Array], Strengths | None]]:
    """Yield what `member_columns` does, and the members' strengths if they are known."""
    start = 0
    for members, figures in member_columns(answer):
        yield members, figures, strengths_of(answer, members, figures["size"], start)
        start += len(members)


def first_strengths(answer: AnyAnswer, sets: int) -> Strengths | None:
    """Return the strengths of the members of the first sets, in the order of `Subgraph.nodes`."""
    parts, sizes = [], np.empty(0, np.int64)
    for members, figures in member_columns(answer):
        own = figures["size"][: sets - len(sizes)]
        parts.append(members[: int(own.sum())])
        if len(sizes := np.append(sizes, own)) >= sets:
            break
    return strengths_of(answer, pa.concat_arrays(parts), sizes, 0)


def set_figures(answer: AnyAnswer) -> dict[str, Array]:
    """Return each figure of all sets."""
    found = answer.subgraphs
    if isinstance(found, SetTable) and found:
        parts = list(found.figures())
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    algorithm = algorithm_named(answer.algorithm)
    own = {name: OPTIONAL_FIGURES[name] for name in algorithm.figures}
    kinds = {"size": int, "density": float, "min_degree": int, **own}
    figures: dict[str, Array] = {
        name: np.array([getattr(s, name) for s in found], kind) for name, kind in kinds.items()
    }
    labels = [at if s.label is None else s.label for at, s in enumerate(found, 1)]
    figures["label"] = np.array(labels, int)
    for name in algorithm.figures_of_trials(answer.parameters):
        figures[name] = np.array([getattr(s, name) for s in found], float)
    return figures


def set_labels(answer: AnyAnswer) -> Array:
    return set_figures(answer)["label"]


def distinct_members(answer: AnyAnswer) -> Labels:
    """Return the id of each member once, in the order in which the sets name them."""
    return encode([encode([as_labels(members)])[0] for members, _ in member_columns(answer)])[0]


def label_table(answer: AnyAnswer) -> pa.Table:
    """Return each member once, with the label of the first set that holds it."""
    if answer._labels is not None:
        return answer._labels
    nodes, labels = [], []
    for members, figures in member_columns(answer):
        distinct, firsts = _first_places([as_labels(members)])
        nodes.append(distinct)
        labels.append(np.repeat(figures["label"], figures["size"])[firsts])
    distinct, firsts = _first_places(nodes)
    is_text = isinstance(distinct, pa.Array) or has_text_ids(answer.input)
    ids = as_text(distinct) if is_text else from_numpy(distinct)
    first_labels = from_numpy(np.concatenate(labels)[firsts].astype(np.int32))
    return pa.Table.from_arrays([ids, first_labels], ["node", "label"])


def _first_places(parts: list[Labels]) -> tuple[Labels, Array]:
    """Return the distinct ids, and where each first stands in the joined parts."""
    distinct, codes = encode(parts)
    places = np.arange(sum(map(len, codes)))
    firsts = np.empty(len(distinct), np.int64)
    firsts[np.concatenate(codes)[::-1]] = places[::-1]  # of several, the last is kept
    return distinct, firsts


def set_table(answer: AnyAnswer) -> pa.Table:
    """Return a row for each set."""
    figures = set_figures(answer)
    positions = np.arange(len(figures["size"]))
    columns = {"label": figures.pop("label"), "subgraph": positions, **figures}
    table = {name: from_numpy(values) for name, values in columns.items()}
    if "terms" in answer.annotations:
        best = {at: rows[0] for at, rows in best_terms(answer).items()}
        has_term = np.isin(positions, list(best))
        place = with_nulls((np.cumsum(has_term) - 1).clip(0), has_term)
        table["term"] = from_texts([term_title(row) for row in best.values()]).take(place)
        table["term_q"] = from_numpy(np.array([row["q"] for row in best.values()], float)).take(
            place
        )
    table["hub"] = _hubs(answer)
    return pa.Table.from_arrays(list(table.values()), list(table))


def _hubs(answer: AnyAnswer) -> pa.Array:
    """Return each set's hub: by its name if the answer has names, and null if it is unknown."""
    hubs = pa.concat_arrays(
        [
            pa.nulls(len(figures["size"]), members.type)
            if strengths is None
            else members.take(from_numpy(strengths.hubs()))
            for members, figures, strengths in member_strengths(answer)
        ]
    )
    if hubs.null_count or not (names := names_of(answer)):
        return hubs
    return from_texts([names.get(hub, hub) for hub in map(str, hubs.to_pylist())])


def member_tables(answer: AnyAnswer, *, with_hubs: bool = False) -> Iterator[pa.Table]:
    first, names = 0, names_of(answer)
    named, texts = from_texts(list(names)), from_texts(list(names.values()))
    for members, figures, strengths in member_strengths(answer):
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
        if "names" in answer.annotations:
            places = position(as_text(as_labels(members)), named)
            columns["name"] = texts.take(with_nulls(places.clip(0), places >= 0))
        columns["strength"] = strength_column(strengths, len(members))
        if with_hubs:
            columns["hub"] = _hub_column(strengths, len(members))
        yield pa.Table.from_arrays(list(columns.values()), list(columns))
        first += len(figures["size"])


def _hub_column(strengths: Strengths | None, members: int) -> pa.Array:
    if strengths is None:
        return pa.nulls(members, pa.bool_())
    return from_numpy(mask_of(strengths.hubs(), members).astype(np.uint8)).cast(pa.bool_())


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
    graph.graph["label"], readable = subgraph.label, names_of(answer)
    graph.add_nodes_from(subgraph.nodes, connector=False)
    if "names" in answer.annotations:
        nx.set_node_attributes(graph, {n: readable.get(str(n), str(n)) for n in graph}, "name")
    graph.add_nodes_from(subgraph.connectors, connector=True)
    for name, source, target, weight in edge_rows(answer):
        if layer in (None, name) and source in graph and target in graph:
            graph.add_edge(source, target, **{"weight" if layer else name: weight})
    sizes = set_figures(answer)["size"]
    start, own = int(sizes[:index].sum()), sizes[[index]]
    if strengths := strengths_of(answer, ids_as_array(subgraph.nodes), own, start):
        values = dict(zip(subgraph.nodes, strengths.values.tolist(), strict=True))
        nx.set_node_attributes(graph, values, "strength")
        graph.graph["hub"] = subgraph.nodes[strengths.hubs()[0]]
    return graph


def edge_rows(answer: AnyAnswer) -> Iterator[tuple[str, Any, Any, float]]:
    """Yield the layer, the ends and the weight of each edge between members."""
    kind = type(answer.subgraphs[0].nodes[0]) if answer.subgraphs else str
    for table in edge_tables(answer):  # in which integers beyond 64 bits are text
        for name, source, target, weight in zip(*table.to_pydict().values(), strict=True):
            yield name, kind(source), kind(target), weight
