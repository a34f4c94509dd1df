"""`similarity` against plain arithmetic on every pair."""

import json
import math
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from dualdask.preprocessing.similarity import blocks

SEEDS = st.integers(0, 2**32)
MEASURES = ["jaccard", "cosine", "pearson", "shrunk-pearson"]


def built(folder, rows, columns=("user", "item", "rating"), repeats="max", **options):
    table = dualdask.EdgeTable(pd.DataFrame(rows, columns=columns), repeats=repeats)
    dualdask.similarity(table, folder / "out.parquet", overwrite=True, **options)
    written = pd.read_parquet(folder / "out.parquet")
    pairs = list(zip(written.source, written.target, strict=True))
    assert pairs == sorted(set(pairs))
    return dict(zip(pairs, written.weight, strict=True))


def random_ratings(seed):
    chance = random.Random(seed)
    values = chance.choice([[1, 2, 3, 4, 5], [0.1, 0.7], [-1, 0, 1, 2], [1e9 + 1, 1e9 + 2]])
    users, items = chance.sample(range(100), chance.randint(1, 12)), "abcdefg"
    return [(chance.choice(users), chance.choice(items), chance.choice(values)) for _ in range(50)]


def plain(rows, measure, min_common=1, repeats=max):
    given = {}
    for user, item, value in rows:
        given.setdefault(user, {}).setdefault(item, []).append(Fraction(value))
    rated = {user: {item: repeats(v) for item, v in own.items()} for user, own in given.items()}
    weights = {}
    for u, v in combinations(sorted(rated), 2):
        common = sorted(rated[u].keys() & rated[v].keys())
        if len(common) < min_common:
            continue
        x, y = ([rated[user][item] for item in common] for user in (u, v))
        spread = [rated[u].values(), rated[v].values()]
        if "pearson" in measure:
            x, y = spread = [[value - sum(own) / len(own) for value in own] for own in (x, y)]
        product = sum(a * b for a, b in zip(x, y, strict=True))
        if measure == "jaccard":
            weights[u, v] = len(common) / len(rated[u].keys() | rated[v].keys())
        elif product > 0:
            shrunk = len(common) / (len(common) + 100) if measure == "shrunk-pearson" else 1
            weights[u, v] = (
                shrunk * product / math.sqrt(math.prod(sum(a * a for a in s) for s in spread))
            )
    return weights


