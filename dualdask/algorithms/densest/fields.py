"""The parameters, summary and usage of `densest`. `--help` loads it, so keep it light."""

from typing import TypedDict

from dualdask.results.usage import Usage


class Parameters(TypedDict):
    """There are none."""


class Summary(TypedDict):
    """The set and the bound say everything."""


USAGE = Usage(
    name="densest",
    short_help="The densest set of one network. Exact.",
    help="""Find the set with the highest density in CONCEPTUAL: the weight of the edges inside it,
    over its number of nodes. The answer is exact.

    \b
    Example:
      dualdask densest similarity.parquet --min-weight 0.2
    """,
    parameters=Parameters,
    physical="unused",
)
