"""The input rules, applied to the raw columns of any format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy, from_texts, to_mask, to_numpy
from dualdask.io.columns import MATRIX_COLUMNS, Columns
from dualdask.io.labels import Labels, missing_end, prefixed, take, to_labels
from dualdask.io.missing import MARKS, are_missing
from dualdask.io.reader import Batch, Plan
from dualdask.io.table_options import as_label
from dualdask.messages import Message, Option, Part
from dualdask.words import listed, printable, quoted

_HEAVIEST = 1e280  # so that no sum of weights overflows
_VALUES_SHOWN = 20  # of a column in which `where` finds nothing: two lines of a terminal
_VALUES_KEPT = 2 * _VALUES_SHOWN  # from each batch, so that the error can tell that there are more
# Rows by which a guess of the columns is judged, from one batch and from all. Both are arbitrary.
_EXAMPLES, _MOST_EXAMPLES = 300, 3000
_CANNOT_CAST = (pa.ArrowInvalid, pa.ArrowNotImplementedError)  # a bad value; a type without a cast


@dataclass(frozen=True)
class Rules:
    """What a task must know to turn the rows of one table into edges."""

    role: str
    columns: Columns
    repeats: str
    min_weight: float | None
    drops_missing: bool = False
    marks: tuple[str, ...] = ()
    """The ids that stand for a missing end in this table."""
    first_id: int = 0
    """Of a matrix without labels."""


@dataclass
class RowCounts:
    """What became of the rows."""

    rows: int = 0
    filtered: int = 0
    zero_weights: int = 0
    """The rows dropped for a weight of 0. They also count as `filtered`."""
    missing: int = 0
    """The same for a missing end, weight or cell."""
    examples: list[tuple[str, ...]] = field(default_factory=list)
    """The ends and the witness of some rows, if the columns were guessed."""
    some_weights: list[float] = field(default_factory=list)
    """From all over the table, as they were read."""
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
        self.missing += other.missing
        self.examples += other.examples[: _MOST_EXAMPLES - len(self.examples)]
        self.some_weights += other.some_weights[: _MOST_EXAMPLES - len(self.some_weights)]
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
    if rules.drops_missing or rules.marks or names.presence:
        batch = _with_values(batch, rules, counts)
    if not (rows := len(batch.columns[names.source])):
        return Edges(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    source = to_labels(batch.columns[names.source], names.source, batch.locate)
    target = to_labels(batch.columns[names.target], names.target, batch.locate)
    if names.witness and len(counts.examples) < _MOST_EXAMPLES:
        counts.examples += _examples(batch, [names.source, names.target, names.witness])
    if rules.first_id:
        source, target = source + rules.first_id, target + rules.first_id
    if names.two_sided:
        source, target = prefixed("left:", source), prefixed("right:", target)
    weights = np.empty(0)
    if names.weight is not None:
        weights = _weights(batch.columns[names.weight], rules, batch.locate)
        if len(counts.some_weights) + _EXAMPLES <= _MOST_EXAMPLES:
            counts.some_weights += weights[:: 1 + rows // _EXAMPLES].tolist()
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
    rows += batch.without_edge + batch.missing
    counts.rows += rows
    counts.filtered += rows - len(kept.columns[names.source])
    counts.missing += batch.missing
    return kept


def _with_values(batch: Batch, rules: Rules, counts: RowCounts) -> Batch:
    """Drop the rows that lack a value, or refuse them. Also drop a format's stored zeros."""
    names = rules.columns
    absent = np.zeros(len(batch.columns[names.source]), np.bool_)
    if not len(absent):
        return batch
    # A missing weight that is not to be dropped is refused later, when the weights are converted.
    for name in names.used if rules.drops_missing else (names.source, names.target):
        lacking = are_missing(batch.columns[name], MARKS if name == names.weight else rules.marks)
        if lacking.any() and not rules.drops_missing:
            raise missing_end(lacking, name, batch.locate)
        absent |= lacking
    counts.missing += int(absent.sum())
    if names.presence and (values := _as_floats(batch.columns[names.presence])):
        zeros = ~absent & (to_numpy(values, np.float64) == 0)
        counts.zero_weights += int(zeros.sum())
        absent |= zeros
    counts.filtered += int(absent.sum())
    return _only(batch, np.flatnonzero(~absent)) if absent.any() else batch


