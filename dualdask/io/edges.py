"""The input rules, applied to the raw columns of any format."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError, InputWarning
from dualdask.io.arrays import Array, from_numpy, from_texts, to_mask, to_numpy
from dualdask.io.columns import MATRIX_COLUMNS, Columns
from dualdask.io.labels import Labels, prefixed, take, to_labels
from dualdask.io.reader import Batch, Plan
from dualdask.words import listed, printable, quoted

_HEAVIEST = 1e280  # so that no sum of weights overflows
_VALUES_KEPT = 40
_CANNOT_CAST = (pa.ArrowInvalid, pa.ArrowNotImplementedError)  # a bad value; a type without a cast


@dataclass(frozen=True)
class Rules:
    """What a task must know to turn the rows of one table into edges."""

    role: str
    columns: Columns
    repeats: str
    min_weight: float | None


@dataclass
class RowCounts:
    """What became of the rows."""

    rows: int = 0
    filtered: int = 0
    zero_weights: int = 0
    """The rows dropped for a weight of 0. They also count as `filtered`."""
    loops: int = 0
    matched: set[tuple[str, str]] = field(default_factory=set)
    """The pairs of a column and a value that `where` asks for and some row has."""
    other_values: set[tuple[str, str]] = field(default_factory=set)
    """A few pairs that the rows do have, to suggest when `where` finds nothing."""
    unmapped_rows: int = 0
    """The rows dropped because the mapping lacks an end. They also count as `filtered`."""
    unmapped: list[Labels] = field(default_factory=list)
    """The ids that a mapping lacks."""

    def add(self, other: "RowCounts") -> None:
        self.rows += other.rows
        self.filtered += other.filtered
        self.zero_weights += other.zero_weights
        self.loops += other.loops
        self.unmapped_rows += other.unmapped_rows
        self.unmapped += other.unmapped
        self.matched |= other.matched
        self.other_values |= other.other_values


class Edges(NamedTuple):
    """Valid rows. Loops and repeats are still among them."""

    source: Labels
    target: Labels
    weights: Array
    """float64, or empty if the table has none."""


def holds_numbers(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return any(test(kind) for test in tests)


def clean(batch: Batch, rules: Rules, counts: RowCounts) -> Edges:
    """Return the rows that are kept, and count the others in `counts`."""
    names = rules.columns
    batch = selected(batch, names, counts)
    if not (rows := len(batch.columns[names.source])):
        return Edges(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    source = to_labels(batch.columns[names.source], names.source, batch.locate)
    target = to_labels(batch.columns[names.target], names.target, batch.locate)
    if names.two_sided:
        source, target = prefixed("left:", source), prefixed("right:", target)
    weights = np.empty(0)
    if names.weight is not None:
        weights = _weights(batch.columns[names.weight], rules, batch.locate)
        keep = weights != 0
        counts.zero_weights += len(keep) - int(np.count_nonzero(keep))
        if rules.min_weight is not None and rules.repeats == "max":  # sums and means must wait
            keep &= weights >= rules.min_weight
        if not keep.all():
            kept = np.flatnonzero(keep)
            source, target, weights = take(source, kept), take(target, kept), weights[kept]
    counts.filtered += rows - len(source)
    return Edges(source, target, weights)


def selected(batch: Batch, names: Columns, counts: RowCounts) -> Batch:
    """Return the rows that match `where`, and count all in `counts`."""
    rows = len(batch.columns[names.source])
    kept = _matching_rows(batch, names, counts) if names.where and rows else batch
    counts.rows += rows + batch.without_edge
    counts.filtered += rows + batch.without_edge - len(kept.columns[names.source])
    return kept


def check_filters(plan: Plan, counts: RowCounts) -> None:
    """Once all rows are counted, refuse an empty or cut table, or a `where` that found nothing."""
    name = plan.name
    if not counts.rows and not plan.is_matrix:
        raise InputError(f"{name}: is empty. It needs at least one edge.")
    if plan.declared_rows not in (None, counts.rows):
        raise InputError(
            f"{name}: declares {plan.declared_rows:,} entries and has {counts.rows:,}, so it is "
            "damaged or cut short. Copy it again."
        )
    for column, wanted in plan.columns.where.items():
        missing = [value for value in wanted if (column, value) not in counts.matched]
        present = sorted(value for key, value in counts.other_values if key == column)
        message = (
            f"{name}: no row has {printable(column)}={listed(missing)}. "
            f"Values that --where can find there: {listed(present, 20)}."
        )
        if len(missing) == len(wanted):
            raise InputError(message)
        if missing:
            warnings.warn(message, InputWarning, stacklevel=3)


def _matching_rows(batch: Batch, names: Columns, counts: RowCounts) -> Batch:
    keep = np.ones(len(batch.columns[names.source]), np.bool_)
    for name, wanted in names.where.items():
        keep &= _has_value(batch, name, wanted, counts)
    kept = np.flatnonzero(keep)
    columns = {name: _takeable(batch.columns[name]).take(from_numpy(kept)) for name in names.used}
    return Batch(columns, lambda row: batch.locate(int(kept[row])))


def _takeable(column: pa.Array) -> pa.Array:
    """Cast the view types, for which Arrow has no `take`."""
    is_view = column.type in (pa.string_view(), pa.binary_view())
    return column.cast(pa.large_binary()) if is_view else column


def _has_value(batch: Batch, name: str, wanted: Sequence[str], counts: RowCounts) -> Array:
    import pyarrow.compute as pc

    column = batch.columns[name]
    try:
        text = column.cast(pa.large_string())
    except _CANNOT_CAST:
        raise InputError(
            f"{batch.locate(0)}: --where cannot compare {quoted(name)}, which holds {column.type}."
        ) from None
    spellings = {_as_arrow_prints(value, column.type): value for value in wanted}
    found = to_mask(pc.is_in(text, value_set=from_texts(list(spellings))))
    present = text.unique().drop_null()
    for spelling, value in spellings.items():
        if to_mask(pc.is_in(present, value_set=from_texts([spelling]))).any():
            counts.matched.add((name, value))
    counts.other_values.update((name, value) for value in present[:_VALUES_KEPT].to_pylist())
    return found


def _as_arrow_prints(value: str, kind: pa.DataType) -> str:
    """Return a wanted value as Arrow prints it in a column of that type, so that 4.0 finds 4."""
    try:
        if holds_numbers(kind) or pa.types.is_boolean(kind):
            return str(from_texts([value]).cast(kind).cast(pa.string())[0].as_py())
    except _CANNOT_CAST:
        pass
    return value


def numbers(
    column: pa.Array, what: str, hint: str, locate: Callable[[int], str], below: float = _HEAVIEST
) -> Array:
    """Convert a column of one row or more to float64, or refuse its first bad value.

    The error calls the value `what`, such as "weight", and ends with `hint`.
    """
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if column.null_count:
        row = int(to_mask(column.is_null()).argmax())
        raise InputError(f"{locate(row)}: the {what} is missing. {hint}")
    floats = _as_floats(column)
    if floats is None:
        row = _first_non_number(column)
        value = column[row].as_py()
        cause = "is missing" if value == "" else f"{quoted(value)} is not a number"
        raise InputError(f"{locate(row)}: the {what} {cause}. {hint}")
    values = to_numpy(floats, np.float64)
    if not -below < values.min() <= values.max() < below:
        row = int((~(np.abs(values) < below)).argmax())
        cause = "too large" if np.isfinite(values[row]) else "not a finite number"
        raise InputError(f"{locate(row)}: the {what} {values[row]} is {cause}. {hint}")
    return values


def _weights(column: pa.Array, rules: Rules, locate: Callable[[int], str]) -> Array:
    hint = "Correct it, choose another column with --columns, or use no weights with --unweighted."
    if rules.columns == MATRIX_COLUMNS:
        hint = "Write 0 where there is no edge."
    weights = numbers(column, "weight", hint, locate)
    if rules.min_weight and column.type == pa.float32():
        # As a float32, 0.7 lies just below 0.7, and must still pass that threshold.
        nearest = float(np.float32(min(rules.min_weight, 1e38)))
        weights[weights == nearest] = max(nearest, rules.min_weight)
    if weights.min() < 0 and rules.min_weight is None:
        row = int((weights < 0).argmax())
        flag = "--physical-min-weight" if rules.role == "physical" else "--min-weight"
        raise InputError(
            f"{locate(row)}: the weight {weights[row]} is negative. "
            f"Drop such edges with {flag} 0, or transform the weights first."
        )
    return weights


def _as_floats(column: pa.Array) -> pa.Array | None:
    if column.type == pa.float64():
        return column
    try:
        return column.cast(pa.float64(), safe=False)
    except _CANNOT_CAST:
        return None


def _first_non_number(column: pa.Array) -> int:
    start, stop = 0, len(column)
    while stop - start > 1:
        middle = (start + stop) // 2
        start, stop = (
            (start, middle) if _as_floats(column[start:middle]) is None else (middle, stop)
        )
    return start
