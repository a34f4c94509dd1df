"""Known sets of nodes, such as GO terms, pathways or complexes.

Their layouts all look like lines of cells. They are told apart by where the network's nodes stand.
"""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.lists.lines import filled_lines
from dualdask.io.lists.rows import Placed, whole_rows
from dualdask.io.lists.term_tables import Nodes, Rows, Term, as_table, members_in, possible_members
from dualdask.io.missing import is_missing
from dualdask.io.storage.remote import display_name
from dualdask.io.table import is_path
from dualdask.io.table_options import as_label
from dualdask.io.text.cells import HEAD_ROWS
from dualdask.io.text.fields import common_separators, is_comment, split_fields
from dualdask.io.text.values import are_numbers, is_number
from dualdask.messages import Option
from dualdask.words import listed, quoted

FindNodes = Callable[[Collection[str]], Nodes]

GMT = "GMT"
_WEIGHTED = re.compile(r"([^,;|]+)[,:;|]-?\d+\.\d+(?:[eE][-+]?\d+)?|([A-Za-z][^,;| ]*),-?\d+")
_GAF_WIDTH, _GAF_QUALIFIER, _GAF_TERM = 15, 3, 4
_GAF_MEMBERS = (1, 2, 10)  # the database's id, the symbol and the synonyms
_FEW_ROWS = 10  # so few may look like another kind of table by chance
_FEW_GROUPS = 0.05  # in a table of names, hardly any name has two nodes
_CURE = "Give a GMT file, or a table whose columns have the titles 'term' and 'gene'."


class Terms(NamedTuple):
    source: str
    terms: list[Term]
    layout: str = GMT


def read_terms(source: Any, find_nodes: FindNodes = lambda _: {}) -> Terms:
    """Take the path of a file, or a dict of each term's members."""
    if isinstance(source, Mapping):
        terms = [Term(str(k), "", list(map(as_label, v))) for k, v in source.items()]
        return Terms("the terms", terms, "a dict")
    if not is_path(source):
        raise InputError("The terms are the path of a file, or a dict of each term's members.")
    name = display_name(path := os.fsdecode(source))
    lines = whole_rows(line for line in filled_lines(path) if not _is_note(line[1]))
    if not lines:
        raise InputError(f"{name}: is empty. Write a term on each line.")
    head = [text for _, text in lines[:HEAD_ROWS]]
    has_tabs = any("\t" in text.strip() for text in head)
    separator = "\t" if has_tabs else _separator(head)
    rows = [[cell.strip() for cell in split_fields(text, separator)] for _, text in lines]
    if len(rows[-1]) >= _GAF_WIDTH and re.fullmatch(r"GO:\d+", rows[-1][_GAF_TERM]):
        return Terms(name, _merged(_gaf(lines, rows, find_nodes)), "GAF")
    nodes = find_nodes(possible_members({text for row in rows for text in _with_bare(row)}))
    bare = [[cell if cell in nodes else _unweighted(cell) for cell in row] for row in rows]
    terms, layout = _by_layout(name, lines, bare, nodes)
    return Terms(name, terms, layout if bare == rows else f"{layout}, without the weights")


def _is_note(line: str) -> bool:
    """GAF starts its notes with `!`."""
    return is_comment(line.rstrip("\t"), "\t") and (line[0] == "!" or "," not in line)


def _separator(head: Sequence[str]) -> str:
    """Of `T1,a;b;c`, the comma parts the columns, since it comes first."""
    marks = common_separators(head, ",;")
    return min(marks, key=lambda mark: (head[-1] + mark).index(mark), default=" ")


def _unweighted(cell: str) -> str:
    weighted = _WEIGHTED.fullmatch(cell)
    return (weighted[1] or weighted[2]) if weighted else cell


def _with_bare(row: Sequence[str]) -> list[str]:
    return [*row, *map(_unweighted, row)]


