"""Number ids that are small integers, as those of most large dumps are.

Such an id is its own code. So no piece needs a dictionary, and only counts are added up.
"""

from collections.abc import Sequence

import numpy as np

from dualdask.errors import InputError
from dualdask.graph.records import MOST_NODES
from dualdask.io.arrays import Array
from dualdask.io.labels import Labels
from dualdask.io.reader import Plan
from dualdask.runtime.tasks import Task

_FEWEST_ROWS, _IDS_PER_ROW_OF_A_PIECE, _WIDTH = 2_000_000, 16, 4


def id_limit(plans: Sequence[Plan], rows: int, piece_rows: int) -> int | None:
    """Return a number above every id, if the files state one and it is low enough."""
    limits = [plan.id_limit for plan in plans if plan.id_limit is not None]
    most = min(rows, _IDS_PER_ROW_OF_A_PIECE * piece_rows, MOST_NODES)
    if rows < _FEWEST_ROWS or len(limits) < len(plans) or max(limits) > most:
        return None
    return max(limits)


def as_codes(ids: Sequence[Labels], limit: int, name: str) -> Array:
    if any(len(own) and not 0 <= own.min() <= own.max() < limit for own in ids):
        raise InputError(f"{name}: its ids are not in the range that it states. Write it again.")
    codes: Array = np.concatenate([np.empty(0, np.int32), *ids], dtype=np.int32, casting="unsafe")
    return codes


def total(counts: list[Task[Array]]) -> Task[Array]:
    while len(counts) > 1:
        counts = [Task(_added, counts[at : at + _WIDTH]) for at in range(0, len(counts), _WIDTH)]
    return counts[0]


def _added(counts: Sequence[Array]) -> Array:
    added = counts[0].copy()
    for own in counts[1:]:
        added += own
    return added
