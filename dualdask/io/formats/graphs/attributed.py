"""What the formats of whole graphs share: attributes are columns, and nodes have names."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.arrays import from_numpy, from_text_buffers, from_texts, to_mask
from dualdask.io.columns import choose_columns
from dualdask.io.formats.room import Room
from dualdask.io.reader import Arrays, Plan, arrays_in_chunks
from dualdask.io.table import EdgeTable
from dualdask.io.table_options import as_label
from dualdask.io.text.stream import TextStream
from dualdask.io.text.xml_events import Event, events
from dualdask.words import quoted

ENDS = ("source", "target")

_MOST_BYTES = 1 << 31  # arbitrary: far above the graphs that people save in these formats
_BLOCK_BYTES = 1 << 16  # small, since the memory is checked between blocks
_BYTES_PER_CHARACTER = 24  # of a line that is split into short words
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_REAL = re.compile(r"[-+]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][-+]?[0-9]++)?")

Attributes = Mapping[str, str]


class _Column:
    """The values of one attribute, for the edges that have it. Dicts would be far larger."""

    def __init__(self) -> None:
        self.rows = array("q")
        self.offsets = array("q", [0])
        self.text = bytearray()

    def add(self, row: int, value: str) -> None:
        self.text += value.strip().encode()
        self.rows.append(row)
        self.offsets.append(len(self.text))

    def filled(self, rows: int, default: str) -> pa.Array:
        offsets, text = np.frombuffer(self.offsets, np.int64), np.frombuffer(self.text, np.uint8)
        given = from_text_buffers(offsets, text)
        if len(given) == rows:
            return given
        places = np.full(rows, len(given))
        places[np.frombuffer(self.rows, np.int64)] = np.arange(len(given))
        return pa.concat_arrays([given, from_texts([default.strip()])]).take(from_numpy(places))


class AttributedGraph:
    """A graph as a reader gathers it from the text of `stream`."""

    def __init__(self, stream: TextStream, counted_in: str = "line") -> None:
        self.stream = stream
        self._place = f"{stream.file.name}, {counted_in}"
        self.room = Room(stream.file)
        self.nodes: dict[str, Attributes] = {}
        self.node_defaults: dict[str, str] = {}
        self.edge_defaults: dict[str, str] = {}
        self.ids_are_positions = True
        """Whether the writer made the nodes' ids up, so that they mean nothing outside the file."""
        self.missing_cells = 0
        self.ends_of_missing_cells: dict[str, list[str]] = {end: [] for end in ENDS}
        """Only a mean needs them."""
        self._columns = defaultdict[str, _Column](_Column)
        self._lines = array("q")

    def blocks(self) -> Iterator[str]:
        """Yield the text in blocks of whole lines."""
        lines = 0
        for block in self.stream.blocks(_BLOCK_BYTES, most=_MOST_BYTES):
            self.room.require(len(block))
            try:
                yield block.decode()
            except UnicodeDecodeError as error:
                line = lines + block.count(b"\n", 0, error.start) + 1
                raise self.stream.not_text(self.stream.place(line)) from None
            lines += block.count(b"\n")

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            self.room.require(_BYTES_PER_CHARACTER * len(block))
            yield from self.room.counted(block.removesuffix("\n").split("\n"))

    def xml_events(self) -> Iterator[Event]:
        def blocks() -> Iterator[bytes]:
            for at, block in enumerate(self.blocks()):
                # The text is decoded already, and XML allows no blank line above its declaration.
                text = block if at else re.sub(r"\A(\s*+)<\?xml[^>\n]*\?>", r"\1", block)
                yield text.encode()

        return self.room.counted(events(self.stream.file.name, blocks(), "utf-8"))

    def fault(self, line: int, problem: str) -> InputError:
        return InputError(f"{self._place} {line}: {problem}")

    def required(self, event: Event, attribute: str) -> str:
        if attribute not in event.attributes:
            raise self.fault(event.line, f"this <{event.tag}> has no '{attribute}'. Give it one.")
        return event.attributes[attribute]

    def add_node(self, line: int, node: str, attributes: Attributes) -> None:
        if self.nodes.setdefault(node, attributes) != attributes:
            raise self.fault(line, f"two nodes have the id {quoted(node)}. Give each its own.")

    def add_edge(self, line: int, attributes: Attributes) -> None:
        """The ends are the attributes `source` and `target`."""
        self.room.count(len(attributes))
        row = len(self._lines)
        self._lines.append(line)
        for name, value in attributes.items():
            self._columns[name].add(row, value)

    def column(self, name: str) -> pa.Array:
        defaults = {"weight": "1", **self.edge_defaults, **dict.fromkeys(ENDS, "")}
        default, column = defaults.get(name, ""), self._columns.get(name, _Column())
        self.room.require(len(default) * (len(self._lines) - len(column.rows)))
        return column.filled(len(self._lines), default)

    def set_column(self, name: str, values: Iterable[str]) -> None:
        column = _Column()
        for row, value in enumerate(self.room.counted(values)):
            column.add(row, value)
        self._columns[name] = column

    def unlisted_end(self) -> tuple[int, str] | None:
        """Return the line and the id of an end that is not among the nodes."""
        known = from_texts(["", *map(str.strip, self.nodes)])  # an empty end counts as missing
        for ends in map(self.column, ENDS):
            if not (is_known := to_mask(pc.is_in(ends, known))).all():
                row = int(is_known.argmin())
                return self._lines[row], ends[row].as_py()
        return None

    def plan(self, kind: str, table: EdgeTable, weighted: bool) -> Plan:
        name = self.stream.file.name
        # Tools add numeric attributes of their own, so the weight is found only by its name.
        titles = list(dict.fromkeys([*ENDS, *self.edge_defaults, *self._columns]))
        columns = choose_columns(name, titles, (), table, weighted)
        arrays = {title: self.column(title) for title in columns.needed}
        gaps = {end: from_texts(nodes) for end, nodes in self.ends_of_missing_cells.items()}
        details = {"node_names": False}
        if names := self._node_names():
            arrays |= {end: self._named(arrays[end], names) for end in ENDS if end in arrays}
            gaps = {end: self._named(nodes, names) for end, nodes in gaps.items()}
            details["node_names"] = True
            if unlisted := self.unlisted_end():
                doubt(
                    f"{self._place} {unlisted[0]}: the node {quoted(unlisted[1])} is not "
                    "listed, so it goes by its id, and the others by their names. List it."
                )
        elif self.ids_are_positions:
            details["positions"] = True
        chunks = arrays_in_chunks(arrays, self._place, self._lines)
        if self.missing_cells:
            no_rows = {title: from_texts([]) for title in arrays}
            chunks.append(Arrays(no_rows, name, (), self.missing_cells, gaps))
        return Plan(name, kind, columns, chunks, details=details)

    def labels_of(self, nodes: list[str]) -> pa.Array:
        """Return what the plan's edges call these nodes."""
        names = self._node_names()
        return self._named(from_texts(nodes), names) if names else from_texts(nodes)

    def _named(self, ends: pa.Array, names: list[str]) -> pa.Array:
        places = pc.index_in(ends, from_texts([node.strip() for node in self.nodes]))
        texts = from_texts(names)
        # Each edge gets a copy of its ends' names.
        self.room.require(3 * (pc.sum(pc.binary_length(texts).take(places)).as_py() or 0))
        return pc.coalesce(texts.take(places), ends)

    def _node_names(self) -> list[str] | None:
        """Return the values of the attribute that names the nodes, if there is one."""
        usual = ("name", "label", "id") if self.ids_are_positions else ("name",)
        names = next(filter(None, map(self._own_values, usual)), None)
        if names or not self.ids_are_positions:
            return names
        keys = {**self.node_defaults, **next(iter(self.nodes.values()), {})}
        distinct = filter(None, map(self._own_values, keys))
        words = [values for values in distinct if all(value[0].isalpha() for value in values)]
        return words[0] if len(words) == 1 else None

    def _own_values(self, key: str) -> list[str] | None:
        """Return each node's value, unless one has none or two have the same."""
        values: dict[str, None] = {}
        for node in self.nodes.values():
            value = node.get(key, self.node_defaults.get(key, "")).strip()
            if not value or value in values:
                return None
            values[value] = None
        return list(values)


def plain_number(text: str) -> str:
    """Spell a number in one way, so that 7, +7 and 7.0 are one id. Other text stays as it is."""
    if _INTEGER.fullmatch(text):
        return str(int(text))
    if _REAL.fullmatch(text):
        return as_label(float(text))
    return "NaN" if text.lower() == "nan" else text


def joined(values: Mapping[str, list[str]]) -> dict[str, str]:
    """Make one text of an attribute that is given several times. As a weight, it is refused."""
    return {key: ", ".join(texts) for key, texts in values.items()}
