"""Pajek's .net files: numbered vertices, and then sections of edges, lists or matrices."""

import re
from dataclasses import dataclass, replace

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.formats.graphs.attributed import ENDS, AttributedGraph
from dualdask.io.missing import MARKS
from dualdask.io.reader import Matrix, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.fields import split_fields
from dualdask.io.text.stream import Sample
from dualdask.messages import Option
from dualdask.words import counted, quoted

_HEADINGS = ("*network", "*vertices")
_SECTIONS = (*_HEADINGS, "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# How an edge is drawn, such as `c Blue`. These may stand where the weight would.
_DRAWING = {"w", "c", "p", "s", "a", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos", "font"}
_DRAWING |= {"h1", "h2", "a1", "a2", "k1", "k2"}
_COUNT = re.compile(r"[0-9]{1,18}")
_RELATION = re.compile(r":\s*+(\S++)")
# In NetworkX's files coordinates always follow a label. Its later versions escape the quotes and
# backslashes inside one, and the earlier ones do not.
_ESCAPED_LABEL = re.compile(r'"((?:[^"\\]|\\["\\])*+)"\s++[-+.0-9]')
_LABEL = re.compile(r'"([^"]*+)"(?!\S)|"(.*?)"(?=\s++[-+.0-9]|$)|([^"\s]\S*+)')


def plan_pajek(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    graph = AttributedGraph(sample.stream)
    parser = _Parser(graph, for_a_mean=weighted and table.repeats == "mean")
    parser.read()
    plan = graph.plan("pajek", table, weighted)
    return parser.as_matrix(plan) if parser.for_a_mean and parser.has_matrix else plan


@dataclass
class _Matrix:
    line: int
    rows: range
    columns: range
    """Both hold the numbers of vertices."""
    cells_read: int = 0


class _Parser:
    def __init__(self, graph: AttributedGraph, *, for_a_mean: bool) -> None:
        self.graph = graph
        self.for_a_mean = for_a_mean
        self.sections_of_edges = 0
        self.has_matrix = False
        self.line = 0
        self.section = ""
        self.relation: dict[str, str] = {}
        self.sizes: list[int] = []
        """The number of vertices. In a two-mode network, that of the first mode follows."""
        self.numbers: dict[str, str] = {}
        """The number of the vertex that each label stands for."""
        self.matrix: _Matrix | None = None
        self.has_unlisted = False

    def read(self) -> None:
        for text in map(str.strip, self.graph.lines()):
            self.line += 1
            if not text or text[0] in "%#":
                continue
            if text[0] == "*":
                self._end_matrix()
                self._start_section(text)
            elif self.section in ("*edges", "*arcs"):
                self._read_edge(split_fields(text, " "))
            elif self.section == "*vertices":
                self._read_vertex(text)
            elif self.matrix:
                self._read_cells(self.matrix, text.split())
            elif self.section.endswith("list"):
                source, *targets = map(self._vertex, split_fields(text, " "))
                for target in targets:
                    self.graph.add_edge(
                        self.line, {"source": source, "target": target, **self.relation}
                    )
            else:
                raise self.graph.fault(
                    self.line,
                    f"{quoted(text)} is in no section of a Pajek file, such as *Vertices or "
                    "*Edges. If it is a comment, start it with '%'.",
                )
        self._end_matrix()

    def as_matrix(self, plan: Plan) -> Plan:
        """Tell the plan of the matrix's nodes, so that a mean can count the cells that are 0."""
        labels = self.graph.labels_of([str(number) for number in self._declared()])
        is_whole = not plan.columns.where and plan.columns.used == [*ENDS, "weight"]
        if self.sections_of_edges > 1 or not is_whole or len(labels.unique()) < len(labels):
            raise InputError(
                f"{plan.name}: ",
                Option("repeats", "mean"),
                " needs each *Matrix alone in its file, read whole, with a label of its own for "
                "each vertex. Save it so, or use ",
                Option("repeats", "sum"),
                ".",
            )
        shape = (len(labels), len(labels))
        matrix = Matrix(
            plan.name, plan.chunks, shape, labels, states_pairs_once=self._has_two_modes()
        )
        return replace(plan, matrices=[matrix])

    def _has_two_modes(self) -> bool:
        return len(self.sizes) == 2 and self.sizes[1] > 0

    def _start_section(self, text: str) -> None:
        word, *rest = text.replace(":", " :", 1).split(maxsplit=1)
        self.section, arguments = word.lower(), "".join(rest)
        if self.section not in _SECTIONS or (self.sizes and self.section in _HEADINGS):
            raise self.graph.fault(
                self.line,
                f"dualdask reads one network from a Pajek file, and not {quoted(text)}. "
                "Save the network alone, as a list of edges.",
            )
        if self.section not in _HEADINGS:
            self.sections_of_edges += 1
        relation = _RELATION.match(arguments)
        self.relation = {"relation": relation[1]} if relation else {}
        if self.section == "*vertices":
            sizes = arguments.partition("%")[0].split()
            if len(sizes) > 2 or not all(map(_COUNT.fullmatch, sizes)):
                raise self.graph.fault(
                    self.line, f"{quoted(text)} should give a count, as in '*Vertices 30'."
                )
            self.sizes = list(map(int, sizes))
        elif self.section == "*matrix":
            self._start_matrix()

    def _read_vertex(self, text: str) -> None:
        number, *rest = text.split(maxsplit=1)
        number, attributes = _without_zeros(number), {}
        if rest:
            if found := _ESCAPED_LABEL.match(rest[0]):
                label = re.sub(r"\\(.)", r"\1", found[1])
            elif found := _LABEL.match(rest[0]):
                label = "".join(filter(None, found.groups()))
            else:
                raise self.graph.fault(
                    self.line, f"a double quote is not closed in {quoted(text)}."
                )
            label = label.replace("&#34;", '"')  # as igraph escapes
            attributes["label"] = label
            self.numbers[label] = number
        self.graph.add_node(self.line, number, attributes)

    def _read_edge(self, fields: list[str]) -> None:
        edge = dict(self.relation)
        if fields[0].endswith(":") and _COUNT.fullmatch(fields[0][:-1]):  # as in `2: 1 3 0.5`
            edge["relation"] = fields.pop(0)[:-1]
        for end, field in zip(("source", "target"), fields, strict=False):
            edge[end] = self._vertex(field)
        if len(fields) > 2:
            is_drawing = fields[2].lower() in _DRAWING and len(fields) > 3
            if not is_drawing and not fields[2].startswith(("[", "%")):  # times, or a comment
                edge["weight"] = fields[2]
        self.graph.add_edge(self.line, edge)

    def _vertex(self, field: str) -> str:
        """Return the number of the vertex that an edge names, or "" for a missing one."""
        nodes = self.graph.nodes
        if field in nodes:
            return field
        number = _without_zeros(field)
        if number in nodes:
            return number
        is_number = _COUNT.fullmatch(number) is not None
        if is_number and int(number) in self._declared():
            if self.numbers:
                self._add_unlisted(number)
            return number
        if field in self.numbers:
            return self.numbers[field]
        if field in MARKS:
            return ""
        # Without a list of vertices, a name or a count from 0 can mean nothing else.
        if not nodes and (not self.sizes or not is_number or number == "0"):
            return field
        size = self.sizes[0] if self.sizes else len(nodes)
        raise self.graph.fault(
            self.line,
            f"the vertex {quoted(field)} is not among the {size:,} of *Vertices. List it there, "
            "or correct the edge.",
        )

    def _declared(self) -> range:
        """Pajek counts from 1, but some programs list their vertices from 0."""
        first = 0 if "0" in self.graph.nodes else 1
        return range(first, first + (self.sizes[0] if self.sizes else 0))

    def _add_unlisted(self, number: str) -> None:
        if number in self.numbers:
            raise self.graph.fault(
                self.line,
                f"the vertex {number} is not listed, and another has the label '{number}'. "
                "List it below *Vertices, with a label of its own.",
            )
        if not self.has_unlisted:
            self.has_unlisted = True
            doubt(
                f"{self.graph.stream.place(self.line)}: the vertex {number} is not listed, so its "
                "number serves as its label. List every vertex below *Vertices."
            )
        self.graph.add_node(self.line, number, {"label": number})

    def _start_matrix(self) -> None:
        if not self.sizes:
            raise self.graph.fault(
                self.line, "a matrix needs its size above it, as in '*Vertices 30'. Add that line."
            )
        rows = columns = self._declared()
        if self._has_two_modes():  # the first mode against the second
            rows, columns = rows[: self.sizes[1]], rows[self.sizes[1] :]
        self.matrix, self.has_matrix = _Matrix(self.line, rows, columns), True

    def _read_cells(self, matrix: _Matrix, cells: list[str]) -> None:
        """A row may go on over several lines, but each row starts a line."""
        width = len(matrix.columns)
        if matrix.cells_read == len(matrix.rows) * width:
            raise self._wrong_shape(matrix, self.line, "this line is beyond its last row")
        row, start = divmod(matrix.cells_read, width)
        if start + len(cells) > width:
            problem = f"this line brings row {row + 1:,} to {start + len(cells):,} cells"
            raise self._wrong_shape(matrix, self.line, problem)
        matrix.cells_read += len(cells)
        filled = {cell for cell in set(cells) if not _is_zero(cell)}
        places = [at for at, cell in enumerate(cells, start) if cell in filled]
        for at in self.graph.room.counted(places):
            self._read_cell(matrix.rows[row], matrix.columns[at], cells[at - start])

    def _read_cell(self, row: int, column: int, cell: str) -> None:
        if row == column:  # the diagonal may hold anything, and is dropped as loops
            cell = "1"
        if cell in MARKS or cell.lower() == "nan":
            self.graph.missing_cells += 1
            if self.for_a_mean:
                for end, number in zip(ENDS, (row, column), strict=True):
                    self.graph.ends_of_missing_cells[end].append(str(number))
            return
        if _as_number(cell) is None:  # checked here, since a cell is an edge even if not weighed
            raise self.graph.fault(
                self.line,
                f"{quoted(cell)} in this matrix is not a number. Write 0 where there is no edge.",
            )
        ends = {"source": self._vertex(str(row)), "target": self._vertex(str(column))}
        self.graph.add_edge(self.line, {**ends, "weight": cell, **self.relation})

    def _end_matrix(self) -> None:
        matrix, self.matrix = self.matrix, None
        if matrix and matrix.cells_read < len(matrix.rows) * len(matrix.columns):
            problem = f"it has only {counted(matrix.cells_read, 'cell')}"
            raise self._wrong_shape(matrix, matrix.line, problem)

    def _wrong_shape(self, matrix: _Matrix, line: int, problem: str) -> InputError:
        return self.graph.fault(
            line,
            f"by *Vertices, the matrix has {counted(len(matrix.rows), 'row')} of "
            f"{counted(len(matrix.columns), 'cell')}, but {problem}. "
            "Correct the rows or the count.",
        )


def _without_zeros(field: str) -> str:
    return str(int(field)) if _COUNT.fullmatch(field) else field


def _as_number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _is_zero(cell: str) -> bool:
    return _as_number(cell) == 0
