"""The parameters and the summary of `densest`. Imports little, so the command can use it."""

from typing import TypedDict


class Parameters(TypedDict):
    """There are none."""


class Summary(TypedDict):
    """The set and the bound say everything."""
