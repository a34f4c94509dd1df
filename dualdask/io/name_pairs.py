"""Find two columns that are named as a pair, whatever they are a pair of."""

import re
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

MOST_COLUMNS = 200
"""Arbitrary: far wider than any edge table, and its pairs are quick to try."""

_SIDES = {("a", "b"), ("1", "2"), ("i", "j"), ("u", "v"), ("x", "y"), ("left", "right")}
_SIDES |= {("first", "second"), ("one", "two"), ("start", "end")}
_NEXT_IN_SERIES = {"b": "c", "2": "3", "j": "k", "y": "z", "second": "third", "two": "three"}
_ROLES = {
    ("source", "target"),
    ("src", "dst"),
    ("from", "to"),
    ("bait", "prey"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("parent", "child"),
    ("ego", "alter"),
    ("pre", "post"),
    ("ligand", "receptor"),
    ("buyer", "seller"),
}
# As in follower and followee, mentor and mentee, or citing and cited.
_DOER_AND_OTHER = re.compile(r"(\w{3,})(?:[eo]r|ing) \1(?:ee|ed|ing)")
_OF_IDS = {"id", "ids", "name", "symbol", "accession", "node", "vertex", "uid", "uuid"}


class NamePair(NamedTuple):
    source: str
    target: str
    means_ends: bool
    """Whether the names speak of ids or roles. `age_a` and `age_b` only go together."""


def words_of(name: str) -> list[str]:
    """
    >>> words_of("userIdA"), words_of("ROI_12")
    (['user', 'id', 'a'], ['roi', '12'])
    """
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def name_pairs(names: Sequence[str]) -> list[NamePair]:
    """Return the names that differ in one word, which tells two sides or two roles."""
    if len(names) > MOST_COLUMNS:
        return []
    words, pairs = {name: words_of(name) for name in names}, []
    for source, target in permutations(words, 2):
        ours, theirs = words[source], words[target]
        if len(ours) != len(theirs):
            continue
        differing = [at for at, word in enumerate(ours) if word != theirs[at]]
        if len(differing) != 1:
            continue
        [at] = differing
        one, other, shared = ours[at], theirs[at], ours[:at] + ours[at + 1 :]
        of_ids = not _OF_IDS.isdisjoint(shared)
        third = [*ours[:at], _NEXT_IN_SERIES.get(other), *ours[at + 1 :]]
        if (one, other) in _ROLES or _DOER_AND_OTHER.fullmatch(f"{one} {other}"):
            # Alone, `pre` and `post` are as often two measurements.
            pairs.append(NamePair(source, target, of_ids or (not shared and one != "pre")))
        elif (one, other) in _SIDES and shared and third not in words.values():
            pairs.append(NamePair(source, target, of_ids))
    return pairs
