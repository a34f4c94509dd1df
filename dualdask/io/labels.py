"""Node ids are labels: `7`, `"7"` and `7.0` are one node, and `007` is another."""

import re
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array, from_numpy, to_mask, to_numpy, to_text_buffers
from dualdask.messages import Option
from dualdask.words import quoted

Labels: TypeAlias = "Array | pa.Array"
"""An int64 NumPy array, or an Arrow array of `large_string`."""

# At most 1,000 digits: Python refuses to convert text of more than 4,300.
_INTEGER = r"^(0|-?[1-9][0-9]{0,999})$"
_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
# What R, pandas or Excel make of ids: 1e+05, 7.0, 2024-09-02, 2-Sep and Sep-02.
_MANGLED = (
    r"^([0-9](\.[0-9]+)?[eE]\+[0-9]+|[0-9]+\.0|[0-9]{4}-[0-9]{2}-[0-9]{2}"
    rf"|[0-9]{{1,2}}-{_MONTH}|{_MONTH}-[0-9]{{1,2}})$"
)
# The names of the other Arrow types that are cast to text without a loss.
_CAST_TO_TEXT = re.compile(r"uint64|decimal.*, 0\)|(large_)?(string|binary)")
_QUICK_LOOK = 16  # arbitrary: ids that are words mostly show it in the first few
_BEYOND_ASCII = 128


def to_labels(column: pa.Array, name: str, locate: Callable[[int], str]) -> Labels:
    """Return a column of ends as labels, or refuse it."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if column.null_count:
        raise missing_end(to_mask(column.is_null()), name, locate)
    kind = column.type
    if kind == pa.int64():
        return to_numpy(column, np.int64)
    if pa.types.is_floating(kind):
        return _whole_numbers(column, name, locate)
    if pa.types.is_integer(kind) and kind != pa.uint64():
        return to_numpy(column.cast(pa.int64()), np.int64)
    if not _CAST_TO_TEXT.match(str(kind)):
        raise InputError(
            f"{locate(0)}: the column {quoted(name)} holds {kind}, and ids are integers or text. "
            "Convert it, or choose other columns with ",
            Option("columns"),
            ".",
        )
    try:
        text = column.cast(pa.large_string())
    except pa.ArrowInvalid:
        raise InputError(
            f"{locate(0)} and on: the column {quoted(name)} holds bytes that are not UTF-8 text. "
            "Convert them to text, for example as hexadecimal."
        ) from None
    offsets, _ = to_text_buffers(text)
    if (empty := offsets[1:] == offsets[:-1]).any():
        raise missing_end(empty, name, locate)
    return text


def as_text(labels: Labels) -> pa.Array:
    return from_numpy(labels).cast(pa.large_string()) if isinstance(labels, np.ndarray) else labels


def prefixed(prefix: str, labels: Labels) -> pa.Array:
    import pyarrow.compute as pc

    return pc.binary_replace_slice(as_text(labels), 0, 0, prefix)


def take(labels: Labels, positions: Array) -> Labels:
    if isinstance(labels, np.ndarray):
        return labels[positions]
    return labels.take(from_numpy(positions))


def is_integer(label: str) -> bool:
    return re.fullmatch(_INTEGER, label) is not None


def are_integers(text: pa.Array) -> bool:
    """Whether all labels are integers, of any size."""
    return bool(_matches(text[:_QUICK_LOOK], _INTEGER).all() and _matches(text, _INTEGER).all())


def are_numbers(text: pa.Array) -> bool:
    """Whether all labels are integers, or what pandas makes of those beside a missing one."""
    return bool(_matches(text, r"^-?[0-9]+(\.0)?$").all())


def mangled(text: pa.Array) -> pa.Array:
    """Return the labels that look like what R, pandas or Excel make of real ids.

    Examples are `1e+05`, `7.0` and `2-Sep`. Each has a character between `#` and `.` in ASCII, so
    a quick search for those characters spares most labels the slow pattern.
    """
    offsets, data = to_text_buffers(text)
    # Lower bytes wrap around, so one comparison tests both limits.
    above_hash = data[offsets[0] : offsets[-1]] - np.uint8(ord("#"))
    signs = offsets[0] + np.flatnonzero(above_hash <= ord(".") - ord("#"))
    owners = np.searchsorted(offsets, signs, side="right") - 1
    suspects = take(text, sorted_sets.distinct(owners))
    return take(suspects, np.flatnonzero(_matches(suspects, _MANGLED)))


def folded(text: pa.Array) -> pa.Array:
    """Return the labels in lower case, in one Unicode form and trimmed, to find look-alikes."""
    import pyarrow.compute as pc

    if to_text_buffers(text)[1].max(initial=0) < _BEYOND_ASCII:
        return pc.ascii_trim_whitespace(pc.ascii_lower(text))
    return pc.utf8_trim_whitespace(pc.utf8_lower(pc.utf8_normalize(text, "NFKC")))


def _matches(text: pa.Array, pattern: str) -> Array:
    import pyarrow.compute as pc

    return to_mask(pc.match_substring_regex(text, pattern))


def missing_end(rows: Array, name: str, locate: Callable[[int], str]) -> InputError:
    return InputError(
        f"{locate(int(rows.argmax()))}: an end of the edge is missing, in column {quoted(name)}. "
        "Fill it in, drop such rows with ",
        Option("missing", "drop"),
        ", or choose other ",
        Option("columns"),
        ".",
    )


def _whole_numbers(column: pa.Array, name: str, locate: Callable[[int], str]) -> Array:
    values = to_numpy(column, f"f{column.type.byte_width}")
    if (missing := np.isnan(values)).any():
        raise missing_end(missing, name, locate)
    exact = 2.0 ** (np.finfo(values.dtype).nmant + 1)

    def first_of(rows: Array) -> str:
        row = int(rows.argmax())
        return f"{locate(row)}: the id {values[row]} in {quoted(name)}"

    if (fractions := values != np.floor(values)).any():
        raise InputError(
            f"{first_of(fractions)} is not a whole number. Choose the ends with ",
            Option("columns"),
            ".",
        )
    if (rounded := np.abs(values) >= exact).any():
        raise InputError(
            f"{first_of(rounded)} is too large to be exact as {column.type}. Store integers."
        )
    return values.astype(np.int64)
