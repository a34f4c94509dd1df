"""The users' ids of the nodes, and the dictionaries that number them."""

import difflib
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.graph.records import MOST_NODES
from dualdask.io import labels
from dualdask.io.arrays import (
    Array,
    from_numpy,
    from_text_buffers,
    to_mask,
    to_numpy,
    to_text_buffers,
)
from dualdask.io.labels import Labels
from dualdask_kernels.reading.factorize import factorize
from dualdask_kernels.reading.text import Text, factorize_text, parse_integers, sort_keys

_SPELLINGS_COMPARED = 2000


class NodeIds(NamedTuple):
    """The id of each node. Nodes are numbered in the sorted order of their ids."""

    values: Labels
    numeric: bool
    """Every id is an integer. Those beyond 64 bits are held as text."""
    spells_integers: bool = False
    """The ids are text, as `kept_as_text` leaves them, and in the order of their numbers."""

    def kept_as_text(self) -> "NodeIds":
        """Give answers "7" for 7, to match a source whose ids are always text."""
        return NodeIds(labels.as_text(self.values), False, True) if self.numeric else self

    def to_list(self, nodes: Array) -> list[Any]:
        found = labels.take(self.values, nodes)
        if isinstance(found, np.ndarray):
            return list(found.tolist())
        return list(map(int, found.to_pylist()) if self.numeric else found.to_pylist())

    def find(self, label: str) -> int | None:
        """Return the node with this id, if there is one."""
        by_number = self.numeric or self.spells_integers
        if by_number and not labels.is_integer(label):
            return None
        wanted = int(label) if by_number else label
        node = bisect_left(range(len(self.values)), wanted, key=self._id_of)
        return node if node < len(self.values) and self._id_of(node) == wanted else None

    def like(self, label: str, most: int = 5) -> list[str]:
        """Return ids that `label` may be a misspelling of, the likeliest first."""
        import pyarrow.compute as pc

        text, wanted = labels.as_text(self.values), label.lower()
        lower = pc.utf8_lower(text)
        # One slip leaves one half of the word, or two slips a third, as it was.
        third = -(-len(wanted) // 3)
        thirds = [wanted[at : at + third] for at in range(0, len(wanted), third or 1)]
        shared = sum(to_mask(pc.match_substring(lower, part)).astype(int) for part in thirds)
        apart = np.abs(to_numpy(pc.utf8_length(text), np.int64) - len(wanted))
        likely = np.argsort(apart - 3 * shared, kind="stable")[:_SPELLINGS_COMPARED]
        spellings: dict[str, list[str]] = {}
        for name in text.take(from_numpy(likely)).to_pylist():
            spellings.setdefault(name.lower(), []).append(name)
        close = difflib.get_close_matches(wanted, spellings, most)
        return [name for spelling in close for name in spellings[spelling]][:most]

    def _id_of(self, node: int) -> Any:
        [label] = self.to_list(np.array([node]))
        return int(label) if self.spells_integers else label

    def to_arrow(self, nodes: Array) -> pa.Array:
        found = labels.take(self.values, nodes)
        return from_numpy(found) if isinstance(found, np.ndarray) else found


class Dictionary(NamedTuple):
    """Distinct labels in no order. A label's position is its code."""

    labels: Labels
    arcs: Array
    """How many rows end at each label."""


def encode(columns: Sequence[Labels]) -> tuple[Labels, list[Array]]:
    """Return the distinct labels of all columns, and each column as int32 codes."""
    columns = [_narrowed(column) for column in columns]
    if all(isinstance(column, np.ndarray) for column in columns):
        return factorize(columns)
    distinct, codes = factorize_text([_buffers(labels.as_text(column)) for column in columns])
    return from_text_buffers(*distinct), codes


def position(values: Labels, among: Labels) -> Array:
    """Return where each value stands among distinct labels, or -1."""
    distinct, (codes, known) = encode([values, among])
    places = np.full(len(distinct), -1, np.int32)
    places[known] = np.arange(len(known))
    found: Array = places[codes]
    return found


def merge(dictionaries: Sequence[Dictionary]) -> tuple[Dictionary, list[Array]]:
    """Return the union of dictionaries, and for each the new codes of its labels."""
    distinct, recodings = encode([dictionary.labels for dictionary in dictionaries])
    arcs = np.zeros(len(distinct), np.int64)
    for dictionary, recoding in zip(dictionaries, recodings, strict=True):
        np.add.at(arcs, recoding, dictionary.arcs)
    return Dictionary(distinct, arcs), recodings


def number_nodes(dictionary: Dictionary) -> tuple[NodeIds, Array, Array]:
    """Return the ids, the arcs of each node, and the node of each code (-1 if only in loops)."""
    used = np.flatnonzero(dictionary.arcs)
    if len(used) > MOST_NODES:
        raise InputError(f"The tables name {len(used):,} nodes, and the limit is {MOST_NODES:,}.")
    values = _narrowed(labels.take(dictionary.labels, used))
    numeric = isinstance(values, np.ndarray) or labels.are_integers(values)
    order = _sorted_order(values, numeric)
    codes = used[order]
    number = np.full(len(dictionary.arcs), -1, np.int32)
    number[codes] = np.arange(len(codes), dtype=np.int32)
    return NodeIds(labels.take(values, order), numeric), dictionary.arcs[codes], number


def checked_ids(values: pa.Array) -> NodeIds:
    """Take ids from a file. Raise a ValueError unless they are distinct and in their order."""
    if values.null_count or values.type not in (pa.int64(), pa.large_string()):
        raise ValueError("ids are integers or text")
    if values.type == pa.int64():
        ids = NodeIds(numbers := to_numpy(values, np.int64), True)
        is_sorted = bool((numbers[1:] > numbers[:-1]).all())
    else:
        values.validate(full=True)
        ids = NodeIds(values, labels.are_integers(values))
        in_order = np.array_equal(_sorted_order(values, ids.numeric), np.arange(len(values)))
        is_sorted = in_order and len(values.unique()) == len(values)
    if not is_sorted:
        raise ValueError("its ids are not in order")
    return ids


def _sorted_order(values: Labels, numeric: bool) -> Array:
    if isinstance(values, np.ndarray):
        return np.argsort(values)
    if numeric:
        return np.argsort(np.array([int(text) for text in values.to_pylist()], object))
    import pyarrow.compute as pc

    # Sorting numbers is much faster than comparing text, which is left for the ties.
    keys = sort_keys(_buffers(values))
    order = np.argsort(keys)
    same = np.diff(keys[order]) == 0
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    order[tied] = order[tied][to_numpy(pc.sort_indices(labels.take(values, order[tied])), np.int64)]
    return order


def _narrowed(values: Labels) -> Labels:
    """Return text as int64 if it spells only such integers."""
    numbers = None if isinstance(values, np.ndarray) else parse_integers(_buffers(values))
    return values if numbers is None else numbers


def _buffers(text: pa.Array) -> Text:
    return Text(*to_text_buffers(text))
