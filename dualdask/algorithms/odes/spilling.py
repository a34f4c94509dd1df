"""Collect the found sets on the driver and sort them, spilling to temporary files when many."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

import numpy as np

from dualdask.algorithms.odes.packed_sets import Sets
from dualdask.errors import RunError, is_disk_full
from dualdask.io.arrays import Array
from dualdask.io.storage import temporary
from dualdask.messages import Option
from dualdask.results.set_table import set_record
from dualdask_kernels.checks.measure import FIGURES

_IN_MEMORY = 32 << 20  # bytes, beyond which sets go to a file; the exact value is arbitrary


class StoredSets(NamedTuple):
    """Where a batch of sets lies in the buffer."""

    sets: int
    """How many of the `stored` sets, from the first, belong to the answer."""
    stored: int
    offset: int


class SpillBuffer:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def add(self, packed: Array, figures: Array) -> StoredSets:
        batch = StoredSets(len(figures), len(figures), self._file.seek(0, os.SEEK_END))
        self._file.write(figures.tobytes() + packed.tobytes())
        return batch

    def after(self, front: list[StoredSets], batches: list[StoredSets]) -> list[StoredSets]:
        """Return the `front` batches, and then the others without the sets that those hold."""
        if not front:
            return batches
        known = np.concatenate([self._sets(batch)[0].keys() for batch in front])
        merged = front.copy()
        for batch in batches:
            sets, figures = self._sets(batch)
            new = np.flatnonzero(~np.isin(sets.keys(), known))
            if len(new) == batch.sets:
                merged.append(batch)
            elif len(new):
                merged.append(self.add(sets.take(new).packed, figures[new]))
        return merged

    def blocks(self, batches: Sequence[StoredSets], nodes: Array) -> list[Array]:
        """Return one sorted block of sets per size, the largest first, renumbered by `nodes`."""
        counts: Counter[int] = Counter()
        for batch in batches:
            sizes, times = np.unique(self._figures(batch)["size"], return_counts=True)
            counts.update(dict(zip(sizes.tolist(), times.tolist(), strict=True)))
        records = {size: set_record(size) for size in sorted(counts, reverse=True)}
        lengths = [counts[size] * record.itemsize for size, record in records.items()]
        parts = np.split(_allocate(sum(lengths)), np.cumsum(lengths, dtype=np.int64))
        blocks = {
            size: part.view(records[size]) for size, part in zip(records, parts, strict=False)
        }
        for batch in batches:
            (packed, _), figures = self._sets(batch)
            stops = np.cumsum(figures["size"] + 1)
            for size in np.unique(figures["size"]).tolist():
                of_size = np.flatnonzero(figures["size"] == size)
                counts[size] -= len(of_size)
                rows = blocks[size][counts[size] : counts[size] + len(of_size)]
                rows["nodes"] = nodes[packed[stops[of_size, None] + np.arange(-size, 0)]]
                for figure in ("weight", "edges", "min_degree"):
                    rows[figure] = figures[figure][of_size]
        for block in blocks.values():
            block.view(f"S{block.itemsize}").sort()
        return list(blocks.values())

    def _sets(self, batch: StoredSets) -> tuple[Sets, Array]:
        figures = self._figures(batch)
        packed = np.frombuffer(self._file.read(4 * int((figures["size"] + 1).sum())), np.int32)
        return Sets(packed, figures["size"].astype(np.int64)), figures

    def _figures(self, batch: StoredSets) -> Array:
        self._file.seek(batch.offset)
        stored = np.frombuffer(self._file.read(batch.stored * FIGURES.itemsize), FIGURES)
        return stored[: batch.sets]


def merged_blocks(lists: Sequence[list[Array]]) -> list[Array]:
    """Join several results of `blocks` into one."""
    by_width: dict[int, list[Array]] = {}
    for block in (block for blocks in lists for block in blocks):
        by_width.setdefault(block.itemsize, []).append(block)
    merged = []
    for width, (block, *others) in sorted(by_width.items(), reverse=True):
        if others:
            parts = [part.view(f"S{width}") for part in (block, *others)]
            rows = _allocate(width * sum(map(len, parts))).view(f"S{width}")
            np.concatenate(parts, out=rows).sort()
        merged.append(rows.view(block.dtype) if others else block)
    return merged


@contextmanager
def spill_buffer() -> Iterator[SpillBuffer]:
    try:
        with tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=temporary.location()) as file:
            yield SpillBuffer(file)
    except OSError as error:
        if not is_disk_full(error):
            raise
        raise RunError(
            f"The sets do not fit the temporary folder {temporary.location()}. Lower ",
            Option("limit"),
            ", or set TMPDIR to a folder with more room.",
        ) from error


def _allocate(size: int) -> Array:
    if size <= _IN_MEMORY:
        return np.empty(size, np.uint8)
    with tempfile.TemporaryFile(dir=temporary.location()) as file:
        for _ in range(0, size, 1 << 20):  # a full disk raises here, but would crash a memory map
            file.write(bytes(1 << 20))
        file.flush()
        return np.asarray(np.memmap(file, np.uint8, "r+", shape=size))
