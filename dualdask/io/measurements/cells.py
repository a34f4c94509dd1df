"""Turn cells of text into numbers, and tell numbers from labels."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy, from_texts, to_mask, to_numpy, to_text_buffers
from dualdask.io.text import fields
from dualdask.words import quoted

_MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none")
_NUMBER = r"^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_THOUSANDS = r"^[-+]?[1-9]\d{0,2}[%s]\d{3}$"
_MINUS = "\N{MINUS SIGN}"


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    cell = cell.strip().replace(_MINUS, "-")
    return fields.is_number(cell) or cell.lower().lstrip("+-") in ("inf", "infinity")


def is_word(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell))


def are_words(cells: Sequence[str]) -> bool:
    """Whether most cells with a value are no numbers."""
    return sum(map(is_word, cells)) > sum(map(is_number, cells))


def could_be_labels(cells: Sequence[str]) -> bool:
    """Whether numbers may be ids, times or doses: whole and distinct, or in order."""
    if any(map(is_word, cells)):
        return True
    if len(cells) < 2 or not all(map(is_number, cells)):
        return False
    values = np.array([float(cell.replace(",", ".").replace(_MINUS, "-")) for cell in cells])
    if (values == np.floor(values)).all() and len(set(cells)) >= 0.8 * len(cells):
        return True
    in_order = (values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all()
    return bool(in_order) and len(set(cells)) > 2


def have_decimal_commas(cells: Sequence[str], separator: str) -> bool:
    """0,5 shows it. 1,500 shows it only between semicolons, and if no number has a point."""
    commas = [cell for cell in cells if "," in cell and is_number(cell)]
    if any(not re.match(_THOUSANDS % ",", cell) for cell in commas):
        return True
    return bool(commas) and separator == ";" and not any("." in c and is_number(c) for c in cells)


def to_numbers(cells: pa.Array, decimal_commas: bool, locate: Callable[[int], str]) -> Array:
    """Return float64 with NaN for the missing values, or refuse the first bad cell."""
    import pyarrow.compute as pc

    def refuse(bad: Array, why: str) -> None:
        if bad.any():
            at = int(bad.argmax())
            raise InputError(f"{locate(at)}: {quoted(cells[at].as_py())} {why}")

    text, data = cells, to_text_buffers(cells)[1]
    if data.max(initial=0) > 127:
        text = pc.utf8_trim_whitespace(pc.replace_substring(text, _MINUS, "-"))
    elif data.min(initial=127) <= ord(" "):
        text = pc.ascii_trim_whitespace(text)
    if (data == ord(other_mark := "." if decimal_commas else ",")).any():
        refuse(
            to_mask(pc.match_substring_regex(text, _THOUSANDS % other_mark)),
            "could have a decimal mark or a mark between thousands. Save all numbers with a "
            "decimal point, and no other marks.",
        )
    if (data == ord(",")).any():
        text = pc.replace_substring(text, ",", ".")
    # A cast that fails is slow, so a few cells show first whether there are gaps.
    if _floats(text[:256]) is not None and (values := _floats(text)) is not None:
        return values
    text = pc.ascii_lower(text)
    filled = ~to_mask(pc.is_in(text, value_set=from_texts(_MISSING)))
    if (present := _floats(text.take(from_numpy(np.flatnonzero(filled))))) is None:
        refuse(
            filled & ~to_mask(pc.match_substring_regex(text, _NUMBER)),
            "is not a number. Write NA or nothing for a missing value, start a line of notes "
            "with '# ', or leave out a column of notes with --skip-columns.",
        )
    assert present is not None
    values = np.full(len(cells), np.nan)
    values[filled] = present
    return values


def _floats(text: pa.Array) -> Array | None:
    try:
        return to_numpy(text.cast(pa.float64()), np.float64)
    except pa.ArrowInvalid:
        return None
