"""Decide which column holds the labels, and whether the nodes are the rows or the columns."""

import re
import shlex
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from dualdask.errors import InputError, InputWarning
from dualdask.io.columns import plain_name
from dualdask.io.measurements.plan import Layout, Request, column_called
from dualdask.io.text.values import as_number, is_number, is_word
from dualdask.messages import Either, Message, Option
from dualdask.words import counted, listed, printable, quoted

_OF_NODES = re.compile(
    r"(entrez|ensembl)?(gene|probe(set)?|protein|transcript|feature|region|roi|node|user|orf)s?"
    r"(id|name|symbol)?|entrez(id)?|id(ref)?|names?|symbol|label|index|unnamed0|rownames?"
)
_OF_OCCASIONS = re.compile(
    r"(sample|subject|patient|condition|cell|volume|frame|trial|run)s?(id|name)?"
    r"|time(point|stamp)?s?|date(time)?|day|year|hours?|minutes?|seconds?"
)
_OF_ANNOTATIONS = re.compile(
    r"(entrez(gene)?|gene|probe|sample|subject)(id)?|id|index|unnamed0|start|end|(gene)?length"
    r"|chr(om(osome)?)?|strand|gweight|time(stamp)?|(grand)?total|sum|mean|average"
)
_DISTINCT_SHARE = 0.8  # ids may repeat, but less than counts do; the number is arbitrary


@dataclass(frozen=True, kw_only=True)
class Columns:
    """What a reader saw of a table's columns. Positions count from 0."""

    name: str
    names: Sequence[str]
    """Empty without a header."""
    width: int
    texts: Collection[int]
    """The columns that do not hold numbers."""
    index: Collection[int] = ()
    """The columns that the format marks as labels, as pandas does its index."""
    first_cells: Callable[[int], Sequence[str]]
    has_rows: Callable[[int], bool]
    """Whether the table has at least this many rows."""


def is_name_of_labels(name: str) -> bool:
    """Whether a column is called like `gene` or `time`."""
    return any(known.fullmatch(plain_name(name)) for known in (_OF_NODES, _OF_OCCASIONS))


def could_be_labels(cells: Sequence[str]) -> bool:
    """Whether numbers may be ids, times or doses: whole and distinct, or in order."""
    if any(map(is_word, cells)):
        return True
    if len(cells) < 2 or not all(map(is_number, cells)):
        return False
    values, distinct = list(map(as_number, cells)), len(set(cells))
    if all(value.is_integer() for value in values) and distinct >= _DISTINCT_SHARE * len(cells):
        return True
    return distinct > 2 and values in (sorted(values), sorted(values, reverse=True))


def choose_layout(columns: Columns, request: Request) -> Layout:
    skipped = sorted({_position(columns, key) for key in request.skip_columns})
    kept = sorted(set(range(columns.width)) - set(skipped))
    if request.row_labels is not False and _ends_with_labels(columns, kept):
        kept.insert(0, kept.pop())
    _refuse_text(columns, kept, skipped, request.row_labels is not False)
    labelled = request.row_labels
    if labelled is None:
        labelled = bool(kept) and _starts_with_labels(columns, kept)
    measured = kept[1:] if labelled else kept
    if not measured:
        raise InputError(
            f"{columns.name}: has no column of measurements. Check ", Option("skip_columns"), "."
        )
    label = kept[0] if labelled else None
    nodes_in = request.nodes_in or _orientation(columns, label, measured)
    _warn_of_annotations(columns, measured, skipped)
    return Layout(columns.names, label, measured, skipped, nodes_in)


def _position(columns: Columns, key: str) -> int:
    if columns.names.count(key) == 1:
        return columns.names.index(key)
    if key.isdecimal() and 1 <= int(key) <= columns.width:
        return int(key) - 1
    named = f" or one of: {listed(columns.names, 30)}" if columns.names else ""
    raise InputError(
        f"{columns.name}: ",
        Option("skip_columns"),
        f" names {quoted(key)}, which is not one column. "
        f"Give a position from 1 to {columns.width}{named}.",
    )


