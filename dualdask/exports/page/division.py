"""Choose what a page shows of sets that divide a network. Its size does not grow with theirs."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.exports.page.content import MOST_SETS, content_of, figures_shown, rounded
from dualdask.graph.ids import position
from dualdask.graph.records import layer_names
from dualdask.io.arrays import Array, from_numpy, from_texts, single, to_numpy
from dualdask.io.labels import as_text
from dualdask.results.annotation_fields import term_title
from dualdask.results.answer import AnyAnswer, best_terms, edge_tables, names_of
from dualdask.results.between import table_of_edges
from dualdask.results.member_ids import as_labels
from dualdask.results.member_layers import MemberLayers
from dualdask.results.members import member_strengths, set_figures
from dualdask.results.registry import algorithm_named
from dualdask.results.saving import BETWEEN, LABELS
from dualdask.words import counted, plural

_MOST_EDGES_DRAWN = 300_000  # of a network whose sets are drawn: about 3 MB of page
_MEMBERS_LISTED = 20  # of each set of a larger network
_MATRIX_SETS = 200  # with more, a cell would be under three pixels wide
_MOST_CHANGES = 200  # of each kind


def division_content(answer: AnyAnswer) -> dict[str, Any]:
    """Return what every page has, and as `division` the sizes, levels, matrices and changes."""
    figures = set_figures(answer)
    edges = sum(table["edges"] for table in answer.input["tables"])
    is_drawn = answer._edges is not None and edges <= _MOST_EDGES_DRAWN
    content = content_of(answer) if is_drawn else _without_drawings(answer, figures)
    labels = figures["label"][: len(content["sets"])]
    between, notes = _between(answer, figures), [content["notes"]]
    if answer._labels is None:
        notes.append("The answer was loaded from JSON alone, so it has no levels and no matrices.")
    elif between is None:
        notes.append(
            f"There are no matrices, since the answer was saved without {BETWEEN}. "
            "Run its command again to get them."
        )
    sizes, counts = np.unique(figures["size"], return_counts=True)
    division = {
        "count": len(answer.subgraphs),
        "sizes": np.column_stack([sizes, counts])[::-1].tolist(),
        "levels": _levels(answer),
        "level": answer.summary.get("level", 1) - 1,
        "matrices": None if between is None else _matrices(answer, between, labels[:_MATRIX_SETS]),
        "changes": _changes(answer, labels),
        "notes": " ".join(filter(None, notes)),
    }
    return content | {"notes": "", "division": division}


def _without_drawings(answer: AnyAnswer, figures: dict[str, Array]) -> dict[str, Any]:
    """Return the first sets, each with its figures, its terms and a few members."""
    algorithm = algorithm_named(answer.algorithm)
    names, terms = names_of(answer), best_terms(answer)
    ids: list[str] = []
    sets = []
    for at, (members, strengths) in enumerate(islice(_first_members(answer), MOST_SETS)):
        sets.append(
            {
                **{name: values[at].item() for name, values in figures.items()},
                "members": list(range(len(ids), len(ids) + len(members))),
                "strength": strengths,
                "hub": names.get(members[0], members[0]) if strengths else None,
                "terms": [
                    {"label": term_title(row), "shared": row["shared"], "q": row["q"]}
                    for row in terms.get(at, [])
                ],
            }
        )
        ids += members
    which = "strongest" if sets and sets[0]["strength"] else "first"
    notes = [
        f"No {algorithm.set_noun} is drawn. The page lists, and its search finds, only the {which} "
        f"{_MEMBERS_LISTED} members of each; export .csv for all."
    ]
    if len(sets) < len(answer.subgraphs):
        total = counted(len(answer.subgraphs), algorithm.set_noun)
        notes.insert(0, f"The table has the first {len(sets):,} of {total}.")
    return {
        "noun": algorithm.set_noun,
        "nouns": plural(algorithm.set_noun),
        "figures": figures_shown(answer),
        "ids": ids,
        "names": [names.get(node, node) for node in ids] if names else None,
        "edges": {},
        "sets": sets,
        "notes": " ".join(notes),
    }


def _first_members(answer: AnyAnswer) -> Iterator[tuple[list[str], list[float] | None]]:
    """Yield the strongest members of each set with their strengths, or else its first ones."""
    for members, figures, strengths in member_strengths(answer):
        ranking = strengths.ranking() if strengths else np.arange(len(members))
        for size, stop in zip(figures["size"], np.cumsum(figures["size"]), strict=True):
            places = ranking[stop - size : stop][:_MEMBERS_LISTED]
            ids = as_text(as_labels(members.take(from_numpy(places)))).to_pylist()
            yield ids, rounded(strengths.values[places]) if strengths else None


def _levels(answer: AnyAnswer) -> list[dict[str, Any]]:
    """Return the largest groups of each level, from the coarsest, as far as their parents are kept.

    A group is its label, its size, its parent's place in the level above, and its number of parts.
    """
    if answer._labels is None:
        return []
    columns = [name for name in answer._labels.column_names if name.startswith("level_")]
    if not columns:
        return []
    # Levels nest, so one node of each finest group stands for all of that group.
    finest = _numbers(answer._labels, columns[-1], np.int64, LABELS)
    _, firsts, counts = np.unique(finest, return_index=True, return_counts=True)
    standing = answer._labels.select(columns).take(from_numpy(firsts))
    groups = [
        np.unique(
            _numbers(standing, name, np.int64, LABELS), return_index=True, return_inverse=True
        )
        for name in columns
    ]
    levels, places_above = [], np.zeros(len(firsts), np.int64)
    for at, (labels, rows, group_of) in enumerate(groups):
        sizes = np.bincount(group_of, counts).astype(np.int64)
        rows_below = groups[at + 1][1] if at + 1 < len(groups) else rows[:0]
        parts = np.bincount(group_of[rows_below], minlength=len(labels))
        parents = places_above[rows]
        largest_first = np.argsort(-sizes, kind="stable")
        kept = largest_first[parents[largest_first] >= 0][:MOST_SETS]
        table = np.column_stack([labels, sizes, parents, parts])[kept]
        levels.append({"count": len(labels), "groups": table.tolist()})
        places = np.full(len(labels), -1)
        places[kept] = np.arange(len(kept))
        places_above = places[group_of]
    return levels


def _between(answer: AnyAnswer, figures: dict[str, Array]) -> pa.Table | None:
    if answer._between is not None:
        return pa.concat_tables(answer._between)
    if answer._edges is None:
        return None
    layers = MemberLayers(answer, len(answer.subgraphs)).collect(edge_tables(answer))
    set_of = np.full(len(layers.ids), -1)
    set_of[layers.members] = np.repeat(np.arange(len(answer.subgraphs)), figures["size"])
    edges = [layers.edges(at) for at in range(len(layers.names))]
    return table_of_edges([edges], layers.names, set_of, figures["label"])


def _matrices(answer: AnyAnswer, between: pa.Table, labels: Array) -> list[dict[str, Any]]:
    """Return each layer's lower triangle, row by row. Its last row adds up all other sets."""
    names, size = layer_names(answer.input), len(labels) + 1
    layers = position(single(between["layer"]).cast(pa.large_string()), from_texts(names))
    ends = []
    for end in ("source", "target"):
        places = position(_numbers(between, end, np.int64, BETWEEN), labels.astype(np.int64))
        ends.append(np.where(places < 0, len(labels), places))
    row, column = np.maximum(*ends).astype(np.int64), np.minimum(*ends)
    cells = row * (row + 1) // 2 + column
    amounts = [_numbers(between, name, np.float64, BETWEEN) for name in ("edges", "weight")]
    matrices = []
    for at, name in sorted(enumerate(names), key=lambda layer: layer[1] != "physical"):
        rows = layers == at
        edges, weight = (
            np.nan_to_num(np.bincount(cells[rows], amount[rows], size * (size + 1) // 2))
            for amount in amounts
        )
        matrices.append(
            {
                "layer": name,
                "edges": edges.astype(np.int64).tolist(),
                "weight": None if np.array_equal(edges, weight) else rounded(weight),
            }
        )
    return matrices


def _changes(answer: AnyAnswer, labels: Array) -> dict[str, Any] | None:
    """Return the first changes of each kind, and in `of_sets` what became of each listed set."""
    if "changes" not in answer.summary:
        return None
    changes = answer.summary["changes"]
    said = {merger["into"]: "grew by a merger" for merger in changes["merged"]}
    said |= dict.fromkeys(changes["born"], "born")
    said |= {split["label"]: f"split off {split['off']}" for split in changes["split"]}
    return {
        "kept": changes["kept"],
        "nodes_kept": changes["nodes_kept"],
        "of_sets": [said.get(label, "kept") for label in labels.tolist()],
        "events": {
            kind: {"count": len(changes[kind]), "first": changes[kind][:_MOST_CHANGES]}
            for kind in ("born", "split", "merged", "died")
        },
    }


def _numbers(table: pa.Table, name: str, dtype: type, file: str) -> Array:
    column = single(table[name])
    is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    if not is_number or column.null_count:
        raise InputError(
            f"The answer's {file} is damaged: its column {name} does not hold numbers. "
            "Save the answer again."
        )
    return to_numpy(column.cast(pa.from_numpy_dtype(dtype), safe=False), dtype)
