"""The options of `enrich`."""

from typing import Annotated, TypedDict

from dualdask.parameters import Parameter, Real
from dualdask.results.annotation_fields import DEFAULT_MAX_Q


class EnrichOptions(TypedDict):
    background: Annotated[
        object,
        Parameter(
            metavar="FILE",
            help="The nodes to compare with, one on each line. By default all of the network.",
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
