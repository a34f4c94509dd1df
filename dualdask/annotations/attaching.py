"""Give an answer the names of its members and the best terms of its sets."""

from dataclasses import replace
from itertools import groupby, islice

import numpy as np
import pyarrow as pa

from dualdask.annotations.enrichment import enriched
from dualdask.graph.known_sets import KnownSets
from dualdask.io import labels
from dualdask.io.arrays import from_texts
from dualdask.io.lists.names import Names
from dualdask.results.annotation_fields import (
    DEFAULT_MAX_Q,
    AnnotatedTerm,
    NameAnnotations,
    TermAnnotations,
)
from dualdask.results.answer import AnyAnswer
from dualdask.results.background import Candidates
from dualdask.results.members import distinct_members
from dualdask.results.result import Result

_TERMS_KEPT = 5


def with_annotations(answer: Result, names: Names | None, terms: KnownSets | None) -> Result:
    """`terms` are those of the whole network, and need an answer that has its candidates."""
    annotations = answer.annotations.copy()
    if names is not None:
        annotations["names"] = _names_of_members(answer, names)
    if terms is not None:
        assert answer._candidates is not None
        annotations["terms"] = best_terms_among(answer._candidates, answer, terms)
    return replace(
        answer,
        annotations=annotations,
        _names=answer._names if names is None else name_table(names),
    )


def name_table(names: Names) -> pa.Table:
    columns = [from_texts(list(names.of)), from_texts(list(names.of.values()))]
    return pa.Table.from_arrays(columns, ["node", "name"])


def remembered_names(answer: AnyAnswer) -> Names | None:
    """Return the names that the answer's network was given, unless it was saved without them."""
    if answer._names is None or "names" not in answer.annotations:
        return None
    nodes, names = answer._names.to_pydict().values()
    return Names(answer.annotations["names"]["source"], dict(zip(nodes, names, strict=True)))


def _names_of_members(answer: AnyAnswer, names: Names) -> NameAnnotations:
    members = labels.as_text(distinct_members(answer)).to_pylist()
    named = {node: names.of[node] for node in members if node in names.of}
    return {"source": names.source, "nodes": named, "unnamed": len(members) - len(named)}


def best_terms_among(
    candidates: Candidates, answer: AnyAnswer, terms: KnownSets
) -> TermAnnotations:
    known = terms.within(candidates.nodes())
    starts = np.searchsorted(known.term_of, np.arange(len(known.terms) + 1))
    holders: dict[int, set[str]] = {}
    best: list[AnnotatedTerm] = []
    for at, rows in groupby(
        enriched(answer, known, DEFAULT_MAX_Q), lambda pair: pair[1]["subgraph"]
    ):
        members = list(map(str, answer.subgraphs[at].nodes))
        for term, row in islice(rows, _TERMS_KEPT):
            if term not in holders:
                nodes = labels.take(
                    known.background, known.node_of[starts[term] : starts[term + 1]]
                )
                holders[term] = set(labels.as_text(nodes).to_pylist())
            best.append({**row, "nodes": [node for node in members if node in holders[term]]})
    return TermAnnotations(
        source=known.source,
        tested=len(known.terms),
        background=len(known.background),
        best=best,
        layout=known.layout,
        members=known.members,
        matched_members=known.matched_members,
        matched_nodes=known.matched_nodes,
        bridged=known.bridged,
        background_is=candidates.background.value,
    )
