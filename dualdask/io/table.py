"""A table and the options for reading it."""

import codecs
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from dualdask.errors import InputError
from dualdask.parameters import one_of, real_number
from dualdask.words import printable, quoted

FORMATS = (
    "parquet",
    "csv",
    "tsv",
    "spaces",
    "multiplex",
    "matrix",
    "sif",
    "mtx",
    "graphml",
    "xlsx",
)
REPEATS = ("max", "sum", "mean")


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """A source of edges, with the options for reading it.

    Parameters
    ----------
    source
        A path, folder, glob or fsspec URL; a pandas or Dask DataFrame; an Arrow table; a NetworkX
        graph; or a square NumPy or SciPy matrix, whose nodes count from 0.
    columns
        The two ends and optionally the weight, as names or as positions from 1.
    where
        Keep the rows in which each named column has this value, or one of these values.
    format
        ``"parquet"``, ``"csv"``, ``"tsv"``, ``"spaces"``, ``"multiplex"``, ``"matrix"``,
        ``"sif"``, ``"mtx"``, ``"graphml"`` or ``"xlsx"``. Found from the file by default.
    header
        Whether the first line of a text file names the columns. Found from the file by default.
    encoding
        Of a text file. By default what its byte-order mark says, or UTF-8, or else cp1252.
    sheet
        Of a spreadsheet that has several.
    repeats
        The weight of an edge that occurs more than once: ``"max"``, ``"sum"`` or ``"mean"``.
        Without a weight column, ``"sum"`` counts the rows.
    unweighted
        Give every edge the weight 1.
    min_weight
        Keep the edges of at least this weight, after their repeats are merged.

    Examples
    --------
    >>> leisure = EdgeTable("aarhus_multiplex.edges", where={"layer": 4})
    >>> strong = EdgeTable("links.txt.gz", columns=("protein1", "protein2", 3), min_weight=700)
    """

    source: Any
    _: KW_ONLY
    columns: Sequence[str | int] | None = None
    where: Mapping[str, Any] | None = None
    format: str | None = None
    header: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    repeats: str = "max"
    unweighted: bool = False
    min_weight: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", [part.strip() for part in self.columns.split(",")])
        if self.columns is not None and not _is_two_or_three(self.columns):
            raise InputError(
                "--columns takes two ends and optionally a weight, in that order; "
                f"not {printable(self.columns, 80)}."
            )
        if self.where is not None and not isinstance(self.where, Mapping):
            raise InputError("`where` maps columns to values, as in where={'layer': [1, 2]}.")
        if self.format is not None:
            one_of(self.format, "--format", FORMATS)
        one_of(self.repeats, "--repeats", REPEATS)
        if self.min_weight is not None:
            real_number(self.min_weight, "--min-weight", least=0)
        if self.encoding is not None:
            _check_encoding(self.encoding)


def as_table(source: Any) -> EdgeTable:
    return source if isinstance(source, EdgeTable) else EdgeTable(source)


def paths_of(tables: Iterable[EdgeTable]) -> list[str]:
    return [os.fsdecode(table.source) for table in tables if is_path(table.source)]


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def wanted_values(table: EdgeTable) -> dict[str, tuple[str, ...]]:
    """Return `where` with every value as text, which is how labels compare."""
    wanted = {}
    for column, values in (table.where or {}).items():
        several = isinstance(values, Iterable) and not isinstance(values, str)
        wanted[str(column)] = tuple(map(as_label, values if several else [values]))
    return wanted


def given_options(table: EdgeTable) -> dict[str, Any]:
    """Return the options that are set, as JSON can hold them and `EdgeTable` takes them."""
    options = {
        "columns": table.columns and [c if isinstance(c, str) else int(c) for c in table.columns],
        "where": {column: list(values) for column, values in wanted_values(table).items()} or None,
        "format": table.format,
        "header": None if table.header is None else bool(table.header),
        "encoding": table.encoding,
        "sheet": table.sheet,
        "repeats": None if table.repeats == "max" else table.repeats,
        "unweighted": bool(table.unweighted) or None,
        "min_weight": None if table.min_weight is None else float(table.min_weight),
    }
    return {name: value for name, value in options.items() if value is not None}


def _is_two_or_three(columns: object) -> bool:
    return isinstance(columns, Sequence) and len(columns) in (2, 3)


def as_label(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _check_encoding(encoding: str) -> None:
    try:
        "".encode(codecs.lookup(encoding).name)
    except LookupError:
        raise InputError(
            f"--encoding {quoted(encoding)} is unknown. Common ones are utf-8, utf-16 and cp1252."
        ) from None
