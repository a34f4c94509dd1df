"""Find texts among a network's ids or names, also where the two are spelled differently."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.graph.ids import encode, position
from dualdask.io.arrays import Array
from dualdask.words import quoted

# An accession has many digits. F23B2.1 and F23B2.4 are two genes of the worm.
_VERSIONED = r"^([A-Za-z]\w*\d{4})\.\d+(?:_\d+)?$|^(\d+)\.0$"
_LEAST_GAIN = 0.1  # a smaller share of new matches may be different things with like names


def _lower(texts: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    return pc.utf8_lower(texts)


def _unversioned(texts: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    return pc.replace_substring_regex(texts, _VERSIONED, r"\1\2")


_DIFFERENCES: dict[str, Callable[[pa.Array], pa.Array]] = {
    "letter case": _lower,
    "version suffixes": _unversioned,
    "letter case and version suffixes": lambda texts: _lower(_unversioned(texts)),
}


class Matches(NamedTuple):
    positions: Array
    """Of each text, or -1."""
    ignored: list[str]
    """The differences that were bridged."""
    example: str


def matches(texts: pa.Array, among: pa.Array) -> Matches:
    """Ignore a difference if far more then match. A text that would fit several stays unmatched."""
    found, ignored, example = position(texts, among), [], ""
    for difference, plain in _DIFFERENCES.items():
        before = np.unique(found[found >= 0])
        if len(before) * (1 + _LEAST_GAIN) >= min(len(texts), len(among)):
            break
        loose = np.where(found >= 0, found, _only_position(plain(texts), plain(among)))
        new = np.flatnonzero((loose >= 0) & ~np.isin(loose, before))
        if len(np.unique(loose[new])) > _LEAST_GAIN * len(before):
            text, meant = texts[int(new[0])].as_py(), among[int(loose[new[0]])].as_py()
            found, example = loose, example or f"{quoted(text)} is taken for {quoted(meant)}"
            ignored.append(difference)
    return Matches(found, ignored, example)


def bridging(source: str, ignored: Sequence[str], example: str) -> str:
    return (
        f"{source}: far more match the network when ignoring {' and '.join(ignored)}, so "
        f"{example}. If they are not the same, give a file with the network's own ids."
    )


def _only_position(texts: pa.Array, among: pa.Array) -> Array:
    distinct, (wanted, codes) = encode([texts, among])
    places = np.full(len(distinct), -1, np.int32)
    places[codes] = np.arange(len(codes))
    places[np.bincount(codes, minlength=len(distinct)) > 1] = -1
    found: Array = places[wanted]
    return found
