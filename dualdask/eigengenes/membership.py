"""Find the rows of the measurements that belong to each set."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dualdask.doubts import doubt
from dualdask.eigengenes.components import vary
from dualdask.eigengenes.levels import Levels
from dualdask.errors import InputError
from dualdask.graph.ids import position
from dualdask.graph.known_sets import nodes_called
from dualdask.io.arrays import Array
from dualdask.io.labels import Labels, as_text, take
from dualdask.io.lists.names import Names
from dualdask.messages import Option
from dualdask.results.member_ids import as_labels
from dualdask.results.members import member_columns
from dualdask.results.result import Result
from dualdask.words import counted, listed

_EXAMPLES = 3


class Membership(NamedTuple):
    rows: Any
    """CSR, of sets by rows of the measurements. It has only rows that vary."""
    matched: Array
    """For each set, its members that have such a row."""
    record: dict[str, Any]


def membership(answer: Result, members: Labels, names: Names | None, levels: Levels) -> Membership:
    """`members` are those of all sets, each once."""
    nodes_of, _ = nodes_called(levels.source, levels.nodes, members, names)
    if not nodes_of:
        raise _shares_none(members, names, levels)
    pairs = {(at, row) for row, node in enumerate(levels.nodes) for at in nodes_of.get(node, ())}
    member, row = np.array(sorted(pairs)).T
    if len(several := np.flatnonzero(np.bincount(member) > 1)):
        doubt(
            f"{levels.source}: has several rows for {counted(len(several), 'member')}, such as "
            f"{listed(_examples(members, several))}. Each row counts. Remove the unwanted."
        )
    found, varies = np.unique(member), vary(levels.values[row])
    if not varies.any():
        raise InputError(
            f"{levels.source}: no member's values differ between its "
            f"{counted(len(levels.samples), 'sample')}, so no set has a profile. Give a table "
            "with several samples."
        )
    member, row = member[varies], row[varies]
    rows_of = sparse.csr_array(
        (np.ones(len(row)), (member, row)), (len(members), len(levels.nodes))
    )
    has_row, sets = np.diff(rows_of.indptr) > 0, _sets_by_members(answer, members)
    rows = sets @ rows_of
    rows.sort_indices()
    absent = np.setdiff1d(np.arange(len(members)), found)
    constant, used = found[~has_row[found]], levels.values[np.unique(row)]
    record = {
        "members": len(members),
        "matched_members": len(found),
        "unmatched": {"count": len(absent), "first": _examples(members, absent)},
        "constant": {"count": len(constant), "first": _examples(members, constant)},
        "missing": 0 if sparse.issparse(used) else int(np.isnan(used).sum()),
    }
    return Membership(rows, (sets @ has_row).astype(np.int64), record)


def _sets_by_members(answer: Result, members: Labels) -> Any:
    places, sizes = [], []
    for ids, figures in member_columns(answer):
        places.append(position(as_labels(ids), members))
        sizes.append(figures["size"])
    starts = np.append(0, np.cumsum(np.concatenate(sizes)))
    entries = np.ones(starts[-1]), np.concatenate(places), starts
    return sparse.csr_array(entries, (len(starts) - 1, len(members)))


def _examples(members: Labels, places: Array) -> list[str]:
    return list(as_text(take(members, places[:_EXAMPLES])).to_pylist())


def _shares_none(members: Labels, names: Names | None, levels: Levels) -> InputError:
    other = "columns" if levels.nodes_in == "rows" else "rows"
    problem = f"{levels.source}: none of its {levels.nodes_in} is a member of a set"
    if nodes_called(levels.source, dict.fromkeys(levels.samples), members, names)[0]:
        return InputError(f"{problem}, but its {other} are. Pass ", Option("nodes_in", other), ".")
    return InputError(
        f"{problem}. They are like {listed(levels.nodes[:_EXAMPLES])}, and the members like "
        f"{listed(_examples(members, np.arange(len(members))))}. Give ",
        Option("names"),
        ", a table with each node's id and then the name that these measurements use.",
    )
