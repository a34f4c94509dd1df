"""The parameters and the summary of `bff`. Imports little, so the command can use it."""

from typing import Literal, TypedDict, get_args

Objective = Literal["mm", "ma", "am", "aa"]
OBJECTIVES = get_args(Objective)


class Parameters(TypedDict):
    objective: Objective


class Summary(TypedDict):
    objective: float
    """Its value for the set, or 0 if there is no set."""
