"""The parameters, summary and usage of `modules`. `--help` loads it, so keep it light."""

from typing import Annotated, NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.messages import Option
from dualdask.parameters import (
    Real,
    Whole,
)
from dualdask.results.usage import Usage, number_of_trials

DEFAULT_MIN_SIZE = 3
DEFAULT_MAX_OVERLAP = 0.65
"""Chosen on yeast complexes, like `MARGIN` and `PHYSICAL_HEADROOM`: see docs/modules.md."""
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
    resolution: Annotated[
        float | None,
        Real(
            least=0.001,
            most=HEAVIEST,
            metavar="R",
            help=f"Higher gives smaller, tighter modules. Chosen by default, and usually {MARGIN}.",
        ),
    ]
    balance: Annotated[
        float | None,
        Real(
            least=0,
            most=1,
            metavar="B",
            help="From 0 for physical evidence only to 1 for conceptual only. Chosen by default.",
        ),
    ]
    min_size: Annotated[
        int, Whole(least=2, default=DEFAULT_MIN_SIZE, help="The fewest nodes of a module.")
    ]
    max_size: Annotated[int | None, Whole(least=2, help="The most nodes of a module.")]
    max_overlap: Annotated[
        float,
        Real(
            least=0,
            most=1,
            default=DEFAULT_MAX_OVERLAP,
            metavar="J",
            help="The largest part of their nodes that two modules may share; 0 keeps them apart.",
        ),
    ]
    trials: NotRequired[Annotated[int, number_of_trials("each module a q and a stability")]]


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
    rewired_modules: NotRequired[float]
    """With trials: the mean number of modules in a rewired network."""


def least_score_per_member(resolution: float) -> float:
    """A module must score this for each member, or it is too weak to list."""
    return 0.75 * min(resolution, MARGIN)


def _refuse_conflicts(asked: Parameters) -> None:
    if asked["max_size"] is not None and asked["max_size"] < asked["min_size"]:
        raise InputError(
            Option("max_size", asked["max_size"]),
            " is less than ",
            Option("min_size", asked["min_size"]),
            ". Change one of them.",
        )


USAGE = Usage(
    name="modules",
    short_help="Small, tight groups that may overlap, best first.",
    help="""List the modules of a network, small and tight groups such as protein complexes.

    A module is connected in PHYSICAL. Its members share their neighbours there, or resemble each
    other in the CONCEPTUAL tables, of which there may be none or several. Modules may overlap.
    Weights are used in every table. To divide the whole network, use dualdask communities.

    \b
    Examples:
      dualdask modules interactions.tsv coexpression.parquet -o answer
      dualdask modules interactions.tsv --max-size 30 --max-overlap 0
      dualdask modules interactions.tsv --trials 100
    """,
    parameters=Parameters,
    conflicts=_refuse_conflicts,
    physical_weights=True,
    conceptual="any number",
)