@pytest.mark.parametrize("measure", MEASURES)
@settings(max_examples=settings.default.max_examples // 3)
@given(SEEDS, st.integers(1, 3), st.sampled_from([1, 1 << 20]))
def test_against_plain_arithmetic(tmp_path, monkeypatch, measure, seed, min_common, buffer):
    monkeypatch.setattr(blocks, "_MOST_PAIRS", buffer)
    rows = random_ratings(seed)
    found = built(tmp_path, rows, measure=measure, min_common=min_common)
    assert found == pytest.approx(plain(rows, measure, min_common))


def test_repeats_on_worker_processes(on_workers, tmp_path):
    rows = random_ratings(1)
    found = built(tmp_path, rows, repeats="sum", measure="cosine")
    assert found == pytest.approx(plain(rows, "cosine", repeats=sum))


@pytest.mark.parametrize("measure", MEASURES[:3])
def test_users_far_apart_and_an_item_that_all_rated(tmp_path, measure):
    """Twenty thousand users fill three tiles, in which some users meet many and some few."""
    chance = np.random.default_rng(0)
    users = np.concatenate([np.arange(9000), chance.integers(20_000, size=60_000)])
    items = np.concatenate([np.zeros(9000, int), chance.integers(1, 500, size=60_000)])
    rows = list(
        zip(users.tolist(), items.tolist(), chance.integers(1, 6, len(users)).tolist(), strict=True)
    )
    found = built(tmp_path, rows, measure=measure, min_common=3)
    some = {user for pair in list(found)[:: len(found) // 40] for user in pair}
    expected = plain([row for row in rows if row[0] in some], measure, 3)
    assert {pair: w for pair, w in found.items() if some.issuperset(pair)} == pytest.approx(
        expected
    )
    assert max(v - u for u, v in found) > 8192


@settings(max_examples=settings.default.max_examples // 3)
@given(SEEDS, st.integers(1, 20), st.sampled_from([None, 0.5]))
def test_top_edges_and_min_weight(tmp_path, monkeypatch, seed, top, least):
    monkeypatch.setattr(blocks, "_MOST_PAIRS", 3)
    rows = random_ratings(seed)
    heavy = [pair for pair in plain(rows, "jaccard").items() if pair[1] >= (least or 0)]
    expected = dict(sorted(heavy, key=lambda pair: (-pair[1], pair[0]))[:top])
    assert built(tmp_path, rows, measure="jaccard", top_edges=top, min_weight=least) == expected


@settings(max_examples=settings.default.max_examples // 3)
@given(SEEDS, st.sampled_from([0.5, 3, 50]))
def test_places_in_a_plane(tmp_path, seed, radius):
    chance = random.Random(seed)
    rows = [(chance.randrange(25), chance.uniform(-5, 5), chance.uniform(0, 9)) for _ in range(40)]
    means = pd.DataFrame(rows).groupby(0).mean().T
    apart = {(u, v): math.dist(means[u], means[v]) for u, v in combinations(means, 2)}
    expected = {
        pair: 1 - distance / radius for pair, distance in apart.items() if distance < radius
    }
    found = built(tmp_path, rows, ("user", "x", "y"), measure="geo", radius=radius, planar=True)
    assert found == pytest.approx(expected)


def test_places_on_the_earth_across_the_date_line(tmp_path):
    rows = [(179.0, "a", 0.0), (-179.0, "a", 0.0), (-179.0, "b", 0.0), (0.0, "c", 0.0)]
    found = built(tmp_path, rows, ("lng", "user", "lat"), measure="geo", radius=200)
    assert found == pytest.approx({("a", "b"): 1 - 111.195 / 200}, rel=1e-5)


@pytest.fixture
def run(command, tmp_path):
    def run(content, flags):
        (tmp_path / "r.txt").write_text(content)
        code, out, err = command(
            "similarity", tmp_path / "r.txt", "-o", tmp_path / "o.parquet", *flags.split()
        )
        return code, " ".join((out if code == 0 else err).split())

    return run


@pytest.mark.parametrize(
    ("content", "flags", "columns"),
    [
        (
            "userId,movieId,rating,timestamp\n1,5,4,9\n2,5,3,9\n",
            "",
            ["userId", "movieId", "rating"],
        ),
        ("stars,item,user\n4,5,1\n3,5,2\n", "", ["user", "item", "stars"]),
        ("user,item\na,x\nb,x\n", "", ["user", "item"]),
        ("1 1 4\n2 1 3\n", "", ["1", "2", "3"]),
        ("% bip posweighted\n1 1 4 99\n2 1 3 99\n", "", ["source", "target", "weight"]),
        ("1::5::4::9\n2::5::3::9\n", "--columns 1,2,3", ["1", "2", "3"]),
    ],
)
def test_columns(run, content, flags, columns):
    report = json.loads(run(content, f"--measure cosine --json {flags}")[1])
    assert (report["input"]["columns"], report["output"]["edges"]) == (columns, 1)


@pytest.mark.parametrize(
    ("content", "flags", "phrase"),
    [
        ("1 5 4 9\n", "--measure cosine", "--columns USER,ITEM,VALUE"),
        ("1 5\n", "--measure pearson", "needs values"),
        ("1 5 4\n2 5 3\n3 5 good\n", "--measure cosine", "r.txt, line 3: the value 'good'"),
        ("1 5 4\n", "--measure geo", "needs a --radius"),
        ("1 5\n", "--measure geo --radius 1", "USER,LATITUDE,LONGITUDE"),
        ("1 120 4\n", "--measure geo --radius 1", "line 1: 120 is no latitude"),
        ("user x y\n1 2 4\n", "--measure geo --radius 1", "Pass --planar"),
        ("1 5 4\n", "--measure jaccard --shrinkage 5", "no use for --shrinkage"),
        ("1 5 4\n", "--measure jaccard --min-weight 2", "from 0 to 1"),
        ("1 5 4\n", "--measure jaccard --where 2=6", "can find there: 5"),
        ("".join(f"{user} 1\n" for user in range(50_000)), "--measure jaccard", "--top-edges"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(run, tmp_path, content, flags, phrase):
    code, said = run(content, flags)
    assert code == 2
    assert phrase in said
    assert [path.name for path in tmp_path.iterdir()] == ["r.txt"]


def test_the_summary(run):
    said = run("1 5 4\n1 5 2\n2 6 3\n", "--measure cosine")[1]
    phrases = (
        "3 rows, 2 users, 2 items",
        "values from column 3",
        "1 repeat",
        "No pair was similar",
    )
    assert [phrase for phrase in phrases if phrase not in said] == []
    assert "--overwrite" in run("1 5 4\n", "--measure cosine")[1]
