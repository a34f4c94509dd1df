"""The parameters and the summary of `odes`. Imports little, so the command can use it."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import TypedDict

from dualdask.errors import InputError
from dualdask.graph.records import EdgeListRecord
from dualdask.words import quoted

DEFAULT_LIMIT = 1_000_000


class Parameters(TypedDict):
    min_density: str
    """An exact fraction, such as "4/5"."""
    min_size: int
    connected: bool
    exclude: EdgeListRecord | None
    limit: int
    time_limit: float | None


class SharedNode(TypedDict):
    node: int | str
    sets: int


class Summary(TypedDict):
    cut_by: str | None
    """The parameter whose limit ended the search, if one did."""
    seeds: int
    seeds_done: int
    sizes: list[Sequence[int]]
    """Pairs of a size and the number of sets that have it."""
    covered_nodes: int
    shared_nodes: int
    most_shared: list[SharedNode]


def edge_density(value: object) -> Fraction:
    """Take a float for the simple fraction that it stands for, such as 4/5 or 5/6."""
    text = str(value).strip()
    if isinstance(value, float) and 0.5 <= value <= 1:
        simple = Fraction(value).limit_denominator()
        text = str(simple) if float(simple) == value else text
    if not re.fullmatch(
        r"-?([0-9]{1,30}\.?|[0-9]{0,30}\.[0-9]{1,30}|[0-9]{1,30}/0*[1-9][0-9]{0,30})", text
    ):
        raise InputError(f"--min-density is a number such as 0.8 or 4/5, not {quoted(value)}.")
    density = Fraction(text)
    if density > 1:
        raise InputError(
            f"--min-density is at most 1, not {text}: it is the share of a set's pairs that are "
            "edges, and 1 gives cliques."
        )
    if density < Fraction(1, 2):
        raise InputError(
            f"--min-density is at least 1/2, not {text}. A sparser set cannot always be grown a "
            "node at a time through sets as dense, so the search would miss some."
        )
    return density
