"""Test each set against one list of nodes, and correct for the number of sets."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from dualdask.annotations.enrichment import tails
from dualdask.errors import InputError
from dualdask.graph.ids import position
from dualdask.graph.known_sets import nodes_called
from dualdask.io import labels
from dualdask.io.labels import Labels
from dualdask.io.lists.names import Names
from dualdask.io.lists.nodes import read_node_list
from dualdask.io.storage.remote import display_name
from dualdask.io.table import is_path
from dualdask.io.table_options import as_label
from dualdask.messages import Option
from dualdask.results.annotation_fields import TermRow
from dualdask.results.answer import AnyAnswer
from dualdask.results.member_ids import as_labels
from dualdask.results.members import member_columns
from dualdask.words import counted, listed


class Hits(NamedTuple):
    source: str
    listed: int
    """The different entries of the list."""
    unmatched: list[str]
    """Those that are no node."""
    outside: int
    """Those that are a node, but not of the background."""
    nodes: Labels
    """What the others stand for."""
    bridged: list[str]


def read_hits(source: Any, nodes: Labels, background: Labels, names: Names | None) -> Hits:
    """Read a list of ids or `names` of `nodes`, and cut it down to the `background`."""
    name, texts = _entries(source)
    nodes_of, bridged = nodes_called(name, texts, nodes, names)
    if not nodes_of:
        raise InputError(
            f"{name}: lists no node. Its entries are like {listed(texts[:3]) or 'none'}, and the "
            f"nodes like {listed(labels.as_text(nodes[:3]).to_pylist())}. Write one id on each "
            "line and nothing else, or give ",
            Option("names"),
            ", a table with each node's id and then the name that this list uses.",
        )
    is_inside = position(nodes, background) >= 0
    inside = [[at for at in own if is_inside[at]] for own in nodes_of.values()]
    if not any(inside):
        raise InputError(
            f"{name}: none of its {counted(len(nodes_of), 'node')} could have been in a set, so "
            "there is nothing to test. If they should count, give a ",
            Option("background"),
            " that has them.",
        )
    found = labels.take(nodes, np.unique([at for own in inside for at in own]))
    unmatched = [text for text in texts if text not in nodes_of]
    return Hits(name, len(texts), unmatched, inside.count([]), found, bridged)


def _entries(source: Any) -> tuple[str, list[str]]:
    if is_path(source):
        return display_name(path := os.fsdecode(source)), list(read_node_list(path))
    if isinstance(source, Mapping) or not isinstance(source, Iterable):
        raise InputError(Option("hits"), " is the path of a file, or one list of ids or names.")
    return "the list", list(dict.fromkeys(map(as_label, source)))


def rich_in_hits(answer: AnyAnswer, hits: Hits, background: Labels, max_q: float) -> list[TermRow]:
    """Return a row for each set that passes. Members outside the background do not count."""
    from scipy.stats import false_discovery_control

    if not answer.subgraphs:
        return []
    parts = []
    for members, figures in member_columns(answer):
        ids, sets = as_labels(members), len(figures["size"])
        owners = np.repeat(np.arange(sets), figures["size"])
        counts = (
            np.bincount(owners[position(ids, among) >= 0], minlength=sets)
            for among in (hits.nodes, background)
        )
        parts.append([*counts, figures["label"]])
    shared, sizes, set_labels = np.concatenate(parts, axis=1)
    p = tails(shared, len(background), np.full(len(sizes), len(hits.nodes)), sizes)
    q = np.atleast_1d(false_discovery_control(p))
    return [
        TermRow(
            subgraph=at,
            term=hits.source,
            description="",
            shared=int(shared[at]),
            p=float(p[at]),
            q=float(q[at]),
            label=int(set_labels[at]),
        )
        for at in np.flatnonzero(q <= max_q).tolist()
    ]
