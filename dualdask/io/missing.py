"""How files write a missing value."""

import numpy as np
import pyarrow as pa

from dualdask.io.arrays import Array, from_texts, to_mask

ERROR_CELLS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "\\N")
"""Of Excel, and of database dumps. They are never a name."""
DASHES = ("-", "--", "?", ".")
"""They are rarely a name."""
WORDS = (
    "NA",
    "N/A",
    "n/a",
    "na",
    "<NA>",
    "NaN",
    "nan",
    "NULL",
    "null",
    "Null",
    "None",
    "none",
    "nil",
)
"""Among names, they are names."""
MARKS = ("", *ERROR_CELLS, *DASHES, *WORDS)


def are_missing(column: pa.Array, marks: tuple[str, ...]) -> Array:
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
