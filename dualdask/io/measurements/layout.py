"""Decide which column holds the labels, and whether the nodes are the rows or the columns."""

import re
import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from dualdask.errors import InputError, InputWarning
from dualdask.io.columns import plain_name
from dualdask.io.measurements.plan import Layout, Request, column_called
from dualdask.io.measurements.selection import leaving_out, matching, skipping
from dualdask.io.measurements.suspects import by_name, by_values
from dualdask.io.text.values import as_number, is_number, is_word
from dualdask.messages import Message, Option
from dualdask.words import counted, listed, quoted

_OF_NODES = re.compile(
    r"(entrez|ensembl)?(gene|probe(set)?|protein|transcript|feature|region|roi|node|user|orf)s?"
    r"(id|name|symbol)?|entrez(id)?|id(ref)?|names?|symbol|label|index|unnamed0|rownames?"
)
_OF_OCCASIONS = re.compile(
    r"(sample|subject|patient|condition|cell|volume|frame|trial|run)s?(id|name)?"
    r"|time(point|stamp)?s?|date(time)?|day|year|hours?|minutes?|seconds?"
)
_OF_COUNTERS = re.compile(
    r"|unnamed0\d?|index|level0|x|1|v1|row(names?|number)?"
)  # 1 is readr's ...1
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
    with_words: Callable[[], Collection[int]] = tuple
    """The columns with a word in any row. It may be slow, so only a refusal asks."""
    notes: Collection[int] = ()
    """The columns that the format marks as no measurements."""
    only_measurements: bool = False
    """Whether the format has no place for other columns."""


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
    named = sorted({_position(columns, key) for key in request.skip_columns})
    kept = sorted(set(range(columns.width)) - set(named))
    kept[1:] = [at for at in kept[1:] if at not in columns.notes]
    while request.row_labels is None and _counter_precedes_labels(columns, kept):
        del kept[0]
    if request.row_labels is not False and _ends_with_labels(columns, kept):
        kept.insert(0, kept.pop())
    labelled = request.row_labels
    if request.keep_columns is not None:
        wanted = matching(columns.name, columns.names, request.keep_columns)
        if labelled is None and kept:
            labelled = _starts_with_labels(columns, kept)
        kept = [at for at in kept if at in wanted or (labelled and at == kept[0])]
    _refuse_text(columns, kept, named, request)
    if labelled is None:
        labelled = bool(kept) and _starts_with_labels(columns, kept)
    measured = kept[1:] if labelled else kept
    if not measured:
        option = Option("skip_columns" if request.keep_columns is None else "keep_columns")
        raise InputError(f"{columns.name}: has no column of measurements. Check ", option, ".")
    label = kept[0] if labelled else None
    nodes_in = request.nodes_in or _orientation(columns, label, measured)
    of_samples = nodes_in == "rows" and not columns.only_measurements
    skipped = sorted(set(range(columns.width)) - set(kept))
    suspects = _named_oddly(columns, measured, of_samples)
    return Layout(columns.names, label, measured, skipped, nodes_in, named, suspects, of_samples)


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


def _named_oddly(columns: Columns, measured: list[int], are_samples: bool) -> list[int]:
    names = {at: columns.names[at] for at in measured if columns.names}
    return by_name(names, are_samples=are_samples)


def _counts_rows(columns: Columns, at: int) -> bool:
    """Whether a column holds the row numbers that pandas and R write."""
    if not columns.names or at in columns.index:
        return False
    cells = [cell.strip() for cell in columns.first_cells(at)]
    counters = ([str(first + row) for row in range(len(cells))] for first in (0, 1))
    return bool(_OF_COUNTERS.fullmatch(plain_name(columns.names[at]))) and cells in counters


def _counter_precedes_labels(columns: Columns, kept: list[int]) -> bool:
    if len(kept) < 3 or not columns.names:
        return False
    first, second = kept[:2]
    name = columns.names[second]
    nameless = not columns.names[first] and first not in columns.index
    is_margin = nameless and not any(columns.first_cells(first))
    if is_margin or _counts_rows(columns, first):
        return second in columns.texts or is_name_of_labels(name)
    # Filtering or sorting the rows leaves their numbers out of step.
    are_ids = second not in columns.texts and _OF_NODES.fullmatch(plain_name(name))
    return bool(nameless and are_ids) and all(map(str.isdecimal, columns.first_cells(first)))


def _refuse_text(columns: Columns, kept: list[int], named: list[int], request: Request) -> None:
    labelled = request.row_labels is not False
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
    unwanted = _all_unwanted(columns, measured, texts, request.nodes_in != "columns")
    what = "the text" if len(unwanted) == len(texts) else "all that seems to be no measurement"
    option = leaving_out(columns.names, measured, unwanted, named)
    advice = Message(f"Leave out {what} with ", option)
    if labelled and first == kept[1] and option.name == "skip_columns":
        others = skipping(columns.names, {*named, kept[0], *unwanted} - {first})
        advice = Message(advice, "; or, to take the labels from this column, pass ", others)
    raise InputError(f"{problem} ", advice, ".")


def _all_unwanted(
    columns: Columns, measured: list[int], texts: list[int], are_samples: bool
) -> set[int]:
    """Return every column to leave out, so that one refusal is enough."""
    unwanted = {*texts, *columns.with_words()} & set(measured)
    if len(unwanted) == len(measured):  # words in every column are a faulty row
        unwanted = set(texts)
    unwanted.update(_named_oddly(columns, [at for at in measured if at not in texts], are_samples))
    rest = [at for at in measured if at not in unwanted]
    if not rest:
        return set(texts)
    if are_samples:
        cells = (columns.first_cells(at) for at in rest)
        values = np.array(
            [[as_number(c) if is_number(c) else np.nan for c in own] for own in cells]
        )
        unwanted.update(rest[at] for at in by_values(values.T, np.arange(len(rest))))
    return unwanted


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
            if _counts_rows(columns, label) and not _OF_NODES.fullmatch(corner):
                _warn_of_counter(columns)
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


def _warn_of_counter(columns: Columns) -> None:
    warning = InputWarning(
        f"{columns.name}: its rows have only row numbers for labels, and are read as the nodes. "
        "If the columns are the nodes, pass ",
        Option("nodes_in", "columns"),
        "; if the rows are, ",
        Option("nodes_in", "rows"),
        " says so.",
    )
    warnings.warn(warning, stacklevel=2)