def _skipping(columns: Columns, positions: Iterable[int]) -> Either:
    """Return the option that leaves out these columns, as it can be typed."""

    def key(at: int) -> str:
        name = columns.names[at] if columns.names else ""
        usable = name == printable(name).strip() and "," not in name and not name.startswith("-")
        return name if name and usable and columns.names.count(name) == 1 else str(at + 1)

    keys = ",".join(map(key, sorted(positions)))
    in_shell = Option("skip_columns", shlex.quote(keys))
    return Either(in_shell.for_command(), Option("skip_columns", keys).for_python())


def _refuse_text(columns: Columns, kept: list[int], skipped: list[int], labelled: bool) -> None:
    measured = kept[1:] if labelled else kept
    texts = [at for at in measured if at in columns.texts or at in columns.index]
    if not texts:
        return
    first = texts[0]
    example = next((cell for cell in columns.first_cells(first) if is_word(cell)), None)
    problem = (
        f"{columns.name}, {column_called(columns.names, first)}: holds "
        f"{'labels' if example is None else quoted(example)} in place of measurements."
    )
    if len(texts) == len(measured):
        raise InputError(
            f"{problem} No column holds numbers. Save them as plain numbers, without units or "
            "marks between thousands."
        )
    advice = Message("Leave out the text with ", _skipping(columns, skipped + texts))
    if labelled and first == kept[1]:
        others = _skipping(columns, [*skipped, kept[0], *texts[1:]])
        advice = Message(advice, "; or, to take the labels from this column, pass ", others)
    raise InputError(f"{problem} ", advice, ".")


def _ends_with_labels(columns: Columns, kept: list[int]) -> bool:
    """Whether the only text is in the last column, which alone is called like labels."""
    if (
        not columns.names
        or columns.index
        or [at for at in kept if at in columns.texts] != kept[-1:]
    ):
        return False
    named = [at for at in kept if not columns.names[at] or is_name_of_labels(columns.names[at])]
    return bool(named) and named == kept[-1:]


def _starts_with_labels(columns: Columns, kept: list[int]) -> bool:
    first, cells = kept[0], columns.first_cells(kept[0])
    if first in columns.texts or first in columns.index:
        return True
    doubtful = could_be_labels(cells)
    if columns.names:
        name, *others = (columns.names[at] for at in kept[:3])
        if not name or is_name_of_labels(name):
            return True
        stems = {re.sub(r"\d+", "", each) for each in (name, *others)}
        if len(stems) == 1 and not any(map(is_word, cells)):  # one of a series, as T1, T2, T3
            return False
    if doubtful:
        raise InputError(
            f"{columns.name}, {column_called(columns.names, first)}: {listed(cells[:3])} and so "
            "on could be the rows' labels or measurements. Say which with ",
            Option("row_labels", True),
            " or ",
            Option("row_labels", False),
            ".",
        )
    return False


def _orientation(columns: Columns, label: int | None, measured: list[int]) -> str:
    """Take the rows for the nodes if they have labels, and nothing speaks for the columns."""
    rows = ""
    if label is not None:
        corner = plain_name(columns.names[label]) if columns.names else ""
        if not _OF_OCCASIONS.fullmatch(corner) and (
            not columns.names or columns.has_rows(len(measured))
        ):
            return "rows"
        rows = f" ({listed(columns.first_cells(label)[:2])}, ...)"
    names = f" ({listed(columns.names[at] for at in measured[:2])}, ...)" if columns.names else ""
    raise InputError(
        f"{columns.name}: the nodes could be its rows{rows} or its "
        f"{counted(len(measured), 'column')}{names}. Say which with ",
        Option("nodes_in", "rows"),
        " or ",
        Option("nodes_in", "columns"),
        ".",
    )


def _warn_of_annotations(columns: Columns, measured: list[int], skipped: list[int]) -> None:
    """Numbers such as a gene's length would outweigh all its measurements."""
    plain = {at: plain_name(columns.names[at]) for at in measured if columns.names}
    if odd := [at for at, name in plain.items() if _OF_ANNOTATIONS.fullmatch(name)]:
        warning = InputWarning(
            f"{columns.name}: the numbers in {listed(columns.names[at] for at in odd)} are read "
            "as measurements. If they are not, pass ",
            _skipping(columns, skipped + odd),
            ".",
        )
        warnings.warn(warning, stacklevel=2)
