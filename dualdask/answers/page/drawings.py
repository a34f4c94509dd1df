"""Choose what a page can show of an answer, and lay it out."""

from typing import Any, NamedTuple

import numpy as np

from dualdask.graph.ids import position
from dualdask.io.arrays import Array, from_texts, to_numpy
from dualdask.io.labels import as_text, to_labels
from dualdask.results.answer import edge_tables
from dualdask.results.result import Result
from dualdask.results.subgraph import Subgraph
from dualdask.words import counted

MOST_SETS, MOST_NODES, MOST_EDGES = 500, 1500, 6000  # edges: of one layer of one set
_PAGE_EDGES, _PAGE_PAIRS = 250_000, 12_000_000  # layout takes time with the square of the nodes
_STEPS = 60


class _Edges(NamedTuple):
    source: Array
    target: Array
    weight: Array
    physical: Array


def drawings(result: Result) -> list[dict[str, Any]]:
    """Return the first sets, as many as keep the page quick."""
    chosen = list(result.subgraphs[:MOST_SETS])
    names = list(dict.fromkeys(str(node) for found in chosen for node in found.nodes))
    number, edges = {name: at for at, name in enumerate(names)}, _edges_among(result, names)
    included = set(map(str, result.parameters.get("include", ())))
    drawn: list[dict[str, Any]] = []
    edges_left, pairs_left = _PAGE_EDGES, _PAGE_PAIRS
    for found in chosen:
        place = np.full(len(names), -1)
        place[[number[str(node)] for node in found.nodes]] = np.arange(found.size)
        drawn.append(_drawing(found, _inside(edges, place), included))
        edges_left -= sum(len(drawn[-1][layer]) // 2 for layer in ("physical", "conceptual"))
        pairs_left -= len(drawn[-1]["name"]) ** 2
        if min(edges_left, pairs_left) <= 0:
            break
    return drawn


def _edges_among(result: Result, names: list[str]) -> _Edges:
    known, parts = from_texts(names), []
    for table in edge_tables(result):
        ends = [to_labels(table[end].combine_chunks(), end, str) for end in ("source", "target")]
        source, target = (position(as_text(end), known) for end in ends)
        layers = position(table["layer"].combine_chunks(), from_texts(["physical"]))
        weight = to_numpy(table["weight"].combine_chunks(), np.float64)
        kept = (source >= 0) & (target >= 0)
        parts.append((source[kept], target[kept], weight[kept], layers[kept] == 0))
    return _Edges(*map(np.concatenate, zip(*parts, strict=True)))


def _inside(edges: _Edges, place: Array) -> _Edges:
    source, target = place[edges.source], place[edges.target]
    kept = (source >= 0) & (target >= 0)
    return _Edges(source[kept], target[kept], edges.weight[kept], edges.physical[kept])


def _drawing(found: Subgraph, edges: _Edges, included: set[str]) -> dict[str, Any]:
    def per_node(weights: Array) -> Array:
        return np.bincount(np.concatenate(edges[:2]), np.tile(weights, 2), found.size)

    names, connectors = list(map(str, found.nodes)), set(map(str, found.connectors))
    roles = [
        "included" if n in included else "connector" if n in connectors else "member" for n in names
    ]
    strength = per_node(edges.weight * ~edges.physical)
    figures = {
        "links": per_node(edges.physical),
        "alike": per_node(~edges.physical),
        "weight": strength,
    }
    shown = np.lexsort((-strength, np.array(roles) != "included"))[:MOST_NODES]
    notes = [f"the {len(shown):,} strongest of its {found.size:,} nodes"] * (
        found.size > len(shown)
    )
    place = np.full(found.size, -1)
    place[shown] = np.arange(len(shown))
    edges, layers = _inside(edges, place), {}
    for layer, own in (("physical", edges.physical), ("conceptual", ~edges.physical)):
        shuffled = np.random.default_rng(0).permutation(np.flatnonzero(own))  # for equal weights
        kept = shuffled[np.argsort(-edges.weight[shuffled], kind="stable")[:MOST_EDGES]]
        if len(kept) < len(shuffled):
            which = "a sample of" if layer == "physical" else "the heaviest"
            notes.append(f"{which} {len(kept):,} of {counted(len(shuffled), f'{layer} edge')}")
        layers[layer] = np.column_stack([edges.source[kept], edges.target[kept]])
    x, y = _layout(len(shown), layers["physical"], layers["conceptual"]).T.round(3).tolist()
    return {
        "name": [names[at] for at in shown],
        "role": [roles[at] for at in shown],
        "x": x,
        "y": y,
        **{name: values[shown].tolist() for name, values in figures.items()},
        **{layer: ends.ravel().tolist() for layer, ends in layers.items()},
        "note": f"Only part of this set is shown: {'; '.join(notes)}." if notes else "",
    }


def _layout(size: int, physical: Array, conceptual: Array) -> Array:
    """Fruchterman and Reingold's forces. Physical edges pull harder, since they are the sparser."""
    points = np.random.default_rng(0).normal(size=(size, 2)).astype(np.float32)
    source, target = np.vstack([physical, conceptual]).T
    pulls = [min(1, 2 * size / max(1, len(physical))), min(1, 0.4 * size / max(1, len(conceptual)))]
    pull = np.repeat(pulls, [len(physical), len(conceptual)])[:, None]
    for step in range(_STEPS):
        squares = (points**2).sum(axis=1)
        closeness = 1 / np.maximum(squares[:, None] + squares - 2 * points @ points.T, 1e-4)
        np.fill_diagonal(closeness, 0)
        force = (points * closeness.sum(axis=1)[:, None] - closeness @ points) * 4 / size - points
        along = points[target] - points[source]
        along *= pull * np.linalg.norm(along, axis=1, keepdims=True) * np.sqrt(size) / 2
        for axis in range(2):
            force[:, axis] += np.bincount(source, along[:, axis], size)
            force[:, axis] -= np.bincount(target, along[:, axis], size)
        length = np.linalg.norm(force, axis=1, keepdims=True).clip(1e-9)
        points += force / length * np.minimum(length, 0.3 * (1 - step / _STEPS) ** 2)
    points -= (points.max(axis=0) + points.min(axis=0)) / 2
    scaled: Array = points.astype(np.float64) / max(1e-9, float(np.abs(points).max()))
    return scaled
