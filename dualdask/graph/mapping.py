"""A table that pairs physical ids with conceptual ones, so that both layers use the physical."""

import heapq
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dualdask.errors import InputError
from dualdask.graph import ids
from dualdask.graph.tasks import Scheduler, Task, Upstream
from dualdask.io import labels
from dualdask.io.arrays import Array
from dualdask.io.edges import Edges, Rules, Tally, clean
from dualdask.io.labels import Labels
from dualdask.io.reader import Chunk, Plan
from dualdask.words import listed, quoted

_ROLES = ["physical", "conceptual"]


class IdMapping(NamedTuple):
    physical: Labels
    conceptual: Labels


def read_mapping(scheduler: Scheduler, plan: Plan) -> tuple[Task[IdMapping], IdMapping, Tally]:
    """Return the distinct pairs, as a kept task and as a value, and what became of the rows."""
    rules = Rules("mapping", plan.columns, "max", None)
    inputs = [[Upstream(part)] for part in plan.upstream] or [[]] * len(plan.chunks)
    parts = [Task(_pairs, c, rules, *given) for c, given in zip(plan.chunks, inputs, strict=True)]
    both = Task(_one_to_one, parts, plan.name, [plan.columns.source, plan.columns.target])
    mapping = both[0]
    [(pairs, tally)] = scheduler.run("Reading the mapping", [both], keep=[mapping])
    return mapping, pairs, tally


def position(values: Labels, among: Labels) -> Array:
    """Return where each value stands among distinct labels, or -1."""
    distinct, (codes, known) = ids.encode([values, among])
    places = np.full(len(distinct), -1, np.int32)
    places[known] = np.arange(len(known))
    found: Array = places[codes]
    return found


def translated(edges: Edges, mapping: IdMapping, tally: Tally) -> Edges:
    """Give conceptual edges physical ids. Those with an unmapped end are counted and dropped."""
    distinct, (source, target) = ids.encode([edges.source, edges.target])
    place = position(distinct, mapping.conceptual)
    kept = np.flatnonzero((place[source] >= 0) & (place[target] >= 0))
    tally.filtered += len(source) - len(kept)
    tally.unmapped_rows += len(source) - len(kept)
    tally.unmapped.append(labels.take(distinct, np.flatnonzero(place < 0)))
    source, target = (labels.take(mapping.physical, place[end[kept]]) for end in (source, target))
    return Edges(source, target, edges.weights[kept] if len(edges.weights) else edges.weights)


def mapping_account(
    plan: Plan, mapping: IdMapping, nodes: Labels, conceptual: Sequence[Tally]
) -> dict[str, Any]:
    """Return the answer's record of a mapping, or refuse one that matches nothing.

    `nodes` are those of the physical table.
    """
    unmapped, _ = ids.encode([part for tally in conceptual for part in tally.unmapped])
    lacking = labels.take(nodes, np.flatnonzero(position(nodes, mapping.physical) < 0))
    no_edge = all(t.unmapped_rows and t.filtered == t.rows for t in conceptual)
    if no_edge or len(lacking) == len(nodes) > 0:
        role, theirs = ("conceptual", unmapped) if no_edge else ("physical", lacking)
        raise InputError(
            f"{plan.name}: matches no {role} {'edge' if no_edge else 'node'}. Its {role} ids are "
            f"like {listed(texts(getattr(mapping, role), 4))}, and the table's like "
            f"{listed(texts(theirs, 4))}. The physical ids come first; to choose other columns, "
            "use --mapping-columns PHYSICAL,CONCEPTUAL."
        )
    return {
        "source": plan.name,
        "pairs": len(mapping.physical),
        "unmapped_physical": len(lacking),
        "unmapped_conceptual": len(unmapped),
        "unmapped_examples": texts(unmapped, 5),
    }


def texts(values: Labels, most: int) -> list[str]:
    """Return the first of some labels in sorted order, for a message."""
    return heapq.nsmallest(most, labels.as_text(values).to_pylist())


def _pairs(chunk: Chunk, rules: Rules, *upstream: Any) -> tuple[list[Edges], Tally]:
    tally = Tally()
    return [clean(batch, rules, tally) for batch in chunk.batches(*upstream)], tally


def _one_to_one(
    parts: Sequence[tuple[list[Edges], Tally]], name: str, columns: Sequence[str]
) -> tuple[IdMapping, Tally]:
    tally, batches = Tally(), [batch for batches, _ in parts for batch in batches]
    for _, part in parts:
        tally.add(part)
    sides = [ids.encode([batch[side] for batch in batches]) for side in range(2)]
    names = [distinct for distinct, _ in sides]
    pairs = np.array([np.concatenate([np.empty(0, np.int64), *codes]) for _, codes in sides])
    # Above text ids, a header cannot be told from a pair but by these words.
    first = [texts(labels.take(names[side], pairs[side, :1]), 1) for side in range(2)]
    if sorted(words := [text.lower() for side in first for text in side]) == sorted(_ROLES):
        columns, pairs, tally.rows = words, pairs[:, 1:], tally.rows - 1
    if [column.lower() for column in columns] == _ROLES[::-1]:
        names, pairs = names[::-1], pairs[::-1]
    pairs = np.array(np.divmod(np.unique(pairs[0] << 32 | pairs[1]), 1 << 32))
    for side, role in enumerate(_ROLES):
        if len(twice := np.flatnonzero(np.bincount(pairs[side]) > 1)):
            [node] = texts(labels.take(names[side], twice[:1]), 1)
            one, other = texts(
                labels.take(names[1 - side], pairs[1 - side, pairs[side] == twice[0]]), 2
            )
            more = f", and {len(twice) - 1:,} more have several" if len(twice) > 1 else ""
            raise InputError(
                f"{name}: is not one to one. The {role} id {quoted(node)} is paired with both "
                f"{quoted(one)} and {quoted(other)}{more}. Keep one row for each id."
            )
    return IdMapping(*map(labels.take, names, pairs)), tally
