"""Test each set against each known set: the hypergeometric tail, and Benjamini and Hochberg's q."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dualdask.graph.ids import position
from dualdask.graph.known_sets import KnownSets
from dualdask.io.arrays import Array
from dualdask.results.annotation_fields import TermRow
from dualdask.results.answer import AnyAnswer
from dualdask.results.member_ids import as_labels
from dualdask.results.members import member_columns

_CELLS_AT_ONCE = 1 << 22


def enriched(answer: AnyAnswer, known: KnownSets, max_q: float) -> Iterator[tuple[int, TermRow]]:
    """Yield the position of the term and its row, by set and then by p.

    Members outside the background do not count.
    """
    from scipy.sparse import csr_array

    size, count = len(known.background), len(known.terms)
    if not count:
        return
    terms = csr_array(
        (np.ones(len(known.node_of), int), (known.node_of, known.term_of)), (size, count)
    )
    first, step = 0, max(1, _CELLS_AT_ONCE // count)
    for members, figures in member_columns(answer):
        nodes, sets = position(as_labels(members), known.background), len(figures["size"])
        owners = np.repeat(np.arange(sets), figures["size"])[nodes >= 0]
        found = csr_array((np.ones(len(owners), int), (owners, nodes[nodes >= 0])), (sets, size))
        for start in range(0, sets, step):
            columns = _tested(found[start : start + step], terms, max_q)
            for at, term, shared, p, q in zip(*(c.tolist() for c in columns), strict=True):
                name, description, _ = known.terms[term]
                yield (
                    term,
                    TermRow(
                        subgraph=first + start + at,
                        term=name,
                        description=description,
                        shared=shared,
                        p=p,
                        q=q,
                        label=int(figures["label"][start + at]),
                    ),
                )
        first += sets


def tails(shared: Array, background: int, term_sizes: Array, set_sizes: Array) -> Array:
    """Return the chance of sharing at least so many nodes. Equal cases are computed once."""
    from scipy.stats import hypergeom

    cases, case_of = np.unique([shared, term_sizes, set_sizes], axis=1, return_inverse=True)
    p: Array = hypergeom.sf(cases[0] - 1, background, *cases[1:]).clip(0, 1)
    return p[case_of.ravel()]


def _tested(sets: Any, terms: Any, max_q: float) -> list[Array]:
    """Return the set, the term, the shared nodes, p and q of each pair that passes."""
    from scipy.stats import false_discovery_control

    shared = (sets @ terms).toarray()
    rows, columns = np.nonzero(shared)
    sizes = (terms.sum(axis=0)[columns], sets.sum(axis=1)[rows])
    p = np.ones(shared.shape)
    p[rows, columns] = tails(shared[rows, columns], terms.shape[0], *sizes)
    hopeful = np.flatnonzero(p.min(axis=1) <= max_q)  # q is never below p
    q = np.ones(shared.shape)
    if len(hopeful):
        q[hopeful] = false_discovery_control(p[hopeful], axis=1).reshape(len(hopeful), -1)
    rows, columns = np.nonzero(q <= max_q)
    order = np.lexsort((columns, p[rows, columns], rows))
    cells = rows[order], columns[order]
    return [*cells, shared[cells], p[cells], q[cells]]
