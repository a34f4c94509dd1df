"""`similarity` of measurements, against arithmetic on every pair."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from dualdask.io.text import stream
from dualdask.preprocessing.similarity import blocks, measured
from dualdask_kernels.similarity import correlated, pairs, profiles, screening

# The random tables have outliers that can fill much of a column.
pytestmark = pytest.mark.filterwarnings("ignore:.*(unlike the rest|looks like raw counts)")

SEEDS = st.integers(0, 2**32)
MEASURES = ["pearson", "spearman", "cosine"]
FEW = settings(max_examples=settings.default.max_examples // 3)


def built(folder, table, **options):
    dualdask.similarity(table, folder / "out.parquet", overwrite=True, **options)
    written = pd.read_parquet(folder / "out.parquet")
    ends = list(zip(written.source, written.target, strict=True))
    assert ends == sorted(set(ends))
    return dict(zip(ends, written.weight, strict=True))


def random_values(seed, widest=12):
    """With ties, gaps, constant and equal rows, large means and outliers."""
    chance = np.random.default_rng(seed)
    shape = chance.integers(3, 14), chance.integers(4, widest)
    values = chance.normal(size=shape) + chance.normal(size=shape[1])
    if chance.random() < 0.5:
        values = values.round()
    values[chance.integers(len(values))] = chance.choice([0, 0.1])
    values[chance.integers(len(values))] = 3 * values[0]
    values += chance.choice([0, 0, 1e4])
    values[chance.random(shape) < chance.choice([0, 0.05])] = 1e7
    values[chance.random(shape) < chance.choice([0, 0.02, 0.1, 0.5])] = np.nan
    return values


def plain(values, measure, min_common=1, absolute=False):
    weights = {}
    for u, v in combinations(range(len(values)), 2):
        both = values[[u, v]][:, ~np.isnan(values[u] + values[v])]
        if both.shape[1] < min_common:
            continue
        if measure == "spearman":
            both = 1 + (both[:, :, None] > both[:, None]).sum(2)
            both = both + ((both[:, :, None] == both[:, None]).sum(2) - 1) / 2
        if measure != "cosine":
            both = both - both[:, :1]
            both -= both.mean(axis=1, keepdims=True)
        if (scale := np.linalg.norm(both, axis=1).prod()) > 0:
            weight = both[0] @ both[1] / scale
            weights[u, v] = abs(weight) if absolute else weight
    return weights


def assert_same(found, expected):
    assert found.keys() <= expected.keys()
    for pair, weight in expected.items():
        assert found.get(pair, 0) == pytest.approx(max(0, weight), abs=1e-10)


def filtered(weights, min_weight=None, top_neighbours=None, top_edges=None):
    ranked = sorted(weights, key=lambda pair: (-weights[pair], pair))
    ranked = [pair for pair in ranked if weights[pair] >= (min_weight or 0)]
    nodes = {node for pair in ranked for node in pair}
    near = {p for node in nodes for p in [p for p in ranked if node in p][:top_neighbours]}
    return {pair: weights[pair] for pair in [p for p in ranked if p in near][:top_edges]}


def in_small_blocks(patch):
    patch.setattr(blocks, "_MOST_PAIRS", 3)
    patch.setattr(blocks, "_WORK_PER_TASK", 100)
    patch.setattr(correlated, "TILE_ROWS", 2)
    patch.setattr(correlated, "TILE_COLUMNS", 5)


@pytest.mark.parametrize("measure", MEASURES)
@FEW
@given(SEEDS, st.integers(1, 4), st.booleans(), st.booleans())
def test_against_plain_arithmetic(tmp_path, measure, seed, min_common, absolute, small):
    values = random_values(seed)
    options = {"measure": measure, "min_common": min_common, "absolute": absolute}
    with pytest.MonkeyPatch.context() as patch:
        if small:
            in_small_blocks(patch)
        found = built(tmp_path, values, nodes_in="rows", **options)
    assert_same(found, plain(values, **options))


@pytest.mark.parametrize("measure", MEASURES)
@given(SEEDS, st.booleans())
def test_the_screen_is_above_every_weight(measure, seed, absolute):
    values = random_values(seed, widest=120)
    rule = pairs.Rule(getattr(pairs, measure.upper()), 1, 0.0, 0.0, 0.0, absolute, 0)
    prepared = profiles.profiles_of(values.copy(), rule)
    bounds, slack = screening.upper_bounds(prepared, rule, slice(None), slice(None))
    for pair, weight in plain(values, measure, absolute=absolute).items():
        assert min(bounds[pair], bounds[pair[::-1]]) + slack >= weight


FILTERS = st.fixed_dictionaries(
    {
        "min_weight": st.sampled_from([None, 0.5, 1]),
        "top_neighbours": st.sampled_from([None, 1, 3, 10**9]),
        "top_edges": st.sampled_from([None, 1, 7]),
    }
)


@given(SEEDS, st.sampled_from(MEASURES), FILTERS, st.sampled_from([0.0, 0.3, 0.99]))
def test_filters_and_ties(tmp_path, seed, measure, filters, guessed_floor):
    values, options = random_values(seed), {"measure": measure, "nodes_in": "rows"}
    expected = filtered(built(tmp_path, values, **options), **filters)
    with pytest.MonkeyPatch.context() as patch:
        in_small_blocks(patch)
        patch.setattr(measured, "likely_floor", lambda *_: guessed_floor)
        assert built(tmp_path, values, **options, **filters) == expected


@FEW
@given(SEEDS, st.sampled_from(["jaccard", "cosine", "pearson", "geo"]), FILTERS)
def test_filters_of_ratings_and_places(tmp_path, seed, measure, filters):
    rows = np.random.default_rng(seed).integers([12, 6, 5], size=(50, 3))
    table = dualdask.EdgeTable(pd.DataFrame(rows, columns=list("abc")), columns="a,b,c")
    options = {"measure": measure} | ({"radius": 300} if measure == "geo" else {})
    expected = filtered(built(tmp_path, table, **options), **filters)
    with pytest.MonkeyPatch.context() as patch:
        in_small_blocks(patch)
        assert built(tmp_path, table, **options, **filters) == expected


def test_opposite_ratings(tmp_path):
    table = pd.DataFrame({"user": list("aabb"), "item": [1, 2, 1, 2], "rating": [1, 5, 4, 2]})
    assert built(tmp_path, table, measure="pearson", absolute=True) == {("a", "b"): 1}


@FEW
@given(SEEDS, st.sampled_from(MEASURES))
def test_order_and_orientation_change_no_bit(tmp_path, seed, measure):
    frame = pd.DataFrame(random_values(seed)).rename(index="g{}".format, columns="s{}".format)
    mixed = frame.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    expected = built(tmp_path, frame, measure=measure, nodes_in="rows")
    assert built(tmp_path, mixed.T, measure=measure, nodes_in="columns") == expected


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_units(tmp_path, scale):
    values = random_values(3)
    found = built(tmp_path, values * scale, measure="pearson", nodes_in="rows")
    assert_same(found, plain(values, "pearson"))


def test_top_edges_from_a_sampled_floor(tmp_path):
    values = np.random.default_rng(0).normal(size=(2100, 8))
    weights = np.triu(np.corrcoef(values), 1)
    ends = np.nonzero(weights >= np.partition(weights, -5000, axis=None)[-5000])
    found = built(tmp_path, values, measure="pearson", nodes_in="rows", top_edges=5000)
    assert list(found) == list(zip(*ends, strict=True))


@pytest.mark.parametrize("measure", MEASURES[:2])
def test_as_pandas_on_worker_processes(request, tmp_path, monkeypatch, measure):
    monkeypatch.setattr(stream, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(blocks, "_WORK_PER_TASK", 3000)
    chance = np.random.default_rng(0)
    frame = pd.DataFrame(chance.normal(size=(60, 15)).round(1))
    frame = frame.mask(chance.random(frame.shape) < 0.1)
    frame.to_csv(path := tmp_path / "a.csv")
    asked = [{}, {"top_edges": 50}, {"top_neighbours": 2}]
    on_threads = [built(tmp_path, path, measure=measure, nodes_in="rows", **own) for own in asked]
    expected = frame.T.corr(measure).to_numpy()
    assert_same(on_threads[0], {pair: expected[pair] for pair in combinations(range(60), 2)})
    request.getfixturevalue("on_workers")
    assert [
        built(tmp_path, path, measure=measure, nodes_in="rows", **own) for own in asked
    ] == on_threads
    assert built(tmp_path, frame, measure=measure, nodes_in="rows") == on_threads[0]
