"""The independent check must fail on every kind of false answer."""

from itertools import combinations

import numpy as np
import pytest

import dualdask
from dualdask.algorithms.dual_dc import in_rounds
from dualdask.algorithms.dual_dc.thresholds import MaxCore
from networks import read

# Two 4-cliques joined by two edges, and a separate edge.
PHYSICAL = [*combinations(range(4), 2), *combinations(range(4, 8), 2), (0, 4), (1, 5), (8, 9)]


@pytest.mark.parametrize(
    ("k", "degree", "nodes", "labels", "fault"),
    [
        (3, 7, range(8), [0] * 8, "not 3-edge-connected"),
        (1, 3, [0, 1, 8, 9], [0] * 4, "not 1-edge-connected"),
        (3, 4, range(4), [0] * 4, "minimum degree 4"),
        (3, 2, range(4), [0] * 4, "minimum degree 2"),
        (1, 0, [0], [0], "fewer than two"),
        (1, 1, [0, 1, 1, 2], [0, 0, 2, 2], "listed twice"),
    ],
)
def test_a_false_answer_is_never_returned(monkeypatch, k, degree, nodes, labels, fault):
    monkeypatch.setattr(
        in_rounds, "search", lambda *_: [MaxCore(degree, np.array(nodes), np.array(labels))]
    )
    with pytest.raises(dualdask.RunError, match=fault):
        dualdask.dual_dc(read(PHYSICAL, [list(combinations(range(10), 2))]), k)


@pytest.mark.parametrize("task_edges", [None, 8])
def test_a_bound_below_the_found_density_raises(monkeypatch, task_edges):
    from dualdask.algorithms.dcs import in_rounds
    from dualdask.algorithms.dcs.proofs import bound

    for module in (bound, in_rounds):
        monkeypatch.setattr(
            module, "upper_bound", lambda _, found, *__: bound.BoundedSet(found, 1.0)
        )
    network = dualdask.read(np.ones((6, 6)), np.ones((6, 6)), task_edges=task_edges)
    with pytest.raises(dualdask.RunError, match=r"upper bound 1\.0 is below the density 2\.5"):
        dualdask.dcs(network)
