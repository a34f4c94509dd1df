"""Messages that name parameters as data, so that each front end can spell them in its own way.

    >>> advice = Message("Pass ", Option("header", False), ", or lower ", Option("min_weight"), ".")
    >>> print(advice.for_command())
    Pass --no-header, or lower --min-weight.
    >>> print(advice.for_python())
    Pass `header=False`, or lower `min_weight`.

Text is never looked into, so what a user wrote stays as it is. Errors and warnings take the same
parts as `Message` does.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from dualdask.words import printable


@dataclass(frozen=True)
class Option:
    """A parameter that a message names, with the value that it advises, if any."""

    name: str
    """As in Python."""
    value: str | float | bool | Mapping[str, str] | None = None
    _: KW_ONLY
    role: str = ""
    """For an option of one table alone: that table, such as "physical"."""
    flag: str = ""
    """Its flag, if that is not spelled like its name."""

    def for_command(self) -> str:
        """
        >>> Option("min_weight", 0, role="physical").for_command()
        '--physical-min-weight 0'
        >>> Option("where", {"graph": "2"}).for_command()
        '--where graph=2'
        """
        words = [self.role, "no" if self.value is False else "", self.name]
        flag = self.flag or "--" + "-".join(filter(None, words)).replace("_", "-")
        if self.value is None or isinstance(self.value, bool):
            return flag
        if isinstance(self.value, Mapping):
            filters = (f"{flag} {column}={wanted}" for column, wanted in self.value.items())
            return printable(" ".join(filters))
        return f"{flag} {printable(self.value)}"

    def for_python(self) -> str:
        """
        >>> Option("columns", "1,3", role="physical").for_python()
        '`columns="1,3"` of the physical EdgeTable'
        """
        if self.value is None:
            text = f"`{self.name}`"
        elif isinstance(self.value, str):
            text = f'`{self.name}="{printable(self.value)}"`'
        else:
            text = f"`{self.name}={self.value}`"
        return f"{text} of the {self.role} EdgeTable" if self.role else text


class Either(NamedTuple):
    """Advice that the two front ends follow in unlike ways."""

    command: str
    python: str

    def for_command(self) -> str:
        return self.command

    def for_python(self) -> str:
        return self.python


OUTPUT = Option("output", flag="-o")


class Message:
    """Text and options, one after another."""

    def __init__(self, *parts: "Part") -> None:
        self.parts: list[str | Option | Either] = []
        for part in parts:
            self.parts += part.parts if isinstance(part, Message) else [part]

    @classmethod
    def joined(cls, separator: str, parts: Iterable["Part"]) -> "Message":
        separated = [piece for part in parts for piece in (separator, part)]
        return cls(*separated[1:])

    @property
    def options(self) -> list[Option]:
        return [part for part in self.parts if isinstance(part, Option)]

    def with_options(self, change: Callable[[Option], "Part"]) -> "Message":
        return Message(*(change(part) if isinstance(part, Option) else part for part in self.parts))

    def without(self, unwanted: Option | Either) -> "Message":
        return Message(*(part for part in self.parts if part != unwanted))

    def for_command(self) -> str:
        return "".join(part if isinstance(part, str) else part.for_command() for part in self.parts)

    def for_python(self) -> str:
        return "".join(part if isinstance(part, str) else part.for_python() for part in self.parts)

    def __str__(self) -> str:
        return self.for_command()

    def __repr__(self) -> str:
        return f"Message({', '.join(map(repr, self.parts))})"


SMALLER_TASKS = Message("lower ", Option("task_edges"))
"""The advice for a step whose need of memory follows the size of its tasks."""

Part = str | Option | Either | Message
