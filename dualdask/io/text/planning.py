"""Plan a text file: find its kind from a sample, and cut it into chunks of lines."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, Protocol

from dualdask.errors import InputError, InputWarning
from dualdask.io.columns import choose_columns
from dualdask.io.formats import ragged
from dualdask.io.formats.matrix_text import plan_matrix_text
from dualdask.io.reader import Batch, Chunk, Plan
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable
from dualdask.io.text import stream as text_stream
from dualdask.io.text.dialect import Dialect, sniff
from dualdask.io.text.parser import ColumnParser
from dualdask.io.text.stream import TextStream, open_text

_BYTES_PER_ROW = 24
_FORMAT_NAMES = {"\t": "tsv", " ": "spaces"}
_KIND_BY_START = {
    r"(?i)%%MatrixMarket": "mtx",
    r"%\s*(sym|asym|bip)\b": "konect",
    r"#BioGRID Interaction ID\t": "biogrid",
    r"(?s)\s*(<\?xml.*)?<graphml": "graphml",
}
_KIND_BY_NAME = {r"\.sif(\.\w+)?$": "sif", r"multiplex\.edges": "multiplex"}
# Each would parse as an edge list and give wrong edges.
_OTHER_FORMS = {
    r"\*(?i:vertices|network)": "a Pajek file",
    r"<\?xml|<!DOCTYPE|<html": "XML or HTML, but not GraphML",
    r"graph\s*\[|(strict )?(di)?graph\b.*\{": "GML or DOT",
    r'\[?\s*\{\s*("|\n)|\[\s*(\[|\n)': "JSON",
    r"[(\[][^()\[\]\n]*,[^()\[\]\n]*[)\]],?[ \t]*(\n|$)": "a printed list of Python tuples",
    r"MATLAB \d\.\d MAT-file": "a MATLAB file",
    r"(?s).{257}ustar": "a tar archive",
}


class _Parser(Protocol):
    def parse(self, block: bytes, place: Callable[[int], str]) -> Batch: ...


def plan_text(file: File, table: EdgeTable, weighted: bool) -> Plan | None:
    """Return None for a file without rows."""
    stream = open_text(file, table.encoding, table.sheet)
    sample = stream.sample()
    if not sample.strip():
        return None
    table = replace(table, format=table.format or stream.format)
    kind = _kind(stream, sample, table)
    plan: Plan | None
    if kind == "graphml":
        from dualdask.io.formats.graphml import plan_graphml

        return plan_graphml(stream, table, weighted)
    if kind in ("sif", "networkx"):
        parser = ragged.parser_of(kind, stream, sample, table, weighted)
        plan = Plan(file.name, kind, parser.columns, _chunks(stream, parser, sample, 0))
    else:
        plan = plan_matrix_text(stream, sample, table) if kind in (None, "matrix") else None
        if plan is None and (dialect := sniff(file.name, sample, table, kind)):
            plan = _plan_columns(stream, sample, dialect, table, weighted)
    return plan and replace(plan, details={**plan.details, **stream.details})


def _kind(stream: TextStream, sample: str, table: EdgeTable) -> str | None:
    if table.format in ("multiplex", "matrix", "sif", "mtx", "graphml"):
        return table.format
    for pattern, kind in _KIND_BY_START.items():
        if re.match(pattern, sample):
            return kind
    for pattern, form in _OTHER_FORMS.items():
        if re.match(pattern, sample.lstrip("\n")):
            raise InputError(
                f"{stream.file.name}: is {form}, which dualdask does not read. "
                "Save its edges as Parquet or GraphML, or as text with one edge on each line."
            )
    if "\0" in sample:
        raise InputError(
            f"{stream.file.name}: is not text, nor a format that dualdask knows. If it is text, "
            "give its encoding, for example --encoding utf-32-le."
        )
    if ragged.is_networkx(sample):
        return "networkx"
    name = os.path.basename(stream.member or stream.file.path).lower()
    if name.endswith(".lgl") and not table.format:
        raise InputError(f"{stream.file.name}: dualdask does not read LGL. Save it as NCOL.")
    named = (kind for pattern, kind in _KIND_BY_NAME.items() if re.search(pattern, name))
    return None if table.format else next(named, None)


def _plan_columns(
    stream: TextStream, sample: str, dialect: Dialect, table: EdgeTable, weighted: bool
) -> Plan:
    name, names = stream.file.name, list(dialect.names)
    while names[-1] in dialect.blank:
        names.pop()
    if table.columns is None and dialect.ends:
        table = replace(table, columns=dialect.ends)
    columns = choose_columns(name, names, dialect.numeric, table, weighted)
    columns = replace(columns, two_sided=dialect.two_sided)
    chunks = _chunks(stream, ColumnParser(stream, dialect, columns), sample, dialect.skipped)
    details: dict[str, Any] = {} if dialect.kind == "mtx" else {"header": dialect.has_header}
    if dialect.titles:
        details["title_lines"] = dialect.titles
    if dialect.titles and not dialect.has_header and not sample.startswith("sep="):
        message = f"{name}: the text up to line {dialect.skipped} is skipped as a title."
        warnings.warn(message, InputWarning, stacklevel=2)
    form = dialect.kind or stream.format or _FORMAT_NAMES.get(dialect.separator, "csv")
    return Plan(name, form, columns, chunks, details=details, declared_rows=dialect.rows)


def _chunks(stream: TextStream, parser: _Parser, sample: str, skipped: int) -> list[Chunk]:
    size = stream.file.size
    step = text_stream.BLOCK_BYTES if stream.splittable else size
    # The first chunk holds the header. The sample lacks any mark and carriage returns.
    top = 3 + sum(len(line.encode()) + 2 for line in sample.split("\n", skipped)[:skipped])
    cuts = [0, *range(max(step, top), size, step), size]
    return [_Lines(stream, parser, skipped, start, stop) for start, stop in pairwise(cuts)]


@dataclass(frozen=True)
class _Lines:
    stream: TextStream
    parser: _Parser
    skipped: int
    start: int
    stop: int

    @property
    def rows(self) -> int:
        return (self.stop - self.start) * (4 if self.stream.unpack else 1) // _BYTES_PER_ROW

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        if self.stream.splittable:
            offset, block = self.stream.lines_between(self.start, self.stop)
            before = partial(self.stream.lines_before, offset)
            yield self._parse(block, 0 if offset else self.skipped, before)
            return
        lines = 0
        for block in self.stream.blocks(text_stream.BLOCK_BYTES):
            yield self._parse(block, max(0, self.skipped - lines), partial(int, lines))
            lines += block.count(b"\n")

    def _parse(self, block: bytes, skip: int, lines_before: Callable[[], int]) -> Batch:
        """Parse all but the first `skip` lines. Line numbers are worked out only for an error."""
        if skip:
            block = b"\n" * skip + b"".join(block.split(b"\n", skip)[skip:])
        return self.parser.parse(block, lambda line: self.stream.place(lines_before() + line + 1))
