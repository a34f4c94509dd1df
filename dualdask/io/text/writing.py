"""Make lines of text from whole columns, with no Python object for each value."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dualdask.io.arrays import Array, from_numpy, from_texts, to_mask, to_text_buffers


def joined(*parts: "str | pa.Array") -> pa.Array:
    """Join the parts, row by row. A row with a null becomes null."""
    return pc.binary_join_element_wise(
        *(_scalar(p) if isinstance(p, str) else p for p in (*parts, ""))
    )


def as_one(texts: pa.Array) -> str:
    offsets, data = to_text_buffers(or_empty(texts))
    return data[offsets[0] : offsets[-1]].tobytes().decode()


def or_empty(texts: pa.Array) -> pa.Array:
    return texts.fill_null(_scalar("")) if texts.null_count else texts


def in_runs(texts: pa.Array, sizes: Array, separator: str) -> pa.Array:
    """Join each run of consecutive texts."""
    offsets = from_numpy(np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]))
    return pc.binary_join(pa.LargeListArray.from_arrays(offsets, texts), _scalar(separator))


def spelled(column: "Array | pa.Array") -> pa.Array:
    """Return values as text. A whole float keeps its `.0`, as in Python."""
    values = from_numpy(column) if isinstance(column, np.ndarray) else column
    text = values.cast(pa.large_string())
    return replaced(text, r"^(-?\d+)$", r"\1.0") if pa.types.is_floating(values.type) else text


def replaced(texts: pa.Array, pattern: str, replacement: str) -> pa.Array:
    return pc.replace_substring_regex(texts, pattern, replacement)


def first_with(texts: pa.Array, pattern: str) -> str | None:
    found = to_mask(pc.match_substring_regex(or_empty(texts), pattern))
    return str(texts[int(found.argmax())].as_py()) if found.any() else None


def csv_cells(texts: pa.Array) -> pa.Array:
    """Quote where needed, and put an apostrophe before what a spreadsheet would run."""
    safe = replaced(texts, r"^(\s*[=+@-]|[\t\r])", r"'\1")
    return replaced(pc.replace_substring(safe, '"', '""'), r'(?s)^(.*[",\r\n].*)$', r'"\1"')


def xml_texts(texts: pa.Array) -> pa.Array:
    """Escape for an element or an attribute. A parser would change bare tabs and line ends."""
    for sign in '&<>"\t\r\n':
        texts = pc.replace_substring(texts, sign, f"&#{ord(sign)};")
    return texts


def json_strings(texts: pa.Array) -> pa.Array:
    if first_with(texts, r'[^ -~]|["\\]') is None:
        return joined('"', texts, '"')
    coded = texts.dictionary_encode()
    return from_texts([json.dumps(text) for text in coded.dictionary.to_pylist()]).take(
        coded.indices
    )


def _scalar(text: str) -> pa.Scalar:
    return from_texts([text])[0]  # Arrow's own conversion would import pandas
