"""Declare a parameter once: its kind, range, default and help.

A declaration is a class whose fields are `Annotated` with one of the kinds below. The command's
option, the check of a value and the key of a job file all come from it.

    >>> from typing import Annotated, TypedDict
    >>> class Parameters(TypedDict):
    ...     top: Annotated[int, Whole(least=1, default=3, help="How many sets.")]
    >>> checked(Parameters, {})
    {'top': 3}
    >>> checked(Parameters, {"top": 0})
    Traceback (most recent call last):
    dualdask.errors.InputError: `top` is a whole number of at least 1, not '0'.

This imports little, so that `--help` is quick and a mistake is refused at once.
"""

import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import (
    Any,
    NotRequired,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

from dualdask.errors import InputError
from dualdask.messages import Message, Option, Part
from dualdask.words import listed, quoted

Declaration = TypeVar("Declaration")


@dataclass_transform(kw_only_default=True)
def _kind(cls: type[Declaration]) -> type[Declaration]:
    """Generate only `__init__`. The other methods of a dataclass would slow each start by 15 ms."""
    return dataclass(kw_only=True, eq=False, repr=False)(cls)


@_kind
class Parameter:
    """What all kinds have. This one takes any value, and text on the command line."""

    help: str
    metavar: str | None = None
    default: Any = None
    """With None, the parameter may be left unset."""
    required: bool = False
    flag: str = ""
    """Its flag, if that is not spelled like its name."""
    repeated: bool = False
    """It takes one value or several, and gives a list of the distinct ones."""
    count: int = 1
    """It takes exactly so many values."""
    swept: bool = True
    """A list in a job file is tried value by value. Else it is the one value."""
    saved: bool = True
    """It is part of the question, so `checked` returns it and an answer records it."""
    needs_physical: bool = False
    """It has no meaning without a physical table."""

    name: str = ""
    omitted: bool = False
    """Both come from the field. One that is `NotRequired` is omitted while it is unset."""

    @property
    def option(self) -> Option:
        return Option(self.name, flag=self.flag)

    def from_text(self, text: str) -> Any:
        """Return what a word of the command line stands for. If nothing, the check refuses it."""
        return text

    def checked(self, value: Any) -> Any:
        """Return the value in its one plain form, or raise an error that names the parameter."""
        if value is None and self.default in (None, ()) and not self.required:
            return [] if self.repeated else None
        if self.repeated:
            values = list(value) if _is_several(value) else [value]
            if self.default and not values:
                raise InputError(self.option, " is empty. Give it a value.")
            return list(dict.fromkeys(self._checked(one, self.option) for one in values))
        if self.count > 1:
            if not _is_several(value) or len(values := list(value)) != self.count:
                raise InputError(self.option, f" takes {self.count} numbers, not {quoted(value)}.")
            return [self._checked(one, Message("each of ", self.option)) for one in values]
        return self._checked(value, self.option)

    def _checked(self, value: Any, called: Part) -> Any:
        return value


@_kind
class Whole(Parameter):
    least: int
    most: float = math.inf
    metavar: str = "N"

    def from_text(self, text: str) -> Any:
        with suppress(ValueError):
            return int(text)
        return text

    def _checked(self, value: Any, called: Part) -> int:
        is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not is_whole or value < self.least:
            raise InputError(
                called, f" is a whole number of at least {self.least}, not {quoted(value)}."
            )
        if value > self.most:
            raise InputError(called, f" is at most {self.most:,}, not {value:,}.")
        return int(value)


@_kind
class Real(Parameter):
    least: float
    most: float = math.inf

    def from_text(self, text: str) -> Any:
        with suppress(ValueError):
            return float(text)
        return text

    def _checked(self, value: Any, called: Part) -> float:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if is_number and self.least <= value <= self.most and math.isfinite(value):
            return float(value)
        if self.most == math.inf:
            span = f"of at least {self.least:g}"
        else:
            span = f"from {self.least:g} to {self.most:g}"
        raise InputError(called, f" is a number {span}, not {quoted(value)}.")


@_kind
class OneOf(Parameter):
    choices: tuple[str, ...]

    def _checked(self, value: Any, called: Part) -> str:
        return one_of(value, called, self.choices)


@_kind
class Switch(Parameter):
    """On by default, its flag is --no-NAME. Unset by default, it has both flags."""

    default: bool | None = False

    def _checked(self, value: Any, called: Part) -> bool:
        if isinstance(value, str):  # "no" would count as true
            raise InputError(called, f" is True or False, not {quoted(value)}.")
        return bool(value)


@_kind
class Parsed(Parameter):
    """One with a syntax of its own. `parse` also gets what to call it in an error."""

    parse: Callable[[Any, Part], Any]

    def _checked(self, value: Any, called: Part) -> Any:
        return self.parse(value, called)


@_kind
class InputFile(Parameter):
    """In a job file, its path starts from that file's folder."""

    metavar: str = "FILE"

    def _checked(self, value: Any, called: Part) -> Any:
        if not isinstance(value, str | os.PathLike):
            raise InputError(called, f" is the path of a file, not {quoted(value)}.")
        return value


@_kind
class EarlierAnswer(InputFile):
    """The folder of a saved answer; or in Python, the answer itself."""

    metavar: str = "ANSWER"

    def _checked(self, value: Any, called: Part) -> Any:
        return value if hasattr(value, "subgraphs") else super()._checked(value, called)


@_kind
class SideTable(Parameter):
    """A table that is no layer. It has table options of its own, such as --exclude-columns."""

    metavar: str = "TABLE"


@_kind
class OutputTable(Parameter):
    """A Parquet file to write beside the answer. A job file may not set it."""

    holds: str
    metavar: str = "FILE"
    saved: bool = False


@cache
def declared(declaration: type) -> dict[str, Parameter]:
    """Return the parameters of a TypedDict or a dataclass, by their names."""
    parameters = {}
    for name, hint in get_type_hints(declaration, include_extras=True).items():
        omitted = get_origin(hint) is NotRequired
        *_, kind = get_args(get_args(hint)[0] if omitted else hint)
        if not isinstance(kind, Parameter):
            raise TypeError(f"The parameter {name} is not Annotated with its kind.")
        parameters[name] = replace(kind, name=name, omitted=omitted)
    return parameters


def checked(declaration: type[Declaration], given: Mapping[str, Any]) -> Declaration:
    """Check the declared ones among the `given` values, and fill in the defaults."""
    values = {}
    for name, parameter in declared(declaration).items():  # type: ignore[arg-type]
        value = parameter.checked(given.get(name, parameter.default))
        is_unset = value is None or (parameter.repeated and not value)
        if parameter.saved and not (parameter.omitted and is_unset):
            values[name] = value
    return declaration(**values)


def one_of(value: object, called: Part, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(called, f" is one of {listed(choices)}, not {quoted(value)}.")
    return value


def _is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
