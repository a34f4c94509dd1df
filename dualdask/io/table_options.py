"""The options for reading a table: the fields of `EdgeTable`, and their flags and job keys."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, TypedDict

from dualdask.errors import InputError
from dualdask.io.formats.table import FORMATS
from dualdask.messages import Message, Part
from dualdask.parameters import OneOf, Parameter, Parsed, Real, Switch, Whole
from dualdask.words import printable, quoted

SIDE_OPTIONS = ("columns", "where", "format", "header", "encoding", "sheet")
"""Those of a table that is no layer, and so has no weights."""

_OF_READING = ("columns", "header", "format", "unweighted", "encoding", "sheet")
"""Those that seldom suit two tables at once."""


def for_one_role(message: Message, role: str) -> Message:
    """Add how to give an advised option to one table, since it would change the others too."""
    for option in message.options:
        if option.name in _OF_READING and not option.role:
            switch = option.value if isinstance(option.value, bool) else None
            alone = replace(option, value=switch, role=role)
            return Message(message, " For this table alone, write ", alone, ".")
    return message


def as_label(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _columns(value: Any, called: Part) -> list[str | int]:
    columns = [part.strip() for part in value.split(",")] if isinstance(value, str) else value
    if not isinstance(columns, Sequence) or len(columns) not in (2, 3):
        raise InputError(
            called,
            " takes two ends and optionally a weight, in that order; "
            f"not {printable(columns, 80)}.",
        )
    return [column if isinstance(column, str) else int(column) for column in columns]


def _encoding(value: Any, called: Part) -> Any:
    try:
        "".encode(codecs.lookup(value).name)
    except (LookupError, TypeError):
        raise InputError(
            called, f" {quoted(value)} is unknown. Common ones are utf-8, utf-16 and cp1252."
        ) from None
    return value


class _Filters(Parameter):
    """Maps columns to values. On the command line, each use of the flag adds a column."""

    def from_text(self, text: str) -> dict[str, list[str]]:
        column, equals, values = text.partition("=")
        if not column or not equals:
            raise InputError(
                self.option, f" takes COLUMN=VALUE, such as layer=2, not {quoted(text)}."
            )
        return {column.strip(): [value.strip() for value in values.split(",")]}

    def checked(self, value: Any) -> dict[str, list[str]] | None:
        """Return every value as text, so that 4, 4.0 and "4" select the same rows."""
        if value is not None and not isinstance(value, Mapping):
            raise InputError("`where` maps columns to values, as in where={'layer': [1, 2]}.")
        wanted = {}
        for column, values in (value or {}).items():
            several = isinstance(values, Iterable) and not isinstance(values, str)
            wanted[str(column)] = list(map(as_label, values if several else [values]))
        return wanted or None


class TableOptions(TypedDict):
    columns: Annotated[
        list[str | int] | None,
        Parsed(
            parse=_columns,
            metavar="A,B[,W]",
            help="The two ends and the weight: names, or positions from 1.",
        ),
    ]
    where: Annotated[
        dict[str, list[str]] | None,
        _Filters(
            repeated=True,
            metavar="COLUMN=VALUE[,VALUE...]",
            help="Keep the rows with one of these values. Repeat it for more columns.",
        ),
    ]
    format: Annotated[
        str | None,
        OneOf(
            choices=tuple(FORMATS),
            metavar="NAME",
            help=f"Found from the file by default: {', '.join(FORMATS)}.",
        ),
    ]
    header: Annotated[
        bool | None,
        Switch(default=None, help="Whether a text file's first line names the columns."),
    ]
    encoding: Annotated[
        str | None,
        Parsed(
            parse=_encoding, metavar="NAME", help="Of text files. Found from the file by default."
        ),
    ]
    sheet: Annotated[
        str | None,
        Parameter(metavar="NAME", help="Of a spreadsheet; or a matrix of a MATLAB or .h5ad file."),
    ]
    repeats: Annotated[
        str,
        OneOf(choices=("max", "sum", "mean"), default="max", help="Weight of a repeated edge."),
    ]
    missing: Annotated[
        str,
        OneOf(
            choices=("refuse", "drop"), default="refuse", help="Rows without an end or a weight."
        ),
    ]
    count_from: Annotated[
        int, Whole(least=0, default=0, help="The first id of a matrix without labels.")
    ]
    unweighted: Annotated[bool, Switch(help="Give every edge the weight 1.")]
    min_weight: Annotated[
        float | None, Real(least=0, metavar="W", help="Keep conceptual edges of at least W.")
    ]
