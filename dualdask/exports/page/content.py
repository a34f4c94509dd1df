"""Choose what a page can show of an answer. The page's scripts lay it out and draw it."""

from itertools import pairwise
from typing import Any

import numpy as np

from dualdask.io import labels
from dualdask.io.arrays import Array
from dualdask.results.annotation_fields import term_title
from dualdask.results.answer import AnyAnswer, best_terms, edge_tables, names_of
from dualdask.results.member_layers import MemberLayers
from dualdask.results.members import first_strengths
from dualdask.results.registry import algorithm_named
from dualdask.results.statistics import QUICK, left_out, measured
from dualdask.results.strength import Strengths
from dualdask.words import counted, plural
from dualdask_kernels.basics.graph import mask_of
from dualdask_kernels.checks.inside import member_sums
from dualdask_kernels.statistics.figures import NAMES

MOST_SETS, MOST_NODES = 2000, 1500  # nodes: of one set
_MOST_MEMBERS, _MOST_EDGES = 200_000, 200_000  # of the whole page; edges: of one side


def content_of(answer: AnyAnswer) -> dict[str, Any]:
    algorithm, sets = algorithm_named(answer.algorithm), answer.subgraphs[:MOST_SETS]
    shown_sizes = np.cumsum([min(found.size, MOST_NODES) for found in sets])
    sets = sets[: int(np.searchsorted(shown_sizes, _MOST_MEMBERS, side="right"))]
    layers = MemberLayers(answer, len(sets)).collect(edge_tables(answer))
    sides = {
        side: [at for at, name in enumerate(layers.names) if name.startswith(side)]
        for side in ("physical", "conceptual")
    }
    sides = {side: own for side, own in sides.items() if own}
    sums = {side: _member_sums(layers, own) for side, own in sides.items()}
    strengths = first_strengths(answer, len(sets))
    # An answer too old to have strengths is still drawn, with its heaviest members first.
    order = strengths or Strengths(
        *(sums.get("conceptual") or sums["physical"])[::-1], np.diff(layers.starts)
    )
    ranking = order.ranking()
    ids, statistics = labels.as_text(layers.ids).to_pylist(), measured(layers, QUICK)
    included = set(map(str, answer.parameters.get("include", ())))
    is_included = np.array([node in included for node in ids], np.bool_)
    spans = [ranking[start:stop] for start, stop in pairwise(layers.starts)]
    places = [
        own[np.argsort(~is_included[layers.members[own]], kind="stable")[:MOST_NODES]]
        for own in spans
    ]
    drawn = mask_of(layers.members[np.concatenate([np.empty(0, int), *places])], len(ids))
    number, kept_ids = np.cumsum(drawn) - 1, [ids[at] for at in np.flatnonzero(drawn)]
    number_of, names, terms = (
        {node: at for at, node in enumerate(kept_ids)},
        names_of(answer),
        best_terms(answer),
    )

    def among_drawn(nodes: list[Any]) -> list[int]:
        return [number_of[node] for node in map(str, nodes) if node in number_of]

    notes = [left_out(statistics, len(sets))]
    if len(sets) < len(answer.subgraphs):
        total = counted(len(answer.subgraphs), algorithm.set_noun)
        notes.append(f"This page has the first {len(sets):,} of {total}; export .csv for all.")
    if len(sides.get("conceptual", ())) > 1:
        notes.append("The conceptual layers are drawn, and counted for each member, together.")
    figures, hubs = figures_shown(answer), [ids[layers.members[own[0]]] for own in spans]
    return {
        "noun": algorithm.set_noun,
        "nouns": plural(algorithm.set_noun),
        "bound": answer.upper_bound,
        "figures": figures,
        "ids": kept_ids,
        "names": [names.get(node, node) for node in kept_ids] if names else None,
        "included": among_drawn(list(included)),
        "edges": {
            side: _edges(layers, own, drawn, number, side, notes) for side, own in sides.items()
        },
        "layers": layers.names,
        "statistics": NAMES,
        "sets": [
            {
                "label": int(layers.labels[at]),
                **{name: getattr(found, name) for name in figures},
                "members": number[layers.members[own]].tolist(),
                "connectors": among_drawn(found.connectors),
                "degrees": {side: degrees[own].tolist() for side, (degrees, _) in sums.items()},
                "strength": rounded(order.values[own]),
                "hub": names.get(hubs[at], hubs[at]) if strengths else None,
                "statistics": [[_shown(value) for value in row] for row in statistics[at].tolist()],
                "terms": [
                    {
                        "label": term_title(row),
                        "shared": row["shared"],
                        "q": row["q"],
                        "nodes": among_drawn(row["nodes"]),
                    }
                    for row in terms.get(at, [])
                ],
            }
            for at, (found, own) in enumerate(zip(sets, places, strict=True))
        ],
        "notes": " ".join(filter(None, notes)),
    }


def figures_shown(answer: AnyAnswer) -> tuple[str, ...]:
    algorithm = algorithm_named(answer.algorithm)
    of_trials = algorithm.figures_of_trials(answer.parameters)
    return ("size", "density", "min_degree", *algorithm.figures, *of_trials)


def _member_sums(layers: MemberLayers, chosen: list[int]) -> tuple[Array, Array]:
    sums = (member_sums(layers.graph(at), layers.members, layers.starts) for at in chosen)
    degrees, weights = (np.sum(own, axis=0) for own in zip(*sums, strict=True))
    return degrees, weights


def _edges(
    layers: MemberLayers,
    chosen: list[int],
    drawn: Array,
    number: Array,
    side: str,
    notes: list[str],
) -> dict[str, list[Any]]:
    """Return the ends and the weights, from 0 to 1, of the heaviest edges. Note the rest."""
    source, target, weights = map(np.concatenate, zip(*map(layers.edges, chosen), strict=True))
    kept = np.random.default_rng(0).permutation(np.flatnonzero(drawn[source] & drawn[target]))
    if len(kept) > _MOST_EDGES:
        notes.append(
            f"It holds the heaviest {_MOST_EDGES:,} of {counted(len(kept), f'{side} edge')}."
        )
    kept = kept[np.argsort(-weights[kept], kind="stable")[:_MOST_EDGES]]
    heavy = np.quantile(weights[kept], 0.95) if len(kept) else 1
    return {
        "ends": number[np.column_stack([source[kept], target[kept]])].ravel().tolist(),
        "weights": (weights[kept] / heavy).clip(0.01, 1).round(2).tolist(),
    }


def rounded(values: Array) -> list[float]:
    return [float(f"{value:.5g}") for value in values.tolist()]


def _shown(value: float) -> str:
    if np.isnan(value):
        return "left out"
    return "not connected" if np.isinf(value) else f"{value:,.2f}".removesuffix(".00")
