"""The parameters and the summary of `communities`. Imports little, so the command can use it."""

from typing import Any, TypedDict

from dualdask.errors import InputError
from dualdask.parameters import real_number, whole_number
from dualdask.words import quoted

TOLERANCE = 1e-10
"""No move that is allowed raises the modularity by more than this."""
SMALLEST = 2
"""The fewest nodes of a community, unless the count needs fewer. No node leaves one this small."""
_LEAST_RESOLUTION, _MOST_RESOLUTION = 1e-6, 1e6
_SMALL = 0.1


class Parameters(TypedDict):
    count: int | None
    resolution: float | None
    balance: float | None
    connect: bool


class Summary(TypedDict):
    significant: bool
    """Whether the evidence for the partition exceeds its cost."""
    evidence: float
    cost: float
    """Both are in nats."""
    modularity: float
    resolution: float
    balance: float
    layer_shares: list[float]
    """The part of the balance that each conceptual layer has."""
    weight_caps: list[float]
    """Of each table, physical first: a heavier edge counts as this heavy."""
    inside: list[float]
    by_chance: list[float]
    """Of each table: the share of its weight inside communities, and that share by chance."""
    levels: list[int]
    """The number of communities at each level, the coarsest first."""
    level: int
    """The level that is the answer, counted from 1."""
    covered_nodes: int
    small_components: int
    """Those of the physical network that did not count toward `count`."""
    smallest: int
    median_size: float
    largest: int


def is_small_component(sizes: Any, nodes: int, count: int) -> Any:
    """Whether each of the `sizes` is under a tenth of the mean size of `count` communities."""
    return sizes < _SMALL * nodes / count


def checked_parameters(
    count: object, resolution: object, balance: object, connect: object
) -> Parameters:
    if count is not None and resolution is not None:
        raise InputError("--count and --resolution both set the scale. Give one of them.")
    if not isinstance(connect, bool):
        raise InputError(f"connect is True or False, not {quoted(connect)}.")
    return Parameters(
        count=None if count is None else whole_number(count, "--count", least=1),
        resolution=None
        if resolution is None
        else real_number(
            resolution, "--resolution", least=_LEAST_RESOLUTION, most=_MOST_RESOLUTION
        ),
        balance=None if balance is None else real_number(balance, "--balance", least=0, most=1),
        connect=connect,
    )
