"""The parameters and the summary of `iwds`. Imports little, so the command can use it."""

from typing import NotRequired, TypedDict

from dualdask.algorithms.align.fields import Delta

DEFAULT_ALPHA, DEFAULT_DELTA = 0.05, 4


class Parameters(TypedDict):
    top: int
    delta: Delta | None
    """None if the conceptual table was mined as it is."""
    alpha: list[float]
    distance_weight: float
    connect: bool
    max_overlap: NotRequired[float]


class Totals(TypedDict):
    """Of the sets that one alpha gave, without their connectors."""

    alpha: float
    sets: int
    total_density: float
    total_distance: float
    objective: float


class Overlap(TypedDict):
    sets: list[int]
    shared: int


class Summary(Totals):
    alignment_edges: int
    pieces: NotRequired[list[int]]
    overlaps: list[Overlap]
    alphas: list[Totals]
