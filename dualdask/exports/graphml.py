"""An answer as GraphML, made from whole columns.

A pair is one edge, since Gephi merges parallel ones. Its `layers` say where it lies. Its
`weight` is that of the first layer that has it: the conceptual one if there is one.
"""

import string
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.exports.set_lists import Lookup, term_labels
from dualdask.graph.ids import position
from dualdask.io import labels, sorted_sets
from dualdask.io.arrays import Array, from_numpy, from_texts, single
from dualdask.io.text.writing import (
    as_one,
    first_with,
    in_runs,
    joined,
    replaced,
    spelled,
    xml_texts,
)
from dualdask.results.answer import AnyAnswer, edge_tables, names_of
from dualdask.results.member_ids import as_labels
from dualdask.results.member_layers import MemberLayers
from dualdask.results.members import first_strengths, label_table, set_figures
from dualdask.results.set_table import SetTable
from dualdask.results.subgraph import TRIAL_FIGURES
from dualdask.words import quoted

_NOT_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
_EDGES_AT_ONCE = 1 << 18
_NODE_KINDS = {
    "connector": "boolean",
    "included": "boolean",
    "set_label": "int",
    "level_": "int",
    "hub": "boolean",
    **dict.fromkeys(("strength", *TRIAL_FIGURES), "double"),
}


def graphml_parts(answer: AnyAnswer) -> Iterator[str]:
    layers = MemberLayers(answer, len(answer.subgraphs)).collect(edge_tables(answer))
    ids = labels.as_text(layers.ids)
    if (odd := first_with(ids, _NOT_XML)) is not None:
        raise InputError(f"GraphML cannot hold the id {quoted(odd)}. Export .csv instead.")
    nodes = _node_data(answer, layers, ids)
    kinds = {name: _NODE_KINDS.get(name.rstrip(string.digits), "string") for name in nodes}
    keys = [("node", *key) for key in kinds.items()] + [("edge", "layers", "string")]
    keys += [("edge", name, "double") for name in ("weight", *layers.names)]
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<!-- written by dualdask -->\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for owner, name, kind in keys:
        yield f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'
    yield '<graph edgedefault="undirected">\n'
    ids = xml_texts(ids)
    yield as_one(joined('<node id="', ids, '">', *_data(nodes), "</node>\n"))
    yield from _edges(layers, ids)
    yield "</graph>\n</graphml>\n"


def _node_data(answer: AnyAnswer, layers: MemberLayers, ids: pa.Array) -> dict[str, pa.Array]:
    def marked(nodes: list[object]) -> pa.Array:
        chosen = from_texts(list(dict.fromkeys(map(str, nodes))))
        return from_texts(["false", "true"]).take(
            from_numpy((position(ids, chosen) >= 0).astype(np.int8))
        )

    order = np.argsort(layers.members, kind="stable")
    sets = np.repeat(np.arange(len(layers.starts) - 1), np.diff(layers.starts))[order]
    counts, sets_of = np.bincount(layers.members, minlength=len(ids)), spelled(sets)
    listed = () if isinstance(answer.subgraphs, SetTable) else answer.subgraphs
    name = _readable(Lookup(names_of(answer))(ids, or_key=True))
    data = {
        "name": name,
        "label": name,
        "subgraphs": in_runs(sets_of, counts, " "),
        "connector": marked([node for found in listed for node in found.connectors]),
        "included": marked(answer.parameters.get("include", [])),
    }
    if "terms" in answer.annotations:  # that of the node's first set
        data["term"] = _readable(term_labels(answer)(spelled(sets[np.cumsum(counts) - counts])))
    # To colour by. Gephi shows the attribute `label` as a node's text, so that holds its name.
    table = label_table(answer)
    rows = from_numpy(position(layers.ids, as_labels(single(table["node"]))))
    for column in table.column_names[1:]:
        data["set_label" if column == "label" else column] = spelled(
            single(table[column]).take(rows)
        )
    # The figures are those of the node's first set, but it is a hub if it is that of any.
    firsts, figures = np.cumsum(counts) - counts, set_figures(answer)
    data |= {
        name: spelled(figures[name][sets[firsts]]) for name in TRIAL_FIGURES if name in figures
    }
    if strengths := first_strengths(answer, len(answer.subgraphs)):
        data["strength"] = spelled(strengths.values[order[firsts]])
        data["hub"] = marked(_taken(ids, layers.members[strengths.hubs()]).to_pylist())
    return data


def _edges(layers: MemberLayers, ids: pa.Array) -> Iterator[str]:
    edges = [layers.edges(at) for at in range(len(layers.names))]
    keys = [own.source.astype(np.int64) << 32 | own.target for own in edges]
    pairs = sorted_sets.distinct(*keys)
    weights = np.full((len(edges), len(pairs)), np.nan)
    for at, own in enumerate(edges):
        weights[at, np.searchsorted(pairs, keys[at])] = own.weights
    for start in range(0, len(pairs), _EDGES_AT_ONCE):
        own_pairs, own_weights = (a[..., start : start + _EDGES_AT_ONCE] for a in (pairs, weights))
        present = ~np.isnan(own_weights)
        names = from_texts(layers.names).take(from_numpy(np.nonzero(present.T)[1]))
        first = own_weights[present.argmax(axis=0), np.arange(len(own_pairs))]
        parts = _data(
            {"layers": in_runs(names, present.sum(axis=0), " "), "weight": spelled(first)}
        )
        for name, values in zip(layers.names, own_weights, strict=True):
            parts.append(replaced(joined(*_data({name: spelled(values)})), ".*>nan<.*", ""))
        source, target = (_taken(ids, ends) for ends in (own_pairs >> 32, own_pairs & 0xFFFFFFFF))
        yield as_one(
            joined('<edge source="', source, '" target="', target, '">', *parts, "</edge>\n")
        )


def _taken(texts: pa.Array, places: Array) -> pa.Array:
    return texts.take(from_numpy(places))


def _readable(texts: pa.Array) -> pa.Array:
    return xml_texts(replaced(texts, _NOT_XML, " "))


def _data(columns: dict[str, pa.Array]) -> list["str | pa.Array"]:
    return [
        part for key, texts in columns.items() for part in (f'<data key="{key}">', texts, "</data>")
    ]
