"""What a cell holds: a number, a word, or a mark for a missing value."""

import re
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy, to_mask, to_numpy, to_text_buffers
from dualdask.io.missing import are_missing, is_missing
from dualdask.messages import Part
from dualdask.words import quoted

_MINUS = "\N{MINUS SIGN}"  # of tables that were copied from a paper
_NUMBER = re.compile(rf"[-+{_MINUS}]?(\d++[.,]?\d*+|[.,]\d++)([eE][-+{_MINUS}]?\d++)?")
_INFINITY = re.compile(rf"(?i)[-+{_MINUS}]?inf(inity)?")
_CAST_BY_ARROW = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_THOUSANDS = rf"^[-+{_MINUS}]?[1-9]\d{{0,2}}[%s]\d{{3}}$"
_LAST_ASCII = 127
_TRIAL_CELLS = 256  # a cast that fails is slow, so a few cells show first whether there are gaps

DecimalMark = Literal[".", ",", "either"]


def is_number(cell: str) -> bool:
    """Whether a cell is a finite number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_infinity(cell: str) -> bool:
    return _INFINITY.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell) or is_infinity(cell))


def are_numbers(cells: Sequence[str]) -> bool:
    """Whether most cells with a value are numbers. One bad cell must not make a column text."""
    filled = [cell.rstrip("%") for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, filled)) > len(filled)


def are_words(cells: Sequence[str]) -> bool:
    """Whether most cells with a value are words. Cells without any value are neither."""
    return sum(map(is_word, cells)) > sum(map(is_number, cells))


def as_number(cell: str) -> float:
    """For a cell that `is_number`."""
    return float(cell.replace(",", ".").replace(_MINUS, "-"))


def decimal_mark(cells: Sequence[str], separator: str) -> DecimalMark:
    """0,5 shows a comma. 1,500 shows it only between semicolons, and if no number has a point."""
    with_commas = [cell for cell in cells if "," in cell and is_number(cell)]
    if any(not re.match(_THOUSANDS % ",", cell) for cell in with_commas):
        return ","
    if separator != ";" or any("." in cell and is_number(cell) for cell in cells):
        return "."
    return "," if with_commas else "either"


def first_with_thousands(cells: pa.Array, mark: DecimalMark) -> int | None:
    """Find a number such as 1.500 among decimal commas, where it may mean fifteen hundred."""
    import pyarrow.compute as pc

    other = "." if mark == "," else ","
    if mark == "either" or not _has_byte(cells, other):
        return None
    found = to_mask(pc.match_substring_regex(cells, _THOUSANDS % other))
    return int(found.argmax()) if found.any() else None


def respelled(cells: pa.Array, *, commas: bool) -> pa.Array:
    """Write minus signs, and decimal `commas` if there may be any, as Arrow's cast needs them."""
    import pyarrow.compute as pc

    if _has_byte(cells, _MINUS):
        cells = pc.replace_substring(cells, _MINUS, "-")
    if commas and _has_byte(cells, ","):
        cells = pc.replace_substring(cells, ",", ".")
    return cells


def to_numbers(
    cells: pa.Array,
    mark: DecimalMark,
    locate: Callable[[int], str],
    advice: Part,
    *,
    called: str = "",
    empty: float = np.nan,
) -> Array:
    """Return float64, with NaN for a missing value and `empty` for an empty cell.

    Any other cell is refused with the `advice`. It may be `called`, say, "the weight ".
    """
    import pyarrow.compute as pc

    text, data = cells, to_text_buffers(cells)[1]
    if data.max(initial=0) > _LAST_ASCII:
        text = pc.utf8_trim_whitespace(text)
    elif data.min(initial=_LAST_ASCII) <= ord(" "):
        text = pc.ascii_trim_whitespace(text)
    if (at := first_with_thousands(text, mark)) is not None:
        raise InputError(
            f"{locate(at)}: {called}{quoted(cells[at].as_py())} could have a decimal mark or a "
            "mark between thousands. Save all numbers with a decimal point, and no other marks."
        )
    text = respelled(text, commas=True)
    if _floats(text[:_TRIAL_CELLS]) is not None and (values := _floats(text)) is not None:
        return values
    filled = ~are_missing(text)
    if (present := _floats(text.take(from_numpy(np.flatnonzero(filled))))) is None:
        at = int((filled & ~to_mask(pc.match_substring_regex(text, _CAST_BY_ARROW))).argmax())
        raise InputError(
            f"{locate(at)}: {called}{quoted(cells[at].as_py())} is not a number. ", advice
        )
    values = np.where(np.diff(to_text_buffers(text)[0]) == 0, empty, np.nan)
    values[filled] = present
    return values


def _has_byte(cells: pa.Array, character: str) -> bool:
    """A quick test that rules a character out of a whole column."""
    data = cells.buffers()[2]
    return bool(data and (np.frombuffer(data, np.uint8) == character.encode()[0]).any())


def _floats(text: pa.Array) -> Array | None:
    try:
        return to_numpy(text.cast(pa.float64()), np.float64)
    except pa.ArrowInvalid:
        return None
