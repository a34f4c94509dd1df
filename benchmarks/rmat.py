"""Synthetic dual networks for the benchmarks, as two folders of Parquet files.

Both layers are R-MAT graphs with their loops and repeats left in, on sparse 63-bit ids. Half of the
nodes change places between the layers, so a conceptual hub need not be a physical one.
"""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

# The bits of a node number, and the rows of each layer.
SIZES = {
    "tenth": (17, 706_000, 271_000),
    "large": (20, 7_060_000, 2_710_000),  # as many as the Flixster network
    "huge": (23, 80_000_000, 80_000_000),  # the largest of Wu et al.'s table V
}
_FILE_ROWS = 1_000_000


def write(size, folder):
    bits, *rows = SIZES[size]
    chance = np.random.default_rng(bits)
    ids = chance.integers(2**63, size=1 << bits)
    for layer, total in zip(("physical", "conceptual"), rows, strict=True):
        (folder / layer).mkdir(parents=True)
        for start in range(0, total, _FILE_ROWS):
            source, target = _ends(chance, bits, min(_FILE_ROWS, total - start))
            columns = {"source": ids[source], "target": ids[target]}
            if layer == "conceptual":
                columns["weight"] = chance.integers(1, 1001, len(source)) / 1000
            pq.write_table(pa.table(columns), folder / layer / f"{start // _FILE_ROWS:03}.parquet")
        moving = np.flatnonzero(chance.random(len(ids)) < 0.5)
        ids[moving] = ids[chance.permutation(moving)]


def _ends(chance, bits, rows):
    """Descend into the quadrants with odds of 11 : 3 : 3 : 3."""
    quadrant_of = np.repeat(np.arange(4, dtype=np.int32), [11, 3, 3, 3])
    source, target = np.zeros((2, rows), np.int32)
    for _ in range(bits):
        quadrant = quadrant_of[chance.integers(20, size=rows, dtype=np.uint8)]
        source, target = 2 * source + (quadrant >> 1), 2 * target + (quadrant & 1)
    return source, target
