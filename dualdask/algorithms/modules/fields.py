"""The parameters and the summary of `modules`. Imports little, so the command can use it."""

from typing import NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.parameters import real_number, whole_number

DEFAULT_MIN_SIZE, DEFAULT_MAX_OVERLAP = 3, 0.65
MARGIN = 0.15
"""By this much the default resolution exceeds the evidence of a random pair."""
HEAVIEST = 3.0
"""A conceptual weight counts as at most this many times its layer's mean."""
PHYSICAL_HEADROOM, CONCEPTUAL_HEADROOM = 1.5, HEAVIEST
"""A layer's cap is this many times its median weight. Confidences between 0 and 1 mostly stay below
1.5 times theirs, and so count in full. With more room, uneven weights begin to hide modules."""
UNITS = 2.0**24
"""The search counts evidence in whole steps of one over this."""
ROUNDING = 1e-6
"""The most by which the evidence of one pair can differ between two ways of computing it."""


class Parameters(TypedDict):
    resolution: float | None
    balance: float | None
    min_size: int
    max_size: int | None
    max_overlap: float


class Summary(TypedDict):
    resolution: float
    balance: float
    layer_shares: list[float]
    """The part of the balance that each conceptual layer has."""
    agreement: list[float]
    """Of each conceptual layer: its weight on the physical edges, over what chance would give."""
    covered_nodes: int
    shared_nodes: int
    smallest: int
    median_size: float
    largest: int
    weight_caps: NotRequired[list[float]]
    """Of each layer, the physical one first. An answer without them was found with no caps."""


def least_score_per_member(resolution: float) -> float:
    """A module must score this for each member, or it is too weak to list."""
    return 0.75 * min(resolution, MARGIN)


def checked_parameters(
    resolution: object, balance: object, min_size: object, max_size: object, max_overlap: object
) -> Parameters:
    asked = Parameters(
        resolution=None
        if resolution is None
        else real_number(resolution, "--resolution", least=0.001, most=HEAVIEST),
        balance=None if balance is None else real_number(balance, "--balance", least=0, most=1),
        min_size=whole_number(min_size, "--min-size", least=2),
        max_size=None if max_size is None else whole_number(max_size, "--max-size", least=2),
        max_overlap=real_number(max_overlap, "--max-overlap", least=0, most=1),
    )
    if asked["max_size"] is not None and asked["max_size"] < asked["min_size"]:
        raise InputError(
            f"--max-size {max_size} is less than --min-size {min_size}. Change one of them."
        )
    return asked
