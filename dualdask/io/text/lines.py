"""Cut a block into lines, for formats whose lines have no fixed columns."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dualdask.io.arrays import Array, from_numpy, from_texts, to_mask
from dualdask.io.text.stream import Place, TextStream


def filled_lines(stream: TextStream, block: bytes, place: Place) -> tuple[pa.Array, Array]:
    """Return the lines that are neither blank nor comments, and their numbers in the block."""
    try:
        text = from_texts([block.decode().replace("\ufeff", "")])
    except UnicodeDecodeError as error:
        raise stream.not_text(place(block.count(b"\n", 0, error.start))) from None
    lines = pc.ascii_trim(pc.split_pattern(text, "\n").flatten(), " \t")
    numbers = np.flatnonzero(~to_mask(pc.match_substring_regex(lines, r"^($|[#%]([ \t#%]|$))")))
    return lines.take(from_numpy(numbers)), numbers
