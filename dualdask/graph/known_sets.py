"""Match names and known sets with a network's nodes."""

import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.graph.ids import position
from dualdask.graph.records import Input
from dualdask.graph.spellings import bridging, matches
from dualdask.io import labels, sorted_sets
from dualdask.io.arrays import Array, from_texts, to_mask
from dualdask.io.labels import Labels
from dualdask.io.lists.atlases import fitted
from dualdask.io.lists.names import Names, read_names
from dualdask.io.lists.term_tables import Term
from dualdask.io.lists.terms import read_terms
from dualdask.messages import Option
from dualdask.words import counted, listed, quoted

_EXAMPLES = 1000
_SEVERAL = r"///|^[^ ;|,]+([;|,] ?[^ ;|,]+)+$"  # `A /// B` of Affymetrix, `A;B` of MaxQuant
_SEVERAL_NAMES = "several names in a cell"
_FEW = 0.1  # a file and a network that both match less hardly speak of the same things


class KnownSets(NamedTuple):
    """The terms that have a node in the background, which is what a set is drawn from."""

    source: str
    background: Labels
    terms: list[Term]
    term_of: Array
    node_of: Array
    """These two have an entry for each membership: a term, and a position in the background."""
    layout: str
    members: int
    """The different members of all terms of the file."""
    matched_members: int
    """Those that are nodes, be they of the background or not."""
    named: Array
    """The positions in the background that have a name."""
    bridged: list[str]
    """The differences in spelling that were overcome."""

    @property
    def matched_nodes(self) -> int:
        return len(np.unique(self.node_of))

    def within(self, background: Labels) -> "KnownSets":
        """Cut the terms down to fewer nodes, and leave out those that become empty."""
        places = position(self.background, background)
        kept, named = places[self.node_of] >= 0, places[self.named]
        used, term_of = np.unique(self.term_of[kept], return_inverse=True)
        if not len(used):
            doubt(f"{self.source}: none of its members could have been in a set.")
        return self._replace(
            background=background,
            terms=[self.terms[at] for at in used],
            term_of=term_of,
            node_of=places[self.node_of[kept]],
            named=named[named >= 0],
        )


def names_for(source: Any, nodes: Labels, read: Input) -> Names:
    """Read the names of a network, of whose ids `nodes` are all or some."""
    ids = _as_text(nodes)

    def count_nodes(texts: Collection[str]) -> int:
        return int((matches(from_texts(list(texts)), ids).positions >= 0).sum())

    names = _respelled(read_names(source, count_nodes), ids)
    named = position(from_texts(list(names.of)), nodes)
    last = np.arange(max(0, len(nodes) - _EXAMPLES), len(nodes))
    some = np.concatenate([np.arange(min(_EXAMPLES, len(nodes))), last, named[named >= 0][:1]])
    texts = labels.as_text(labels.take(nodes, sorted_sets.distinct(some))).to_pylist()
    tables: list[Any] = read["tables"]
    widths = [table["width"] for table in tables if table.get("labelled") is False]
    return fitted(names, dict.fromkeys(texts), read["nodes"], max(widths, default=None))


def _as_text(nodes: Labels) -> pa.Array:
    return labels.as_text(nodes).cast(from_texts([]).type)


def _respelled(names: Names, ids: pa.Array) -> Names:
    """Give a table of names the network's spelling of its ids."""
    if names.is_list:
        return names
    found = matches(from_texts(list(names.of)), ids)
    if not found.ignored:
        return names
    doubt(bridging(names.source, found.ignored, found.example))
    of: dict[str, str] = {}
    for (key, name), at in zip(names.of.items(), found.positions.tolist(), strict=True):
        node = key if at < 0 else ids[at].as_py()
        of.setdefault(key if node in names.of else node, name)
    return names._replace(of=of)


class _Meanings(NamedTuple):
    """The nodes that each of some texts means, as an id and as a name."""

    as_id: dict[str, list[int]]
    as_name: dict[str, list[int]]
    ignored: list[str]
    example: str


class _Directory:
    """The nodes of a background, by their ids and by their names."""

    def __init__(self, background: Labels, names: Names | None) -> None:
        import pyarrow.compute as pc

        self._ids = ids = _as_text(background)
        of = {} if names is None else names.of
        nodes = matches(from_texts(list(of)), ids).positions.tolist()
        named = [(name, at) for name, at in zip(of.values(), nodes, strict=True) if at >= 0]
        self.named_nodes = np.unique(np.array([at for _, at in named], np.int64))
        joined = np.flatnonzero(to_mask(pc.match_substring_regex(ids, _SEVERAL))).tolist()
        self._named: dict[str, list[int]] = {}
        for name, at in named:
            self._named.setdefault(name, []).append(at)
        self.cell_of: dict[str, str] = {}
        """For a name that shares a cell with others, that cell."""
        for cell, at in [*named, *((ids[at].as_py(), at) for at in joined)]:
            for part in _parts(cell):
                self._named.setdefault(part, []).append(at)
                self.cell_of[part] = cell
        words = from_texts(list(self._named))
        self._texts = pa.concat_arrays([ids, words.filter(pc.invert(pc.is_in(words, ids)))])

    def meanings(self, texts: Collection[str]) -> _Meanings:
        found = matches(from_texts(list(texts)), self._texts)
        as_id, as_name = {}, {}
        for text, at in zip(texts, found.positions.tolist(), strict=True):
            if 0 <= at < len(self._ids):
                as_id[text] = [at]
            if at >= 0 and (named := self._named.get(self._texts[at].as_py())):
                as_name[text] = named
        return _Meanings(as_id, as_name, found.ignored, found.example)

    def nodes_among(self, texts: Collection[str]) -> dict[str, int]:
        as_id, as_name, *_ = self.meanings(sorted(texts))
        found = {text: nodes[0] for text, nodes in (as_name | as_id).items()}
        cells = (text for text in texts if "///" in text)
        return {c: found[part] for c in cells for part in _parts(c) if part in found} | found


