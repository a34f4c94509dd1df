"""The certificate of a bound proves what it claims, and nothing false can be made of it."""

import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualdask
import oracles
from dualdask.algorithms.dcs.certified_bound import proved_bound
from dualdask.checks.from_tables.member_graphs import MemberGraphs
from dualdask.graph.rounds import Rounds
from networks import read, sparse_network, table
from paths import ROOT, SAVED


def question(seed):
    physical, conceptual = sparse_network(seed, 10)
    chance = random.Random(seed)
    demands = chance.choice([{}, {}, {"size": 3}, {"include": [0]}, {"size": 4, "include": [1]}])
    return physical, conceptual, demands, oracles.densest_connected(physical, conceptual, **demands)


@given(st.integers(0, 10**6))
def test_the_certified_bound_holds_and_verifies(seed):
    physical, conceptual, demands, best = question(seed)
    if best:
        result = dualdask.dcs(read(physical, [conceptual]), **demands)
        assert (
            best * (1 - 1e-9)
            <= result.upper_bound
            <= result.summary["certified_bound"] * (1 + 1e-9)
        )
        assert dualdask.verify(result, table(physical), table(conceptual))


def bound_of(rows, physical, conceptual, size=0, include=()):
    network = read(physical, [conceptual])._partitioned
    columns = zip(["piece", "node", "other", "amount"], zip(*rows, strict=True), strict=True)
    edges = MemberGraphs(Rounds(network), (), np.arange(network.size), 0).edges
    included = np.searchsorted(network.ids.values, include)
    return proved_bound(pa.table(dict(columns)), network.ids, edges, size, included)


@given(st.integers(0, 10**6), st.sampled_from([1, 1, 5e-324, 1e15, 1e18, 1e300, 1.7e308]))
def test_no_certificate_proves_less_than_the_optimum(seed, highest_toll):
    physical, conceptual, demands, best = question(seed)
    chance, ids = np.random.default_rng(seed), sorted({n for edge in physical for n in edge})
    rows = [(-1, *chance.permutation([u, v]), chance.random()) for u, v, _ in conceptual]
    for piece in range(chance.integers(4)):
        nodes = chance.choice(ids, chance.integers(1, 5))
        rows += [(piece, node, node, chance.random() * highest_toll) for node in nodes]
    assert bound_of(rows, physical, conceptual, **demands) >= (best or 0) * (1 - 1e-12)


TAILED_CLIQUE = [(0, 1), *combinations(range(1, 6), 2)]


@pytest.mark.parametrize("toll", [1e3, 1e16, 1e18, 1e300, 1.7e308])
def test_a_toll_that_cancels_leaves_the_loads_as_they_were(toll):
    rows = [(0, 0, 0, toll)]  # which node 1 gets, and every set with node 0 holds
    assert bound_of(rows, TAILED_CLIQUE, TAILED_CLIQUE, include=[0]) == math.nextafter(11 / 6, 2)


def test_a_node_that_is_included_twice_counts_once():
    assert bound_of([(0, 0, 0, 1.0)], TAILED_CLIQUE, TAILED_CLIQUE, include=[0, 0]) >= 11 / 6


def test_either_end_may_name_an_edge():
    path = [(0, 1), (1, 2)]
    assert bound_of([(-1, 0, 1, 0.75), (-1, 2, 1, 0.75)], path, path) == 0.75


@pytest.mark.parametrize(
    "rows",
    [
        *([(0, 0, 0, toll)] for toll in (math.nan, math.inf, -1.0, None, "much")),
        *([(-1, 0, 1, share)] for share in (math.nan, -0.1, 1.1)),
        [(0, 9, 9, 1.0)],
        [(None, 0, 0, 1.0)],
        [(0, 0, 0, 1.7e308), (1, 0, 0, 1.7e308)],
    ],
)
def test_amounts_that_are_none_or_overflow_prove_nothing(rows):
    assert bound_of(rows, TAILED_CLIQUE, TAILED_CLIQUE) == math.inf


def test_a_bound_that_is_all_certified_is_not_named_as_unchecked():
    tables = table([(0, 1), (1, 2), (2, 3), (3, 4)]), table([(0, 4, 10.5)])
    report = dualdask.verify(dualdask.dcs(dualdask.read(*tables)), *tables)
    assert "of density 2.1," in " ".join(str(report).split())
    assert "bound" not in str(report).partition("Not checked")[2]


def test_a_saved_certificate_is_checked(tmp_path):
    tables = [ROOT / "jobs/data" / name for name in ("links.csv", "resemblance.csv")]
    result = dualdask.load_result(SAVED / "certified-format-1")
    assert "Its certificate proves" in str(dualdask.verify(result, *tables))
    loose = {**result.summary, "certified_bound": 2 * result.upper_bound}
    report = dualdask.verify(replace(result, summary=loose), *tables)
    assert report.to_dict()["unchecked_bound"] == result.upper_bound
    assert "the run's tighter bound" in " ".join(str(report).partition("Not checked")[2].split())
    lower = {**result.summary, "certified_bound": result.summary["certified_bound"] * 0.999}
    assert "proves a bound of" in str(dualdask.verify(replace(result, summary=lower), *tables))
    result.save(tmp_path / "out")
    (tmp_path / "out/certificate.parquet").unlink()
    assert "certificate.parquet is missing" in str(dualdask.verify(tmp_path / "out", *tables))


@pytest.mark.parametrize(
    ("bound", "size", "recommended"),
    [(1.01, None, True), (1.3, None, False), (1.3, 10, True), (1.3, 100, False)],
)
def test_exact_is_recommended_for_a_narrow_gap_or_a_small_size(bound, size, recommended):
    result = dualdask.dcs(read([(0, 1), (1, 2)], [[(0, 1), (1, 2), (0, 2)]]))
    open_ = {**result.summary, "first_is_optimal": False}
    result = replace(result, parameters={**result.parameters, "size": size}, summary=open_)
    said = " ".join(str(replace(result, upper_bound=bound, optimal=False)).split())
    assert ("can be loose" in said, "exact" in said) == (bound > 1.1, recommended)
