"""How files write a missing value. Every reader goes by this one list."""

from itertools import product

import numpy as np
import pyarrow as pa

from dualdask.io.arrays import Array, from_texts, to_mask


def _in_any_case(*words: str) -> tuple[str, ...]:
    """Spell out every mix of cases, so that no reader has to lower a whole column."""
    cases = (product(*({letter, letter.upper()} for letter in word)) for word in words)
    return tuple(sorted("".join(letters) for spellings in cases for letters in spellings))


ERROR_CELLS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "\\N")
"""Of Excel, and of database dumps. They are never a name."""
DASHES = ("-", "--", "?", ".")
"""They are rarely a name."""
WORDS = _in_any_case("na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "nil")
"""Among names, they are names."""
MARKS = tuple(dict.fromkeys(("", *ERROR_CELLS, *DASHES, *WORDS)))
"""Where a number should stand, each of these is a missing one."""

is_missing = frozenset(MARKS).__contains__


def are_missing(column: pa.Array, marks: tuple[str, ...] = MARKS) -> Array:
    """Return the mask of the cells that are null, NaN, empty or one of the `marks`."""
    import pyarrow.compute as pc

    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_floating(column.type):
        return to_mask(pc.is_null(column.cast(pa.float64()), nan_is_null=True))
    absent: Array = to_mask(column.is_null())
    if "string" in str(column.type):
        text = column.cast(pa.large_string())
        return np.logical_or(absent, to_mask(pc.is_in(text, from_texts(["", *marks]))))
    return absent
