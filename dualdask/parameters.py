"""Checks of the values that users pass. Imports little, so that a mistake is refused at once."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import cast

from dualdask.errors import InputError
from dualdask.words import listed, quoted


def one_of(value: object, name: str, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is one of {listed(choices)}, not {quoted(value)}.")
    return value


def whole_number(value: object, name: str, *, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is a whole number of at least {least}, not {quoted(value)}.")
    return int(value)


def real_number(value: object, name: str, *, least: float, most: float = math.inf) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if least <= number <= most and math.isfinite(number):
            return number
    span = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
    raise InputError(f"{name} is a number {span}, not {quoted(value)}.")


def shares(values: object, name: str) -> list[float]:
    """Return the distinct ones of one or more numbers from 0 to 1."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    given = list(cast(Iterable[object], values)) if several else [values]
    return list(dict.fromkeys(real_number(v, name, least=0, most=1) for v in given or [values]))