def _by_layout(
    name: str, lines: Sequence[Placed], rows: Rows, nodes: Nodes
) -> tuple[list[Term], str]:
    def is_title(row: Sequence[str]) -> bool:
        return not any(row[1:]) and not any(word in nodes for word in row[0].split())

    first = next((at for at, row in enumerate(rows) if not is_title(row)), 0)
    lines, rows = lines[first:], rows[first:]
    if not any(any(row[1:]) for row in rows):
        raise InputError(
            f"{name}: has only one column. {_CURE} Give one list of nodes to enrich as ",
            Option("hits"),
            ".",
        )
    table = as_table(rows, nodes)
    if table is None or not table.is_titled:
        _refuse_other_tables(name, rows, nodes)
        if columns := _in_columns(rows, nodes):
            return _merged(columns, name), "GMX, with a set in each column"
    if table is None:
        return _in_lines(name, lines, rows, nodes)
    terms = _merged(table.terms(), name if table.joint else None)
    groups = sum(len(term.members) > 1 for term in terms)
    if not table.is_titled and len(terms) > _FEW_ROWS and groups < _FEW_GROUPS * len(terms):
        raise InputError(f"{name}: gives nearly every node a term of its own. {_CURE}")
    return terms, f"a table of terms (column {table.term + 1}) and members ({table.member + 1})"


def _refuse_other_tables(name: str, rows: Rows, nodes: Nodes) -> None:
    if _are_edges(rows, nodes):
        raise InputError(f"{name}: has two nodes in each row, as a table of edges does. {_CURE}")
    body = rows[1:HEAD_ROWS] or rows
    cells = [cell for row in body for cell in row[1:] if cell and not is_missing(cell)]
    numbers = [cell for cell in cells if is_number(cell) and cell not in nodes]
    are_fractions = 2 * sum(not number.isdecimal() for number in numbers) > len(cells)
    has_labels = any(row[0] in nodes and not row[0].isdecimal() for row in rows)
    are_counts = has_labels and len(cells) > len(body) and numbers == cells
    if are_fractions or are_counts:
        raise InputError(f"{name}: holds numbers, such as {numbers[0]}, and no known sets. {_CURE}")


def _are_edges(rows: Rows, nodes: Nodes) -> bool:
    """Whether each row is two nodes and perhaps a weight, and nodes come again."""
    body = rows[1:]
    if len(body) < _FEW_ROWS or {len(_filled(row)) for row in body} not in ({2}, {3}):
        return False
    starts = [row for row in body if row[0] in nodes]
    pairs = [row for row in starts if row[1] in nodes and not any(c in nodes for c in row[2:])]
    has_both_ends = {row[0] for row in body} & {row[1] for row in body}
    is_repeated = len({row[0] for row in pairs}) < len(pairs)
    are_numbered = are_numbers([row[0] for row in body])  # as the sets of a long table may be
    return 2 * len(pairs) > len(starts) and is_repeated and bool(has_both_ends) and not are_numbered


def _gaf(lines: Sequence[Placed], rows: Rows, find_nodes: FindNodes) -> Iterable[Term]:
    """A gene has several names here. Take the kind that the network knows best."""
    for (place, _), row in zip(lines, rows, strict=True):
        if len(row) <= max(_GAF_MEMBERS):
            raise InputError(f"{place}: has too few columns for GAF. Complete or remove the line.")
    rows = [row for row in rows if "NOT" not in row[_GAF_QUALIFIER].upper().split("|")]
    kinds = {at: {row[at] for row in rows} for at in _GAF_MEMBERS}
    nodes = find_nodes({one for cells in kinds.values() for c in cells for one in c.split("|")})

    def node_in(cell: str) -> str | None:
        return next((one for one in cell.split("|") if one in nodes), None)

    best = max(kinds, key=lambda at: len(set(map(node_in, kinds[at])) - {None}))
    own = min(best, _GAF_MEMBERS[1])  # a gene that is no node counts once, not for each synonym
    return (Term(row[_GAF_TERM], "", [node_in(row[best]) or row[own]]) for row in rows)


