"""A table that pairs physical ids with conceptual ones, so that both layers use the physical."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dualdask.errors import InputError
from dualdask.graph import ids
from dualdask.graph.ids import position
from dualdask.graph.pairs import Ends, read_ends, texts
from dualdask.graph.records import MappingRecord, source_record
from dualdask.io import labels, sorted_sets
from dualdask.io.edges import Edges, RowCounts, check_filters
from dualdask.io.labels import Labels
from dualdask.io.reader import Plan
from dualdask.io.side_table import MAPPING_COLUMNS, plan_mapping, with_options_of
from dualdask.messages import Option
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask.words import listed, quoted


class IdMapping(NamedTuple):
    physical: Labels
    conceptual: Labels


def read_mapping(scheduler: Scheduler, source: Any) -> tuple[Plan, Task[IdMapping], IdMapping]:
    """Return the distinct pairs, as a kept task and as a value."""
    with with_options_of("mapping"):
        plan = plan_mapping(source)
        scheduler.require_files(plan.files)
        ends = read_ends(plan)
        task = Task(_one_to_one, ends, plan.name)
        [counts] = scheduler.run("Reading the mapping", [ends[2]], keep=[task])
        check_filters(plan, counts)
    [pairs] = scheduler.run("Reading the mapping", [task])
    return plan, task, pairs


def translated(edges: Edges, mapping: IdMapping, counts: RowCounts) -> Edges:
    """Give conceptual edges physical ids. Those with an unmapped end are counted and dropped."""
    distinct, (source, target) = ids.encode([edges.source, edges.target])
    place = position(distinct, mapping.conceptual)
    kept = np.flatnonzero((place[source] >= 0) & (place[target] >= 0))
    counts.filtered += len(source) - len(kept)
    counts.unmapped_rows += len(source) - len(kept)
    counts.unmapped.append(labels.take(distinct, np.flatnonzero(place < 0)))
    source, target = (labels.take(mapping.physical, place[end[kept]]) for end in (source, target))
    return Edges(source, target, edges.weights[kept] if len(edges.weights) else edges.weights)


def mapping_account(
    plan: Plan, mapping: IdMapping, nodes: Labels, conceptual: Sequence[RowCounts]
) -> MappingRecord:
    """Return the answer's record of a mapping, or refuse one that matches nothing.

    `nodes` are those of the physical table.
    """
    unmapped, _ = ids.encode([part for counts in conceptual for part in counts.unmapped])
    lacking = labels.take(nodes, np.flatnonzero(position(nodes, mapping.physical) < 0))
    no_edge = all(t.unmapped_rows == t.rows for t in conceptual)
    if no_edge or len(lacking) == len(nodes) > 0:
        role, theirs = ("conceptual", unmapped) if no_edge else ("physical", lacking)
        raise InputError(
            f"{plan.name}: matches no {role} {'edge' if no_edge else 'node'}. Its {role} ids are "
            f"like {listed(texts(getattr(mapping, role), 4))}, and the table's like "
            f"{listed(texts(theirs, 4))}. The physical ids come first; to choose other columns, "
            "use ",
            Option("columns", "PHYSICAL,CONCEPTUAL", role="mapping"),
            ".",
        )
    return {
        **source_record(plan),
        "format": plan.format,
        "pairs": len(mapping.physical),
        "unmapped_physical": len(lacking),
        "unmapped_conceptual": len(unmapped),
        "unmapped_examples": texts(unmapped, 5),
    }


def _one_to_one(ends: Ends, name: str) -> IdMapping:
    names, pairs, _ = ends
    pairs = np.array(np.divmod(sorted_sets.distinct(pairs[0] << 32 | pairs[1]), 1 << 32))
    for side, role in enumerate(MAPPING_COLUMNS):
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
    return IdMapping(*map(labels.take, names, pairs))
