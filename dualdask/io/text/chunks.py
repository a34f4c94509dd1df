"""Cut a text file into chunks of lines, which tasks can read apart."""

import codecs
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Protocol

from dualdask.io.reader import Batch, Chunk
from dualdask.io.storage.packing import check_parts
from dualdask.io.text import stream as text_stream
from dualdask.io.text.stream import Place, Sample, TextStream

_BYTES_PER_ROW = 24  # two ids of seven digits and a weight
_USUAL_RATIO = 4  # of a text to its packed file
_SMALLEST_BLOCK = 2 << 20  # of a packed file; arbitrary


class BlockParser(Protocol):
    """Turns a block of whole lines into columns. It travels to the tasks, so it must pickle."""

    def parse(self, block: bytes, place: Place) -> Batch: ...


def line_chunks(sample: Sample, parser: BlockParser, skipped: int = 0) -> list[Chunk]:
    """Cut a file into chunks for `parser`, which never sees the first `skipped` lines."""
    stream, size = sample.stream, sample.stream.file.size
    step = text_stream.BLOCK_BYTES if stream.splittable else size
    # The first chunk must hold all skipped lines. In the file they may be longer than in the
    # sample, by a byte-order mark and by carriage returns.
    lines = sample.text.split("\n", skipped)[:skipped]
    skipped_bytes = len(codecs.BOM_UTF8) + sum(len(line.encode() + b"\r\n") for line in lines)
    cuts = [0, *range(max(step, skipped_bytes), size, step), size]
    return [_LineChunk(stream, parser, skipped, start, stop) for start, stop in pairwise(cuts)]


@dataclass(frozen=True)
class _LineChunk:
    """The lines that begin between two byte offsets, or all lines if the file cannot be split."""

    stream: TextStream
    parser: BlockParser
    skipped: int
    start: int
    stop: int

    @property
    def rows(self) -> int:
        ratio = _USUAL_RATIO if self.stream.unpack else 1
        return (self.stop - self.start) * ratio // _BYTES_PER_ROW

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        if self.stream.splittable:
            offset, block = self.stream.lines_between(self.start, self.stop)
            before = partial(self.stream.lines_before, offset)
            yield self._parse(block, 0 if offset else self.skipped, before)
            return
        # The memory budget goes by `rows`, so a file that holds far more is refused early.
        file, lines, rows = self.stream.file, 0, 0
        size = min(text_stream.BLOCK_BYTES, max(_SMALLEST_BLOCK, _USUAL_RATIO * file.size))
        for block in self.stream.blocks(size):
            batch = self._parse(block, max(0, self.skipped - lines), partial(int, lines))
            lines += block.count(b"\n")
            rows += max(map(len, batch.columns.values()))
            check_parts(file, rows)
            yield batch

    def _parse(self, block: bytes, skip: int, lines_before: Callable[[], int]) -> Batch:
        """Parse all but the first `skip` lines. Line numbers are worked out only for an error."""
        if skip:
            block = b"\n" * skip + b"".join(block.split(b"\n", skip)[skip:])
        return self.parser.parse(block, lambda line: self.stream.place(lines_before() + line + 1))