def _examples(batch: Batch, names: list[str]) -> list[tuple[str, ...]]:
    rows = len(batch.columns[names[0]])
    places = np.arange(rows)
    if rows > _EXAMPLES:
        places = np.random.default_rng(0).integers(rows, size=_EXAMPLES)
    columns = (_takeable(batch.columns[name]).take(from_numpy(places)) for name in names)
    return list(zip(*(map(as_label, column.to_pylist()) for column in columns), strict=True))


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
    if plan.details.get("declared_rows", counts.rows) != counts.rows:
        doubt(
            f"{name}: declares {plan.details['declared_rows']:,} edges and has {counts.rows:,}, so "
            "it may be cut short. Copy it again; or if it is whole, correct its second line."
        )
    for column, wanted in plan.columns.where.items():
        missing = [value for value in wanted if (column, value) not in counts.matched]
        present = sorted(value for key, value in counts.other_values if key == column)
        message = Message(
            f"{name}: no row has {printable(column)}={listed(missing)}. Values that ",
            Option("where"),
            f" can find there: {listed(present, _VALUES_SHOWN)}.",
        )
        if len(missing) == len(wanted):
            raise InputError(message)
        if missing:
            doubt(message)


def _matching_rows(batch: Batch, names: Columns, counts: RowCounts) -> Batch:
    keep = np.ones(len(batch.columns[names.source]), np.bool_)
    for name, wanted in names.where.items():
        keep &= _has_value(batch, name, wanted, counts)
    return _only(batch, np.flatnonzero(keep))


def _only(batch: Batch, kept: Array) -> Batch:
    columns = {name: _takeable(own).take(from_numpy(kept)) for name, own in batch.columns.items()}
    return Batch(columns, lambda row: batch.locate(int(kept[row])))


def _takeable(column: pa.Array) -> pa.Array:
    """Cast the view types, for which Arrow has no `take`."""
    if column.type == pa.string_view():
        return column.cast(pa.large_string())
    if column.type == pa.binary_view():
        return column.cast(pa.large_binary())
    return column


def _has_value(batch: Batch, name: str, wanted: Sequence[str], counts: RowCounts) -> Array:
    import pyarrow.compute as pc

    column = batch.columns[name]
    try:
        text = column.cast(pa.large_string())
    except _CANNOT_CAST:
        raise InputError(
            f"{batch.locate(0)}: ",
            Option("where"),
            f" cannot compare {quoted(name)}, which holds {column.type}.",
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
    column: pa.Array, what: str, hint: Part, locate: Callable[[int], str], below: float = _HEAVIEST
) -> Array:
    """Convert a column of one row or more to float64, or refuse its first bad value.

    The error calls the value `what`, such as "weight", and ends with `hint`.
    """
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if column.null_count:
        row = int(to_mask(column.is_null()).argmax())
        raise InputError(f"{locate(row)}: the {what} is missing. ", hint)
    floats = _as_floats(column)
    if floats is None:
        row = _first_non_number(column)
        value = column[row].as_py()
        cause = "is missing" if value == "" else f"{quoted(value)} is not a number"
        raise InputError(f"{locate(row)}: the {what} {cause}. ", hint)
    values = to_numpy(floats, np.float64)
    if not -below < values.min() <= values.max() < below:
        row = int((~(np.abs(values) < below)).argmax())
        cause = "too large" if np.isfinite(values[row]) else "not a finite number"
        raise InputError(f"{locate(row)}: the {what} {values[row]} is {cause}. ", hint)
    return values


def _weights(column: pa.Array, rules: Rules, locate: Callable[[int], str]) -> Array:
    hint: Part = Message(
        "Correct it, choose another column with ",
        Option("columns"),
        ", or use no weights with ",
        Option("unweighted", True),
        ". ",
        Option("missing", "drop"),
        " drops the rows that have none.",
    )
    if rules.columns == MATRIX_COLUMNS:
        hint = "Write 0 where there is no edge."
    weights = numbers(column, "weight", hint, locate)
    if rules.min_weight and column.type in (pa.float32(), pa.float16()):
        # As a float32, 0.7 lies just below 0.7, and must still pass that threshold.
        kind = np.dtype(f"f{column.type.byte_width}")
        nearest = float(kind.type(min(rules.min_weight, float(np.finfo(kind).max))))
        weights[weights == nearest] = max(nearest, rules.min_weight)
    if weights.min() < 0 and rules.min_weight is None:
        row = int((weights < 0).argmax())
        threshold = Option("min_weight", 0, role="physical" if rules.role == "physical" else "")
        raise InputError(
            f"{locate(row)}: the weight {weights[row]} is negative. Drop such edges with ",
            threshold,
            ", or transform the weights first.",
        )
    return weights


def _as_floats(column: pa.Array) -> pa.Array | None:
    if column.type == pa.float64():
        return column
    try:
        # Arrow's own cast of a decimal can miss the nearest float.
        exact = column.cast(pa.string()) if pa.types.is_decimal(column.type) else column
        return exact.cast(pa.float64(), safe=False)
    except _CANNOT_CAST:
        return None


def _first_non_number(column: pa.Array) -> int:
    """Bisect, since Arrow's cast does not tell which value it failed on."""
    start, stop = 0, len(column)
    while stop - start > 1:
        middle = (start + stop) // 2
        if _as_floats(column[start:middle]) is None:
            stop = middle
        else:
            start = middle
    return start
