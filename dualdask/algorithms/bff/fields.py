"""The parameters, summary and usage of `bff`. `--help` loads it, so keep it light."""

from typing import Annotated, Literal, TypedDict, get_args

from dualdask.parameters import (
    OneOf,
)
from dualdask.results.usage import Usage

Objective = Literal["mm", "ma", "am", "aa"]
OBJECTIVES = get_args(Objective)


class Parameters(TypedDict):
    objective: Annotated[
        Objective,
        OneOf(choices=OBJECTIVES, required=True, help="What is to be as high as possible."),
    ]


class Summary(TypedDict):
    objective: float
    """Its value for the set, or 0 if there is no set."""


USAGE = Usage(
    name="bff",
    short_help="A set that is dense in every layer.",
    help="""Find a set that is dense in all LAYERS, with no demand on connectivity.

    \b
    mm  the lowest minimum degree over the layers (exact)
    ma  the lowest density
    am  the average minimum degree
    aa  the average density (exact)

    \b
    Example:
      dualdask bff monday.csv tuesday.csv wednesday.csv --objective mm
    """,
    parameters=Parameters,
    physical="unused",
    conceptual="one or more",
)
