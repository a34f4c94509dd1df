"""The parameters and the summary of `odes`. Imports little, so the command can use it."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.graph.records import EdgeListRecord
from dualdask.words import quoted

DEFAULT_LIMIT = 1_000_000
MOST_SHARED = 5
"""The summary names this many of the nodes that the most sets share."""


class Parameters(TypedDict):
    min_density: str
    """An exact fraction, such as "4/5"."""
    min_size: int
    connected: bool
    exclude: EdgeListRecord | None
    limit: int
    time_limit: float | None
    max_overlap: NotRequired[float]
    bins: NotRequired[list[str]]
    """The higher densities, from the highest down."""


class SharedNode(TypedDict):
    node: int | str
    sets: int


class Region(TypedDict):
    size: int
    nodes: list[int | str]
    """The first few, from the densest part outwards."""


class Bin(TypedDict):
    min_density: str
    sets: int


class Summary(TypedDict):
    cut_by: str | None
    """The parameter whose limit ended the search, or "interrupt"."""
    seeds: int
    seeds_done: int
    sizes: list[Sequence[int]]
    """Pairs of a size and the number of sets that have it."""
    covered_nodes: int
    shared_nodes: int
    most_shared: list[SharedNode]
    unfinished: NotRequired[list[Region]]
    unfinished_regions: NotRequired[int]
    bins: NotRequired[list[Bin]]
    first_is_largest: NotRequired[bool]
    grew_fully: NotRequired[bool]
    """Whether every set that an edge outside `exclude` grows into was found."""


def checked_densities(min_density: object, bins: object, max_overlap: object) -> list[Fraction]:
    """Return the densities of all bins, from the highest down."""
    least = edge_density(min_density)
    given = bins if isinstance(bins, Iterable) and not isinstance(bins, str) else [bins]
    higher = {edge_density(value, "--bin") for value in given}
    if min(higher, default=least) < least:
        raise InputError(f"--bin {min(higher)} is below --min-density {least}. Swap the two.")
    if higher and max_overlap is not None:
        raise InputError(
            "--bin and --max-overlap do not go together. Run each density by itself, or list the "
            "densities in a job file."
        )
    return sorted({least, *higher}, reverse=True)


def edge_density(value: object, flag: str = "--min-density") -> Fraction:
    """Take a float for the simple fraction that it stands for, such as 4/5 or 5/6."""
    text = str(value).strip()
    if isinstance(value, float) and 0.5 <= value <= 1:
        simple = Fraction(value).limit_denominator()
        text = str(simple) if float(simple) == value else text
    if not re.fullmatch(
        r"-?([0-9]{1,30}\.?|[0-9]{0,30}\.[0-9]{1,30}|[0-9]{1,30}/0*[1-9][0-9]{0,30})", text
    ):
        raise InputError(f"{flag} is a number such as 0.8 or 4/5, not {quoted(value)}.")
    density = Fraction(text)
    if density > 1:
        raise InputError(
            f"{flag} is at most 1, not {text}: it is the share of a set's pairs that are "
            "edges, and 1 gives cliques."
        )
    if density < Fraction(1, 2):
        raise InputError(
            f"{flag} is at least 1/2, not {text}. A sparser set cannot always be grown a "
            "node at a time through sets as dense, so the search would miss some."
        )
    return density
