"""Recompute what an answer says of its sets.

An answer that divides the network has too many nodes for `faults_of_form` and `faults_of_figures`.
Its own check does their work on arrays.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
    differs,
)
from dualdask.graph.records import has_text_ids
from dualdask.io.labels import is_integer
from dualdask.results.answer import AnyAnswer
from dualdask.results.members import set_labels
from dualdask.results.registry import usage_of
from dualdask.results.set_table import SetTable


def oversized_figure(answer: AnyAnswer) -> str | None:
    """Name a whole figure that JSON can hold, but no table."""
    for found in () if isinstance(answer.subgraphs, SetTable) else answer.subgraphs:
        if max(abs(found.min_degree), abs(found.k or 0), abs(found.label or 0)) > sys.maxsize:
            return "min_degree, k or label"
    return None


def _is_ascending(nodes: list[Any], answer: AnyAnswer) -> bool:
    """Integers that are kept as text, as those of an AnnData, are in the order of their values."""
    if nodes == sorted(set(nodes)):
        return True
    are_spelled = has_text_ids(answer.input) and all(is_integer(str(node)) for node in nodes)
    return are_spelled and nodes == sorted(set(nodes), key=int)


def faults_of_form(answer: AnyAnswer) -> Iterator[Fault]:
    """Find the sets that are no sets. Their figures cannot be measured."""
    seen = set()
    for at, found in enumerate(answer.subgraphs):
        members, one_kind = set(found.nodes), len(set(map(type, found.nodes))) == 1
        if not one_kind or found.size < 2 or not _is_ascending(found.nodes, answer):
            yield Fault("its nodes are not two or more, sorted and distinct", at)
        elif not members > set(found.connectors):
            yield Fault("its connectors are not among its nodes", at)
        elif not _is_ascending(found.connectors, answer):
            yield Fault("its connectors are not sorted and distinct", at)
        if (key := (found.k, *found.nodes)) in seen:
            yield Fault("it repeats an earlier set", at)
        seen.add(key)


def faults_of_labels(answer: AnyAnswer) -> Iterator[Fault]:
    """An answer that goes on from an earlier one keeps that one's, and checks its own."""
    if "previous" in answer.parameters and "previous" in usage_of(answer.algorithm).declared:
        return
    labels = set_labels(answer)
    for at in np.flatnonzero(labels != np.arange(1, len(labels) + 1))[:1].tolist():
        yield Fault(f"its label is {labels[at]}, which is not its position", at)


def faults_of_connectors(answer: AnyAnswer) -> Iterator[Fault]:
    """Only a set of an alignment graph can have connectors. Arrays hold none."""
    if not isinstance(answer.subgraphs, SetTable):
        for at, found in enumerate(answer.subgraphs):
            if found.connectors and found.alignment_density is None:
                yield Fault("it has connectors, which this algorithm never adds", at)


def faults_of_figures(answer: AnyAnswer, graphs: MemberGraphs) -> Iterator[Fault]:
    bound = answer.upper_bound
    for at, found in enumerate(answer.subgraphs):
        density, degree = graphs.figures(found.nodes)
        yield from differs("density", found.density, density, at)
        yield from differs("minimum degree", found.min_degree, degree, at)
        if bound is not None and not found.density <= bound * (1 + 1e-9):
            yield Fault("it is denser than the upper bound", at)
    if answer.optimal and bound is not None:
        reached = max((found.density for found in answer.subgraphs), default=0.0)
        yield from differs("optimal density", bound, reached)
