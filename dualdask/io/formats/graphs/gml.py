"""GML: pairs of a key and a value, where a value is a number, a string or a list of more pairs."""

import re
import sys
from collections.abc import Iterator
from html.entities import name2codepoint

from dualdask.io.formats.graphs.attributed import ENDS, AttributedGraph, joined, plain_number
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample
from dualdask.words import quoted

# A comment, a string that may go on in the next block, a bracket, or a word.
_TOKEN = re.compile(r'#.*+|"[^"]*+"?|[\[\]]|[^\s\[\]"#]++')
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,10}));")
_SURROGATES = range(0xD800, 0xE000)
_MOST_DEPTH = 100  # yEd's drawings, the deepest real lists, reach about six

Token = tuple[int, str]
"""Its line and its text. A string keeps its quotes."""


def plan_gml(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    graph = AttributedGraph(sample.stream)
    _Parser(graph).read_file()
    if unlisted := graph.unlisted_end():
        line, node = unlisted
        raise graph.fault(line, f"no node has the id {quoted(node)}. Add it, or correct the edge.")
    return graph.plan("gml", table, weighted)


class _Parser:
    def __init__(self, graph: AttributedGraph) -> None:
        self.graph = graph
        self.tokens = graph.room.counted(_tokens(graph))

    def read_file(self) -> None:
        has_graph = False
        for line, key, value in self._pairs(opened=None):
            if (key, value) == ("graph", "["):
                if has_graph:
                    raise self.graph.fault(
                        line, "starts a second graph. Save each in its own file."
                    )
                has_graph = True
                self._read_graph(line)
            elif key in ("node", "edge"):
                raise self.graph.fault(line, f"this {key} is outside the graph. Check each ']'.")
            elif value == "[":
                self._skip_list(line, depth=1)

    def _read_graph(self, opened: int) -> None:
        for line, key, value in self._pairs(opened):
            if key not in ("node", "edge"):
                if value == "[":
                    self._skip_list(line, depth=2)
            elif value != "[":
                raise self.graph.fault(line, f"'{key}' is followed by {quoted(value)}. Write '['.")
            elif key == "node":
                attributes = self._attributes(line, single=("id",))
                if "id" not in attributes:
                    raise self.graph.fault(line, "this node has no id. Give it one.")
                self.graph.add_node(line, attributes.pop("id"), attributes)
            else:
                attributes = self._attributes(line, single=ENDS)
                if "value" in attributes:  # the weight, in Newman's collection and for Gephi
                    attributes.setdefault("weight", attributes["value"])
                self.graph.add_edge(line, attributes)

    def _attributes(self, opened: int, single: tuple[str, ...]) -> dict[str, str]:
        """Read a node or an edge. The keys in `single` may not repeat."""
        values: dict[str, list[str]] = {}
        for line, key, value in self._pairs(opened):
            if key in single and key in values:
                raise self.graph.fault(line, f"gives '{key}' a second time. Remove one.")
            if value != "[":
                text = _unescaped(value[1:-1]) if value[0] == '"' else plain_number(value)
                values.setdefault(key, []).append(text)
            elif key in ("node", "edge"):
                raise self.graph.fault(opened, "this '[' is not closed. Add its ']'.")
            else:
                self._skip_list(line, depth=3)
                if key in ("weight", "value"):  # it must not pass for an edge without a weight
                    values.setdefault(key, []).append("[...]")
        return joined(values)

    def _skip_list(self, opened: int, depth: int) -> None:
        if depth > _MOST_DEPTH:
            raise self.graph.fault(opened, "its lists are nested too deeply. Check each ']'.")
        for line, key, value in self._pairs(opened):
            if (key, value) == ("edge", "["):
                raise self.graph.fault(line, "this edge is inside another list. Check each ']'.")
            if value == "[":
                self._skip_list(line, depth + 1)

    def _pairs(self, opened: int | None) -> Iterator[tuple[int, str, str]]:
        """Yield the line, key and value of each pair in the list that starts on line `opened`.

        After the value `[`, the caller reads that inner list before it asks for the next pair.
        """
        for line, key in self.tokens:
            if key == "]" and opened is not None:
                return
            if not key.isidentifier():
                raise self.graph.fault(
                    line,
                    f"has {quoted(key)} where GML has a key, such as 'source'. Check the brackets, "
                    "and put double quotes around text with spaces.",
                )
            _, value = next(self.tokens, (line, "]"))
            if value == "]":
                raise self.graph.fault(
                    line,
                    f"{quoted(key)} has no value. Add it; or if the file is cut short, copy it.",
                )
            yield line, key, value
        if opened is not None:
            raise self.graph.fault(
                opened, "this '[' is not closed, so the file may be cut short. Copy it again."
            )


def _tokens(graph: AttributedGraph) -> Iterator[Token]:
    line = 1
    string: list[str] = []  # the pieces of a string that earlier blocks left open
    string_line = 0
    for block in graph.blocks():
        start = counted_to = 0
        if string:
            start = block.find('"') + 1
            string.append(block[:start] if start else block)
            if not start:
                line += block.count("\n")
                continue
            yield string_line, "".join(string)
            string = []
        for found in _TOKEN.finditer(block, start):
            line += block.count("\n", counted_to, found.start())
            token, counted_to = found[0], found.start()
            if token[0] == '"' and not token.endswith('"', 1):
                string, string_line = [token], line
            elif token[0] == "#":
                graph.room.count()
            else:
                yield line, token
        line += block.count("\n", counted_to)
    if string:
        raise graph.fault(string_line, "a double quote is not closed. Close it.")


def _unescaped(text: str) -> str:
    """Resolve `&amp;` and `&#233;`. Unlike `html.unescape`, leave `R&D` and `a&notb` alone."""

    def character(found: re.Match[str]) -> str:
        decimal, hexadecimal, name = found.groups()
        if name:
            code = name2codepoint.get(name, 0)
        else:
            code = int(decimal) if decimal else int(hexadecimal, 16)
        return chr(code) if 0 < code <= sys.maxunicode and code not in _SURROGATES else found[0]

    if "\n" in text:  # a long string is wrapped and indented
        text = " ".join(map(str.strip, text.split("\n")))
    return _ENTITY.sub(character, text)
