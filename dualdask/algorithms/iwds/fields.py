"""The parameters, summary and usage of `iwds`. `--help` loads it, so keep it light."""

from typing import Annotated, NotRequired, TypedDict

from dualdask.algorithms.align.fields import CONNECT, Delta, checked_delta
from dualdask.parameters import (
    Parsed,
    Real,
    Whole,
)
from dualdask.results.usage import Usage

DEFAULT_ALPHA, DEFAULT_DELTA, DEFAULT_DISTANCE_WEIGHT = 0.05, 4, 1.0


class Parameters(TypedDict):
    top: Annotated[int, Whole(least=1, required=True, help="How many sets.")]
    delta: Annotated[
        Delta | None,
        Parsed(
            parse=checked_delta,
            needs_physical=True,
            metavar="N",
            help="The most physical hops between related nodes, or inf. "
            f"[default: {DEFAULT_DELTA}]",
        ),
    ]
    """In an answer, None if the conceptual table was mined as it is."""
    alpha: Annotated[
        list[float],
        Real(
            least=0,
            most=1,
            repeated=True,
            default=DEFAULT_ALPHA,
            metavar="A",
            help="The share of earlier sets' nodes that later ones may use, from 0 to 1. "
            "Repeat it to try several.",
        ),
    ]
    distance_weight: Annotated[
        float,
        Real(
            least=0,
            default=DEFAULT_DISTANCE_WEIGHT,
            metavar="L",
            help="What distance between sets counts against density, in choosing an alpha.",
        ),
    ]
    connect: Annotated[bool, CONNECT]
    max_overlap: NotRequired[
        Annotated[
            float,
            Real(
                least=0,
                most=1,
                metavar="J",
                help="No two sets share more than J of their union. Try 0.3.",
            ),
        ]
    ]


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


USAGE = Usage(
    name="iwds",
    short_help="Several dense sets that may overlap.",
    help="""Find N distinct dense sets that may overlap, one after another.

    With PHYSICAL, they are sets of the alignment graph and get connectors, as for align. With
    CONCEPTUAL alone, that graph is mined as it is.

    \b
    Examples:
      dualdask iwds friends.txt similarity.parquet --top 20 --delta 2 --max-overlap 0.3
      dualdask iwds similarity.parquet --top 5 --alpha 0.05 --alpha 0.25
    """,
    parameters=Parameters,
    physical="optional",
    mapping=True,
)
