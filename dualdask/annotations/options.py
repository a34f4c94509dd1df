"""The options of `enrich`."""

from typing import Annotated, TypedDict

from dualdask.parameters import Parameter, Real
from dualdask.results.annotation_fields import DEFAULT_MAX_Q


class EnrichOptions(TypedDict):
    hits: Annotated[
        object,
        Parameter(
            metavar="FILE",
            help="In place of TERMS: one list of ids or names, with one on each line.",
        ),
    ]
    background: Annotated[
        object,
        Parameter(
            metavar="FILE",
            help="The nodes to compare with, one on each line. By default those that could have "
            "been members.",
        ),
    ]
    max_q: Annotated[
        float,
        Real(
            least=0,
            most=1,
            default=DEFAULT_MAX_Q,
            metavar="Q",
            help="Leave out rows with a higher q.",
        ),
    ]