def _parts(cell: str) -> Iterator[str]:
    if re.search(_SEVERAL, cell):
        yield from filter(None, map(str.strip, re.split("///" if "///" in cell else "[;|,]", cell)))


def known_sets(source: Any, background: Labels, names: Names | None) -> KnownSets:
    """Read terms, whose members are ids or `names`."""
    directory = _Directory(background, names)
    name, terms, layout = read_terms(source, directory.nodes_among)
    members = dict.fromkeys(member for term in terms for member in term.members)
    nodes_of, bridged = _nodes_of(name, members, directory)
    if not nodes_of:
        ours = listed(labels.as_text(background[:3]).to_pylist())
        theirs = listed(list(members)[:3]) or "none"
        raise InputError(
            f"{name}: shares no id with the network. Its members are like {theirs}, and the "
            f"network's nodes like {ours}. Give ",
            Option("names"),
            ", a table with each node's id and then the name that these terms use.",
        )
    size = len(background)
    keys = [
        at * size + node
        for at, term in enumerate(terms)
        for member in term.members
        for node in nodes_of.get(member, ())
    ]
    term_of, node_of = np.divmod(sorted_sets.distinct(np.array(keys, np.int64)), size)
    used, term_of = np.unique(term_of, return_inverse=True)
    covered = len(np.unique(node_of))
    if len(nodes_of) < _FEW * len(members) and covered < _FEW * size:
        unknown = [member for member in members if member not in nodes_of]
        doubt(
            f"{name}: only {len(nodes_of):,} of its {counted(len(members), 'member')} are nodes, "
            f"and {listed(unknown[:3])} are not. If it uses other ids than the network, give ",
            Option("names"),
            ", a table with each node's id and then the name that these terms use.",
        )
    tested = [terms[at] for at in used]
    counts = len(members), len(nodes_of), directory.named_nodes
    return KnownSets(name, background, tested, term_of, node_of, layout, *counts, bridged)


def nodes_called(
    source: str, texts: Collection[str], nodes: Labels, names: Names | None
) -> tuple[dict[str, list[int]], list[str]]:
    """Match ids or `names` as a term's members are matched. See `_nodes_of` for the result."""
    return _nodes_of(source, texts, _Directory(nodes, names))


def _nodes_of(
    source: str, members: Collection[str], directory: _Directory
) -> tuple[dict[str, list[int]], list[str]]:
    """Return the nodes of each member that has any, and the differences that were bridged."""
    parts = {member: list(_parts(member)) for member in members if "///" in member}
    texts = dict.fromkeys([*members, *(part for own in parts.values() for part in own)])
    meanings = directory.meanings(texts)
    if meanings.ignored:
        doubt(bridging(source, meanings.ignored, meanings.example))
    found = _one_meaning(source, meanings)
    nodes_of = {member: found[member] for member in members if member in found}
    cells = [directory.cell_of[member] for member in nodes_of if member in directory.cell_of]
    for member, own in parts.items():
        if member not in found and (nodes := [at for part in own for at in found.get(part, ())]):
            nodes_of[member] = nodes
            cells.append(member)
    if not cells:
        return nodes_of, meanings.ignored
    doubt(
        f"{source}: a cell with several names, such as {quoted(cells[0])}, matches by each of "
        "them. To count only one, leave the others out."
    )
    return nodes_of, [*meanings.ignored, _SEVERAL_NAMES]


def _one_meaning(source: str, meanings: _Meanings) -> dict[str, list[int]]:
    """Where ids and names disagree, go by the kind that more members are."""
    as_id, as_name, *_ = meanings
    are_names = len(as_name) > len(as_id)
    first, second = (as_name, as_id) if are_names else (as_id, as_name)
    clashes = [text for text in as_id if text in as_name and as_id[text][0] not in as_name[text]]
    # Two ways to number the nodes share numbers by chance.
    strays = {text: None for text in second if text not in first and text.isdecimal()}
    if clashes or strays:
        doubt(
            f"{source}: members such as {listed([*clashes, *strays][:3])} could be either ids or "
            f"names, which mean different nodes. They are read as {'names' if are_names else 'ids'}"
            f", since {len(first):,} members fit those and {len(second):,} the others. If that is "
            "wrong, give the nodes names that no id has, and use those in this file."
        )
    found = {text: nodes for text, nodes in second.items() if text not in strays} | first
    agreed = as_id.keys() & as_name.keys() - set(clashes)
    return found | {text: as_name[text] for text in agreed}
