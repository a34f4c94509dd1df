"""The parameters and the summary of `align`. Imports little, so the command can use it."""

import math
import re
from typing import Literal, TypedDict

from dualdask.errors import InputError
from dualdask.words import quoted

Delta = int | Literal["inf"]
"""JSON has no infinity."""


class Parameters(TypedDict):
    connect: bool
    delta: Delta


class Summary(TypedDict):
    alignment_edges: int
    pieces: list[int]
    """For each set, the number of physical pieces in which it lies without its connectors."""


def as_delta(hops: float) -> Delta:
    return "inf" if hops == math.inf else int(hops)


def hops(delta: object) -> float:
    """Return a whole number of at least 1, or infinity."""
    text = str(delta).strip().lower()
    if text in ("inf", "infinity"):
        return math.inf
    if not re.fullmatch(r"0*[1-9][0-9]{0,14}(\.0)?", text):
        raise InputError(f"--delta is a whole number of at least 1, or inf; not {quoted(delta)}.")
    return float(text)
