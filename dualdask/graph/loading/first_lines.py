"""Judge the first line of a text table against the network that was read from it."""

import re
from collections.abc import Iterator

import numpy as np

from dualdask.graph.ids import NodeIds, position
from dualdask.io.arrays import Array, from_texts
from dualdask.io.labels import is_integer
from dualdask.io.reader import Plan
from dualdask.messages import Message, Option
from dualdask.words import quoted

_EXAMPLES = 500  # nodes whose shapes stand for all; arbitrary
# In a shorter table, the numbers of a first edge fit the sizes by chance.
_FEWEST_ROWS_WITH_SIZES, _FEWEST_ROWS_OF_METIS = 4, 5


def doubts_of_first_line(plan: Plan, rows: int, ids: NodeIds, degrees: Array) -> Iterator[Message]:
    """`degrees` are those of this table."""
    asked, names, first = plan.details.get("options", {}), plan.columns.names, plan.first_line

    def degrees_of(*ends: str) -> list[int]:
        return [int(degrees[at]) if at >= 0 else 0 for at in position(from_texts(ends), ids.values)]

    if asked.get("header") and plan.details.get("header"):
        ends = plan.columns.used[:2]
        if all(degrees_of(*ends)) and not all(map(is_integer, ends)):
            yield Message(
                f"its first line, {quoted(' '.join(names))}, is skipped as a header, but names two "
                "of its nodes. If it is an edge, pass ",
                Option("header", False),
                ".",
            )
    if "header" in asked or not first or len(first) != len(names) or rows < 2:
        return
    ends = [first[names.index(name)] for name in plan.columns.used[:2]]
    line, kept = f"its first line, {quoted(' '.join(first))}, is read as an edge", degrees > 0
    cure = Message(
        "Skip it with ", Option("header", True), ", or keep it with ", Option("header", False), "."
    )
    if all(map(is_integer, first)):
        sizes, nodes = list(map(int, first)), int(kept.sum()) - degrees_of(*set(ends)).count(1)
        if (
            sizes[0] == rows - 1
            and 2 * sizes[1] == len(first) * sizes[0]
            and rows >= _FEWEST_ROWS_OF_METIS
        ):
            yield Message(
                f"{line}, but fits the first line of a METIS file, which dualdask does not read. "
                "Save one edge on each line; or if it is an edge, pass ",
                Option("header", False),
                ".",
            )
        elif (
            rows >= _FEWEST_ROWS_WITH_SIZES
            and max(sizes[:-1]) >= nodes
            and rows - 1 in (sizes[1], sizes[-1], 2 * sizes[1])
        ):
            yield Message(f"{line}, but could give the numbers of nodes and edges. ", cure)
    elif degrees_of(*ends) == [1, 1] and not any(map(is_integer, ends)):
        nodes_shown = np.flatnonzero(kept)[:: 1 + int(kept.sum()) // _EXAMPLES]
        shapes = {_shape(node) for node in map(str, ids.to_list(nodes_shown)) if node not in ends}
        fit = [_shape(end) in shapes for end in ends]
        # Ids with digits follow a scheme, which a column's name would not.
        is_usual = all(fit) and (degrees.max() == 1 or any(re.search(r"\d", end) for end in ends))
        are_letters_like_others = all(fit) and max(map(len, ends)) == 1
        if not is_usual and not are_letters_like_others:
            yield Message(
                f"{line}, but no other line has these two nodes, so it may be a header. ", cure
            )


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_A-Z]+", "a", re.sub(r"[A-Z]+", "A", text)))
