"""Profiles and their correlations, against NumPy and SciPy one set at a time."""

import json
import re

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

import dualdask
from dualdask import InputError, InputWarning
from dualdask.eigengenes import components, heat_map
from dualdask.eigengenes.correlations import correlate

SETS = ["abcde", "fghi", "jkl"]
SAMPLES = [f"s{at}" for at in range(8, 0, -1)]
DOSES = [0.5, 1, 2, 4, 8, 3, 2.5, 7]


def first_component(rows):
    filled = np.where(np.isnan(rows), np.nanmean(rows, axis=1, keepdims=True), rows)
    own = stats.zscore(filled, axis=1)
    _, sizes, directions = np.linalg.svd(own, full_matrices=False)
    agreement = directions[0] @ own.mean(axis=0)
    sign = np.sign(agreement if abs(agreement) > 1e-9 else directions[0] @ own[0])
    gaps = np.isnan(rows).all(axis=0)
    return np.where(gaps, np.nan, sign * directions[0]), sizes[0] ** 2 / (sizes**2).sum()


@pytest.fixture(scope="module")
def answer():
    edges = [(u, v) for nodes in SETS for u in nodes for v in nodes if u < v]
    found = dualdask.modules(dualdask.read(pd.DataFrame(edges, columns=["source", "target"])))
    assert ["".join(one.nodes) for one in found.subgraphs] == SETS
    return found


@pytest.fixture
def levels():
    values = np.random.default_rng(0).uniform(1, 2, (12, 8))
    values[:5] += DOSES
    return pd.DataFrame(values, pd.Index(list("".join(SETS)), name="gene"), SAMPLES)


@pytest.fixture
def traits():
    groups = ["none", "drug"] * 3 + ["drug", None]
    return pd.DataFrame({"dose": DOSES, "given": groups}, pd.Index(SAMPLES, name="sample"))


