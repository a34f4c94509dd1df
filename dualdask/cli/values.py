"""The values of options, refused in the library's own words and before any table is read."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import click

from dualdask.parameters import one_of, real_number, whole_number


class _Number(click.ParamType):  # type: ignore[type-arg]
    name = "number"

    def __init__(self, kind: type, check: Callable[[object, str], object] | None = None) -> None:
        self._kind, self._check = kind, check

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        with suppress(ValueError):
            value = self._kind(value)
        return self._check(value, _name(param)) if self._check else value


class Choice(click.Choice[str]):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return one_of(value, _name(param), self.choices)


# For options that the command checks itself. Text that is no number stays text.
WHOLE, REAL = _Number(int), _Number(float)


def whole(least: int) -> _Number:
    return _Number(int, partial(whole_number, least=least))


def real(least: float, most: float = math.inf) -> _Number:
    return _Number(float, partial(real_number, least=least, most=most))


def _name(param: click.Parameter | None) -> str:
    return param.opts[0] if isinstance(param, click.Option) else f"The {param and param.name}"
