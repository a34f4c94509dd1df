"""Phrases that messages and summaries share."""

import re
from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """`1 edge`, `1,024 edges`."""
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    return re.sub("(?<=[^aeiou])y$", "ie", noun) + "s"


def printable(value: object, longest: int | None = None) -> str:
    """Return a user's text with nothing in it that a terminal would act on."""
    text = str(value)
    if longest and len(text) > longest:
        text = text[: longest - 3] + "..."
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(value: object) -> str:
    return f"'{printable(value, 60)}'"


def listed(
    values: Iterable[object], most: int = 12, total: int | None = None, longest: int = 60
) -> str:
    """`a, b, c and 4 more`. Give `total` when `values` are only the first."""
    values = list(values)
    shown = ", ".join(printable(value, longest) for value in values[:most])
    more = (len(values) if total is None else total) - len(values[:most])
    return f"{shown} and {more:,} more" if more else shown


def as_cell(value: object) -> object:
    """Return a value for a CSV file. Text that a spreadsheet would run gets an apostrophe."""
    if isinstance(value, list):
        value = " ".join(map(str, value))
    risky = isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r")
    )
    return f"'{value}" if risky else value


def rounded_up(value: float, digits: int) -> str:
    """Keep a bound true in print."""
    from decimal import ROUND_CEILING, Context

    return f"{float(Context(digits, ROUND_CEILING).create_decimal(repr(value))):g}"