@given(st.integers(0, 2**32), st.sampled_from(["full", "gaps", "sparse"]), st.booleans())
def test_components_are_those_of_a_full_svd(seed, kind, iterate):
    random = np.random.default_rng(seed)
    values = random.normal(size=(12, random.integers(5, 15)))
    if kind != "full":
        holes = random.random(values.shape) < 0.3
        holes[:, :3] = False
        values[holes] = np.nan if kind == "gaps" else 0
    sets = random.random((9, 12)) < random.random((9, 1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(components, "_MOST_SOLVED_IN_FULL", 2 if iterate else 100)
        patch.setattr(components, "_CELLS_AT_ONCE", 200)
        matrix = sparse.csr_array(values) if kind == "sparse" else values
        profiles, explained = components.eigengenes(matrix, sparse.csr_array(sets))
    for own, profile, share in zip(sets, profiles, explained, strict=True):
        expected = first_component(values[own]) if own.any() else (np.nan, np.nan)
        np.testing.assert_allclose(profile, expected[0], atol=1e-7)
        np.testing.assert_allclose(share, expected[1])


@given(st.integers(0, 2**32))
def test_correlations_are_over_the_samples_that_have_both(seed):
    random = np.random.default_rng(seed)
    profiles, traits = random.normal(size=(4, 7)), random.integers(0, 2, (3, 7)) + 1e6
    profiles[random.random(profiles.shape) < 0.3] = np.nan
    traits[random.random(traits.shape) < 0.3] = np.nan
    traits[:, :2] = 1e6, 1e6 + 1
    found, expected = correlate(profiles / 3, traits), np.full((2, 4, 3), np.nan)
    for at, trait in np.ndindex(4, 3):
        both = ~np.isnan(profiles[at] + traits[trait])
        if both.sum() > 2 and np.ptp(traits[trait, both]):
            expected[:, at, trait] = stats.pearsonr(profiles[at, both], traits[trait, both] - 1e6)
    np.testing.assert_allclose([found.r, found.p], expected, atol=1e-6)
    tested = ~np.isnan(found.p)
    np.testing.assert_allclose(found.q[tested], stats.false_discovery_control(found.p[tested]))


def test_the_tables_of_the_report(answer, levels, traits):
    report = dualdask.profiles(answer, levels, traits=traits.iloc[::-1])
    first, share = first_component(levels.to_numpy()[:5])
    assert list(report.eigengenes().index) == SAMPLES
    np.testing.assert_allclose(report.eigengenes()[1], first)
    best = answer.sets().merge(report.sets(), on="label").iloc[0]
    assert (best["size"], best.matched, best.trait) == (5, 5, "dose")
    r = stats.pearsonr(first, DOSES)[0]
    assert (best.variance_explained, best.trait_r) == pytest.approx((share, r))
    rows = report.traits().query("label == 1")
    assert list(rows.trait) == ["dose", "given=drug", "given=none"]
    assert list(rows.samples) == [8, 7, 7]
    assert rows.r.iloc[1] == pytest.approx(stats.pearsonr(first[:7], [0, 1, 0, 1, 0, 1, 1])[0])
    assert (dualdask.profiles(answer, levels, traits=traits.given).sets().trait_r > 0).all()


@pytest.mark.parametrize("form", ["turned", "turned file", "anndata", "sparse", "names", "log"])
def test_every_form_of_measurements_gives_the_same(answer, levels, form, tmp_path):
    levels.T.to_csv(tmp_path / "turned.csv", index_label="sample")
    cells = {"obs": pd.DataFrame(index=SAMPLES), "var": levels[[]]}
    turned, names = {"nodes_in": "columns"}, {node: f"gene-{node}" for node in levels.index}
    source, options = {
        "turned": (levels.T, turned),
        "turned file": (tmp_path / "turned.csv", turned),
        "anndata": (anndata.AnnData(levels.to_numpy().T, **cells), turned),
        "sparse": (anndata.AnnData(sparse.csr_matrix(levels.to_numpy().T), **cells), turned),
        "names": (levels.rename(names).iloc[::-1], {"names": names}),
        "log": (np.expm1(levels).assign(other=1.0), {"log": True, "keep_columns": "s*"}),
    }[form]
    found = dualdask.profiles(answer, source, **options).eigengenes()
    pd.testing.assert_frame_equal(found, dualdask.profiles(answer, levels).eigengenes())


def test_all_that_is_left_out_is_said(answer, levels, traits):
    levels = levels.drop(list("ghijkl"))
    levels.loc["a"], levels.loc["b", "s2"], levels.loc["f", "s3"] = 0.1, np.nan, np.nan
    traits = traits.assign(lab="x", tube=list("tuvwxyzq"), rare=[1] + [None] * 7)
    traits = traits.assign(once=[0, 0, 0, 0, 0, 1, 0, 0]).rename({"s8": "stray"})
    report = dualdask.profiles(answer, levels, traits=traits, nodes_in="rows")
    for words in (
        "has 6 of the 12 members, in 8 samples",
        "6 members not in the table: g, h, i and 3 more",
        "1 member whose values do not vary: a",
        "mean for 2 missing values",
        "no profile: set 3",
        "are the profile: set 2",
        "no member has a value: set 2",
        "1 sample without traits: 's8'",
        "1 row without measurements: 'stray'",
        "'lab': it is constant",
        "'tube': each sample has another word",
        "'rare': fewer than 3 samples",
        "'given' is tested without 1 sample",
        "Left out 1 pair",
    ):
        assert words in str(report)
    assert list(report.sets().matched) == [4, 1, 0]
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["sets"][2]["trait"] is None


@pytest.mark.parametrize(
    "write",
    [
        lambda t, path: t.to_csv(path, sep=";", decimal=",", na_rep="NA"),
        lambda t, path: t.to_csv(path, sep=" ", index_label=False, na_rep="NA"),
        lambda t, path: t.reset_index()[["dose", "sample", "given"]].to_csv(path),
        lambda t, path: path.write_text("Study 1, by us,\n\n" + t.to_csv()),
        lambda t, path: t.to_parquet(path),
    ],
)
def test_every_form_of_traits_gives_the_same(answer, levels, traits, write, tmp_path):
    write(traits, tmp_path / "traits")
    found = dualdask.profiles(answer, levels, traits=tmp_path / "traits").traits()
    pd.testing.assert_frame_equal(found, dualdask.profiles(answer, levels, traits=traits).traits())


def test_categories_and_signs_are_words(answer, levels, traits):
    traits = traits[[]].assign(batch=pd.Categorical([1, 2] * 4), marker=list("++--++--"))
    tested = dualdask.profiles(answer, levels, traits=traits).to_dict()["trait_table"]["tested"]
    assert tested == ["batch=1", "batch=2", "marker=+", "marker=-"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "needs a header"),
        ("id,x\nu,1\nv,2\nw,3", "shares no sample .* like u, v, w, .* like s8"),
        ("id,x\ns1,1\ns2,2", "only 2 samples"),
        ("id,s1,s2,s3\nx,1,2,3", "Transpose"),
        ("s1,1\ns2,2\ns3,3\ns4,5", "starts with the sample 's1'"),
        ("id,x\ns1,1\ns2,2\ns3,3\ns1,4", "line 5: repeats the sample"),
        ("id,x\ns1,1\ns2,2\ns3,<5", "line 4, column 2 .* not a number"),
        ("id,x\ns1,1 200\ns2,2 500\ns3,900", "line 3, column 2 .* not a number"),
        ("id,x\ns1,1\ns2,2\ns3,inf", "line 4, .* infinite"),
        ("id,x\ns1,1,5\ns2,2\ns3,3", "line 2: has 3 fields"),
        ("id,x\ns1,1\ns2,1\ns3,1", "no trait to test. 'x': it is constant"),
        ("id,x,x\ns1,1,2\ns2,2,3\ns3,3,1", "two traits called 'x'"),
    ],
)
def test_bad_traits(answer, levels, tmp_path, text, words):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=f"bad.csv.*{words}"):
        dualdask.profiles(answer, levels, traits=tmp_path / "bad.csv")


