"""Known sets in a table: a row for each member, as in GAF, or for each set, as in CORUM."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dualdask.io.missing import DASHES, ERROR_CELLS, is_missing
from dualdask.io.text.values import are_numbers

Rows = Sequence[Sequence[str]]
Nodes = Mapping[str, int]
"""The texts of a file that mean a node of the network, each with a number for that node."""

_JOINTS = (";", ",", "|", "/", " ")  # between the members of one cell
_NOTHING = frozenset(("", "---", *DASHES, *ERROR_CELLS))
_DENIAL = re.compile(r"NOT($|[| _][a-z])")  # GO's qualifier: the gene is known not to belong
_ACCESSIONS = re.compile(r"[A-Za-z]+:\w+([;,| ]+[A-Za-z]+:\w+)+[;,|]?")
_SET = r"(go|term|pathway|complex|(gene)?set|gs|category|signature|module|cluster|group|class)"
# The best title comes first.
_TERM_TITLES = ("term", rf"{_SET}+(id|ac|accession)", rf"{_SET}+(name)?", rf".*{_SET}(id|name)?")
_MEMBER_TITLE = r"(gene|member|node|protein|subunit|symbol|target)s?(id|name|symbol)?s?"
_MOST = 0.8  # leaves room for a few cells that look like nodes by chance


class Term(NamedTuple):
    name: str
    description: str
    members: list[str]


class Table(NamedTuple):
    """The rows below any header, all of one width, and what their columns hold."""

    rows: Rows
    term: int
    description: int | None
    member: int
    joint: str | None
    is_titled: bool
    """Whether a header says which column has the terms."""

    def terms(self) -> Iterator[Term]:
        """Yield one for each row, but none where a qualifier denies it."""
        used = (self.term, self.member, self.description)
        for row in self.rows:
            name = row[self.term]
            is_denied = any(_DENIAL.match(cell) for at, cell in enumerate(row) if at not in used)
            if is_missing(name) or is_denied:
                continue
            members = members_in(row[self.member], self.joint)
            if _ACCESSIONS.fullmatch(name):
                yield from (Term(one, "", members) for one in re.findall(r"\w+:\w+", name))
            else:
                yield Term(name, "" if self.description is None else row[self.description], members)


def members_in(cell: str, joint: str | None) -> list[str]:
    parts = map(str.strip, cell.split(joint)) if joint else [cell]
    return [part for part in parts if part not in _NOTHING]


def possible_members(cells: set[str]) -> set[str]:
    joined = ((cell, joint) for joint in _JOINTS for cell in cells if joint in cell)
    return (cells - _NOTHING).union(*(members_in(cell, joint) for cell, joint in joined))


def as_table(rows: Rows, nodes: Nodes) -> Table | None:
    """Return None unless one column holds the members."""
    width = max(map(len, rows))
    is_header = not any(cell in nodes for cell in rows[0])
    if is_header and len(rows) > 1 and all(len(row) == len(rows[0]) + 1 for row in rows[1:]):
        rows = [["", *rows[0]], *rows[1:]]  # R gives its row names no title
    if width < 2 or len(rows[0]) < width:
        return None
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    # Digits stay, since a term such as `set 1` is no title.
    titles = [re.sub("[^a-z0-9]", "", cell.lower()) for cell in rows[0]] if is_header else []
    titled = [at for p in _TERM_TITLES for at, title in enumerate(titles) if re.fullmatch(p, title)]
    named = [at for at, title in enumerate(titles) if re.fullmatch(_MEMBER_TITLE, title)]
    columns = [[row[at] for row in rows] for at in range(width)]
    held = [_nodes_held(column, nodes) for column in columns]
    # Below the header of a GMT file, the members go on in columns without a title.
    runs_on = any(held[at][0] and not titles[at] for at in range(min(named, default=width), width))
    is_stated = bool(titled) and any(held[at][0] for at in named) and not runs_on
    member = max(named if is_stated else range(width), key=lambda at: len(held[at][0]))
    found, joint = held[member]
    if not found or not (is_stated or _holds_all(rows, nodes, member, found, joint)):
        return None
    is_ragged = sum(map(bool, columns[-1])) < len(rows)
    if is_ragged and member > 1 and not (joint or is_stated) and len(set(columns[0])) == len(rows):
        return None  # a GMT file, of whose members few are nodes
    titled = [at for at in titled if at != member]
    if titled or named:
        rows, columns = rows[1:], [column[1:] for column in columns]
    others = [at for at in range(width) if at != member]
    term = titled[0] if titled else max(others, key=lambda at: _merit(columns, at, member, joint))
    described = (at for at in others if at != term and _describes(columns[at], columns[term]))
    return Table(rows, term, next(described, None), member, joint, bool(titled))


def _nodes_held(column: Sequence[str], nodes: Nodes) -> tuple[set[int], str | None]:
    """Return the nodes of a column, and the mark between those of a cell that gives the most."""
    cells = set(column)
    whole = {nodes[cell] for cell in cells if cell in nodes}
    choices: list[tuple[set[int], str | None]] = [(whole, None)]
    for joint in _JOINTS:
        lists = [members_in(cell, joint) for cell in cells if joint in cell and cell not in nodes]
        parts = {nodes[part] for members in lists for part in members if part in nodes}
        choices.append((whole | parts, joint))
    return max(choices, key=lambda choice: len(choice[0]))


def _holds_all(rows: Rows, nodes: Nodes, member: int, found: set[int], joint: str | None) -> bool:
    """Whether the nodes in other columns are the same ones again, as an id beside its name is."""
    others = 0
    # Beside names, numbers are scores, sizes or row numbers, even if some nodes have such ids.
    has_numbers = are_numbers([part for row in rows for part in members_in(row[member], joint)])
    for row in rows:
        own = {nodes.get(part) for part in members_in(row[member], joint)}
        cells = (cell for cell in row[1:] if has_numbers or not cell.isdecimal())
        others += sum(cell in nodes and nodes[cell] not in own for cell in cells)
    return len(found) >= _MOST * (len(found) + others)


def _merit(columns: Rows, at: int, member: int, joint: str | None) -> tuple[bool, ...]:
    """Rank a column as that of the terms. A species never varies, and a member's name always."""
    cells, members = columns[at], columns[member]
    kinds = len(set(cells))
    is_alias = not joint and kinds == len(set(members)) == len({*zip(cells, members, strict=True)})
    is_counter = not joint and kinds == len(cells)
    is_qualifier = any(map(_DENIAL.match, cells))
    is_grouping = kinds > 1 and not (is_alias or is_counter or is_qualifier)
    return is_grouping, is_grouping and not joint and not are_numbers(cells), any(cells)


def _describes(cells: Sequence[str], terms: Sequence[str]) -> bool:
    """Whether a column has words, the same for each row of a term, that tell the terms apart."""
    count = len(set(terms))
    is_steady = len(set(zip(terms, cells, strict=True))) == count
    return (
        is_steady
        and 2 * len(set(cells)) > count
        and not are_numbers(cells)
        and "://" not in cells[0]
    )
