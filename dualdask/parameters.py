"""Checks of the values that users pass. Imports little, so that a mistake is refused at once."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import cast

from dualdask.errors import InputError
from dualdask.words import listed, quoted

DEFAULT_ALPHA, DEFAULT_DELTA, DEFAULT_LIMIT = 0.05, 4, 1_000_000
ALGORITHMS = ("dual-dc", "dcs", "densest", "align", "iwds", "odes", "bff")
OBJECTIVES = ("mm", "ma", "am", "aa")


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


def edge_density(value: object) -> Fraction:
    """Take a float for the simple fraction that it stands for, such as 4/5 or 5/6."""
    text = str(value).strip()
    if isinstance(value, float) and 0.5 <= value <= 1:
        simple = Fraction(value).limit_denominator()
        text = str(simple) if float(simple) == value else text
    if not re.fullmatch(
        r"-?([0-9]{1,30}\.?|[0-9]{0,30}\.[0-9]{1,30}|[0-9]{1,30}/0*[1-9][0-9]{0,30})", text
    ):
        raise InputError(f"--min-density is a number such as 0.8 or 4/5, not {quoted(value)}.")
    density = Fraction(text)
    if density > 1:
        raise InputError(
            f"--min-density is at most 1, not {text}: it is the share of a set's pairs that are "
            "edges, and 1 gives cliques."
        )
    if density < Fraction(1, 2):
        raise InputError(
            f"--min-density is at least 1/2, not {text}. A sparser set cannot always be grown a "
            "node at a time through sets as dense, so the search would miss some."
        )
    return density


def hops(delta: object) -> float:
    """Return a whole number of at least 1, or infinity."""
    text = str(delta).strip().lower()
    if text in ("inf", "infinity"):
        return math.inf
    if not re.fullmatch(r"0*[1-9][0-9]{0,14}(\.0)?", text):
        raise InputError(f"--delta is a whole number of at least 1, or inf; not {quoted(delta)}.")
    return float(text)


@dataclass(frozen=True)
class KValues:
    """The connectivities that are asked for."""

    spans: tuple[tuple[int, int], ...] | None
    """Sorted, apart and inclusive; or None for all."""

    @classmethod
    def parse(cls, k: object) -> "KValues":
        if isinstance(k, str):
            if k.strip().lower() == "all":
                return cls(None)
            spans = [_span(part, k) for part in k.split(",")]
        else:
            values = k if isinstance(k, Iterable) else [k]
            spans = [(number := whole_number(value, "k", least=1), number) for value in values]
        if not spans:
            raise InputError("k is empty. Give a number, several, or 'all'.")
        merged = [min(spans)]
        for low, high in sorted(spans):
            if low <= merged[-1][1] + 1:
                merged[-1] = merged[-1][0], max(high, merged[-1][1])
            else:
                merged.append((low, high))
        return cls(tuple(merged))

    def up_to(self, highest: int) -> list[int]:
        spans = self.spans or [(1, highest)]
        return [k for low, high in spans for k in range(low, min(high, highest) + 1)]

    def first_above(self, k: int) -> int | None:
        if self.spans is None:
            return k + 1
        return next((max(low, k + 1) for low, high in self.spans if high > k), None)

    def to_json(self) -> int | str:
        """Return a single k as a number, and others as the text that `parse` takes."""
        if self.spans is None:
            return "all"
        text = ",".join(f"{low}-{high}" if low < high else str(low) for low, high in self.spans)
        return int(text) if text.isdigit() else text


def _span(part: str, whole: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:-\s*([0-9]{1,18})\s*)?", part)
    if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
        raise InputError(
            f"k is a whole number of at least 1, a list such as 1-3,5, or all; not {quoted(whole)}."
        )
    return int(found[1]), int(found[2] or found[1])