def test_bad_measurements(answer, levels):
    for table, words in (
        (levels.T, 'its columns are. Pass `nodes_in="columns"`'),
        (levels.rename(lambda node: node * 2), "like aa, bb, cc, and the members like a, b, c"),
        (levels[["s1"]], "no member's values differ"),
        (dualdask.EdgeTable(levels, unweighted=True), "is not for measurements"),
    ):
        with pytest.raises(InputError, match=words):
            dualdask.profiles(answer, table, nodes_in="rows")


def test_doubts(answer, levels, traits):
    for table, own, words in (
        (levels, traits.fillna({"given": "Drug."}), "drug, Drug. count as"),
        (levels.rename(columns={"s1": "s2"}), traits, "several samples share a name"),
        (levels, traits.assign(pair=SAMPLES[::-1]), "several columns could name the samples"),
        (levels.rename({"b": "second"}), traits, "several rows for 1 member, such as a"),
    ):
        with pytest.warns(InputWarning, match=words):
            dualdask.profiles(answer, table, traits=own, names={"a": "second"})


@pytest.mark.parametrize("ending", ["csv", "tsv", "parquet"])
def test_the_command_writes_and_replaces_only_its_own(answer, levels, command, tmp_path, ending):
    answer.save(tmp_path / "answer")
    levels.drop(list("jkl")).rename(columns={"s1": "=1+1"}).to_csv(
        source := tmp_path / "levels.csv"
    )
    start, output = ("profiles", tmp_path / "answer", source, "-o"), tmp_path / f"out.{ending}"
    assert command(*start, output)[0] == 0
    assert "--overwrite" in command(*start, output)[2]
    assert command(*start, output, "--overwrite", "--json")[0] == 0
    if ending == "parquet":
        written = pd.read_parquet(output).set_index("sample")
    else:
        written = pd.read_csv(output, sep="," if ending == "csv" else "\t", index_col=0)
    assert written.index[-1] == ("=1+1" if ending == "parquet" else "'=1+1")
    np.testing.assert_allclose(written["1"], first_component(levels.to_numpy()[:5])[0])
    assert written["3"].isna().all()
    output.write_text("mine")
    assert "so it stays" in command(*start, output, "--overwrite")[2]
    assert "which this run uses" in command(*start, source, "--overwrite")[2]
    assert "ends in .csv" in command(*start, tmp_path / "out.xlsx")[2]
    assert "Give --traits" in command(*start[:3], "--report", tmp_path / "page.html")[2]


def test_the_page(answer, levels, traits, tmp_path, monkeypatch):
    levels.iloc[:] = levels.to_numpy()[::-1]  # now the last set follows the dose
    page, risky = tmp_path / "page.html", '"><script>'
    options = {"traits": traits.rename(columns={"dose": risky}), "names": {"j": risky}}
    best = dualdask.profiles(answer, levels, report=page, **options).sets().iloc[2]
    text = page.read_text()
    assert "<script" not in text
    rows = re.findall(r"(?m)^<tr><th>(\d)(.*)", text)
    assert [label for label, _ in rows][::2] == ["3", "1"]
    assert f">{best.trait_r:.2f}*" in rows[0][1]
    assert "&lt;script&gt;, k, l" in rows[0][1]
    assert "*" not in rows[2][1]
    with pytest.raises(InputError, match="already holds"):
        dualdask.profiles(answer, levels, report=page, **options)
    with pytest.raises(InputError, match=r"ends in \.html"):
        dualdask.profiles(answer, levels, report=tmp_path / "page.pdf", **options)
    monkeypatch.setattr(heat_map, "_MOST_SETS", 2)
    dualdask.profiles(answer, levels, report=page, overwrite=True, **options)
    assert "the 2 most significant of 3 sets" in page.read_text()
