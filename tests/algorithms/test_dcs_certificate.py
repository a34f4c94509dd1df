"""The certificate of a bound proves what it claims, and nothing false can be made of it."""

import random
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualdask
import oracles
from dualdask.algorithms.dcs.proofs.certificate import proved_bound
from dualdask.graph.rounds import Rounds
from dualdask.results.verifying.members import MemberGraphs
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


@given(st.integers(0, 10**6))
def test_no_certificate_proves_less_than_the_optimum(seed):
    physical, conceptual, demands, best = question(seed)
    network, chance = read(physical, [conceptual])._partitioned, np.random.default_rng(seed)
    ids, rows = network.ids.values, [(-1, u, v, chance.random()) for u, v, _ in conceptual]
    for piece in range(chance.integers(4)):
        nodes = chance.choice(ids, chance.integers(1, 5))
        rows += [(piece, node, node, chance.random() * (best or 1)) for node in nodes]
    proof = pa.table(
        dict(zip(["piece", "node", "other", "amount"], zip(*rows, strict=True), strict=True))
    )
    edges = MemberGraphs(Rounds(network), (), np.arange(network.size), 0).edges
    included = np.searchsorted(ids, demands.get("include", []))
    assert proved_bound(proof, network.ids, edges, demands.get("size", 0), included) >= (
        best or 0
    ) * (1 - 1e-9)


def test_a_bound_that_is_all_certified_leaves_nothing_unchecked():
    tables = table([(0, 1), (1, 2), (2, 3), (3, 4)]), table([(0, 4, 10.5)])
    report = dualdask.verify(dualdask.dcs(dualdask.read(*tables)), *tables)
    assert "of density 2.1," in " ".join(str(report).split())
    assert "Not checked" not in str(report)


def test_a_saved_certificate_is_checked(tmp_path):
    tables = [ROOT / "jobs/data" / name for name in ("links.csv", "resemblance.csv")]
    result = dualdask.load_result(SAVED / "certified-format-1")
    assert "Its certificate proves" in str(dualdask.verify(result, *tables))
    loose = {**result.summary, "certified_bound": 2 * result.upper_bound}
    report = dualdask.verify(replace(result, summary=loose), *tables)
    assert report.to_dict()["unchecked_bound"] == result.upper_bound
    assert "Not checked: the run's tighter bound" in str(report)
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
