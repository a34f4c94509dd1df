"""How an algorithm is asked: its tables and parameters. Its command and job keys come from this.

`--help` loads it, so it imports nothing heavy.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from dualdask.parameters import Parameter, Whole, checked, declared

Parameters = TypeVar("Parameters", bound=Mapping[str, Any])

_MOST_TRIALS = 100_000  # more would take days, and are most likely a slip


def number_of_trials(gives: str) -> Whole:
    return Whole(
        least=1, most=_MOST_TRIALS, help=f"Give {gives}, from N random copies of the network."
    )


@dataclass(frozen=True, kw_only=True)
class Usage(Generic[Parameters]):
    name: str
    """As on the command line. The Python function has _ in place of -."""
    short_help: str
    help: str
    """Its lines are wrapped, but for a paragraph that starts with a line of \\b."""
    parameters: type[Parameters]
    """A TypedDict that declares them. A saved answer must fit it too."""
    conflicts: Callable[[Parameters], None] | None = None
    """Raises if values that are each in range do not go together."""

    physical: Literal["needed", "optional", "unused"] = "needed"
    physical_switch: str | None = None
    """The parameter that makes it use an otherwise unused physical table. Its flag takes that."""
    physical_weights: bool = False
    """Whether it uses the physical table's weights, which are otherwise not read."""
    conceptual: Literal["one", "one or more", "any number"] = "one"
    mapping: bool = False
    """Whether its command takes --mapping."""

    @property
    def declared(self) -> dict[str, Parameter]:
        return declared(self.parameters)

    @property
    def needs_conceptual(self) -> bool:
        return self.conceptual != "any number"

    def uses_physical(self, parameters: Mapping[str, Any]) -> bool:
        if self.physical_switch is not None:
            return bool(parameters.get(self.physical_switch))
        return self.physical != "unused"

    def checked(self, given: Mapping[str, Any]) -> Parameters:
        """Return the question that the arguments of the public function ask, or refuse it."""
        asked = checked(self.parameters, given)
        if self.conflicts is not None:
            self.conflicts(asked)
        return asked


AnyUsage = Usage[Any]