def _in_columns(rows: Rows, nodes: Nodes) -> list[Term]:
    """Return no terms unless each column is a name, perhaps a description, and then members."""
    if len(rows) < 3 or any(cell in nodes for cell in rows[0]):
        return []
    columns = list(zip_longest(*rows, fillvalue=""))
    for name, _, *cells in columns:
        count = sum(map(bool, cells))
        if any(cells[count:]) or (count and not name):
            return []
    has_nodes = [any(cell in nodes for cell in column) for column in columns]
    is_described = not any(cell in nodes for cell in rows[1])
    is_like_gmt = all(row[0] for row in rows[2:]) and len(set(rows[1])) > 1
    # In GMT, the first column has names, and the second has descriptions.
    if sum(has_nodes) < 2 or (is_like_gmt and not all(has_nodes[:2])):
        return []
    if any(2 * len(set(column) - {""}) < len(_filled(column)) for column in columns):
        return []  # a long table repeats its terms
    meant = [[nodes[cell] for cell in row if cell in nodes] for row in rows]
    if sum(len(set(own)) == 1 < len(own) for own in meant) > sum(
        len(set(own)) > 1 for own in meant
    ):
        return []  # each row has one node, by its id and by its name
    if is_described:
        return [Term(name, about, _filled(cells)) for name, about, *cells in columns if name]
    return [Term(name, "", _filled(cells)) for name, *cells in columns if name]


def _in_lines(
    name: str, lines: Sequence[Placed], rows: Rows, nodes: Nodes
) -> tuple[list[Term], str]:
    """Read a set from each line. Its name and its description may be missing."""
    start = _first_member(rows, nodes)
    terms, doubtful = [], []
    for (place, line), row in zip(lines, rows, strict=True):
        is_uncut = not any(row[1:]) and any(word in nodes for word in row[0].split()[1:])
        if is_uncut or (start and not row[0]):
            raise InputError(
                f"{place}: {quoted(line)} is no line of a GMT file. Write a term, a description "
                "and the members, with tabs between them."
            )
        about = row[1] if start == 2 and len(row) > 1 else ""
        if about in nodes and not about.isdecimal() and about not in (row[0], *row[2:]):
            doubtful.append((place, about))
        term = row[0] if start else place.rpartition(", ")[2]
        terms.append(Term(term, about, _filled(row[start:])))
    if doubtful:
        doubt(
            f"{doubtful[0][0]}: the description {quoted(doubtful[0][1])} is also a node. If it is "
            "a member, put a description before it."
        )
    layouts = ("a set on each line, without a name", "GMT without descriptions", GMT)
    return _merged(terms, name if nodes else None), layouts[start]  # without nodes, it is a guess


def _first_member(rows: Rows, nodes: Nodes) -> int:
    """A column holds members if it has nodes at least half as often as the later ones."""

    def share(cells: Sequence[str]) -> float:
        return sum(cell in nodes for cell in cells) / max(1, len(cells))

    rows = [row for row in rows if len(row) > 1]
    names, seconds = [row[0] for row in rows], [row[1] for row in rows]
    sizes = [str(len(_filled(row[2:]))) for row in rows]
    later = [cell for row in rows for cell in row[2:] if cell]
    if not later and not share(names):
        return 1
    least = share(later) / 2
    is_other_kind = are_numbers(seconds) and bool(later) and not are_numbers(later)
    if share(seconds) <= least or seconds in (names, sizes) or is_other_kind:
        return 2
    counters = ([str(at + first) for at in range(len(rows))] for first in (0, 1))
    return 1 if share(names) <= least or names in counters else 0


def _filled(cells: Sequence[str]) -> list[str]:
    return [member for cell in cells for member in members_in(cell, None)]


def _merged(terms: Iterable[Term], source: str | None = None) -> list[Term]:
    """Give the `source` if it should have each term once."""
    merged, twice = dict[str, Term](), dict[str, None]()
    for term in terms:
        if term.name in merged:
            twice[term.name] = None
        merged.setdefault(term.name, term._replace(members=[])).members.extend(term.members)
    if twice and source:
        doubt(
            f"{source}: a term that comes twice is merged: {listed(twice, 4)}. If they are "
            "different sets, give each a name of its own."
        )
    return list(merged.values())
