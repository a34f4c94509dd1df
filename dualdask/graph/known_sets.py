"""Match names and known sets with a network's nodes."""

from typing import Any, NamedTuple

import numpy as np

from dualdask.errors import InputError
from dualdask.graph.ids import position
from dualdask.graph.records import Input
from dualdask.io import labels, sorted_sets
from dualdask.io.arrays import Array, from_texts
from dualdask.io.labels import Labels
from dualdask.io.lists.names import Names, fitted, read_names
from dualdask.io.lists.terms import Term, read_terms
from dualdask.messages import Option
from dualdask.words import listed

_EXAMPLES = 1000


class KnownSets(NamedTuple):
    """The terms that have a node in the background, which is what a set is drawn from."""

    source: str
    background: Labels
    terms: list[Term]
    term_of: Array
    node_of: Array
    """These two have an entry for each membership: a term, and a position in the background."""


def names_for(source: Any, nodes: Labels, read: Input) -> Names:
    """Read the names of a network, of whose ids `nodes` are all or some."""
    names = read_names(source)
    named = position(from_texts(list(names.of)), nodes)
    last = np.arange(max(0, len(nodes) - _EXAMPLES), len(nodes))
    some = np.concatenate([np.arange(min(_EXAMPLES, len(nodes))), last, named[named >= 0][:1]])
    texts = labels.as_text(labels.take(nodes, sorted_sets.distinct(some))).to_pylist()
    tables: list[Any] = read["tables"]
    widths = [table["width"] for table in tables if table.get("labelled") is False]
    return fitted(names, dict.fromkeys(texts), read["nodes"], max(widths, default=None))


def known_sets(source: Any, background: Labels, names: Names | None) -> KnownSets:
    """Read terms, whose members are ids or `names`."""
    name, terms = read_terms(source)
    pairs = [(at, member) for at, term in enumerate(terms) for member in term.members]
    nodes = position(from_texts([member for _, member in pairs]), background)
    if names is not None:
        ids_of = names.ids_by_name()
        unknown = (pairs[at] for at in np.flatnonzero(nodes < 0))
        bridged = [(at, node) for at, member in unknown for node in ids_of.get(member, ())]
        pairs += bridged
        nodes = np.append(nodes, position(from_texts([node for _, node in bridged]), background))
    if not (nodes >= 0).any():
        theirs = listed(list(dict.fromkeys(member for _, member in pairs[:50]))[:3]) or "none"
        ours = listed(labels.as_text(background[:3]).to_pylist())
        raise InputError(
            f"{name}: shares no id with the network. Its members are like {theirs}, and the "
            f"network's nodes like {ours}. Give ",
            Option("names"),
            ", a table with each node's id and then the name that these terms use.",
        )
    keys = np.array([at for at, _ in pairs], np.int64) * len(background) + nodes
    term_of, node_of = np.divmod(sorted_sets.distinct(keys[nodes >= 0]), len(background))
    used, term_of = np.unique(term_of, return_inverse=True)
    return KnownSets(name, background, [terms[at] for at in used], term_of, node_of)
