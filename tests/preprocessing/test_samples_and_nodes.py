"""What in a table of measurements is no sample or no node, and tables of counts."""

import gzip
import shlex
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import dualdask
from dualdask.errors import InputError, InputWarning, message_of
from dualdask.io.measurements.suspects import by_values

RANDOM = np.random.default_rng(1)
ROWS, SAMPLES = 60, [f"s{n}" for n in range(6)]
NAMES = pd.Index([f"G{n}x" for n in range(ROWS)], name="gene")
LEVELS = pd.DataFrame(RANDOM.normal(RANDOM.normal(9, 2, (ROWS, 1)), 0.5, (ROWS, 6)), NAMES, SAMPLES)
LEVELS = LEVELS.round(3)
LENGTHS = RANDOM.integers(300, 9000, ROWS)
READS = pd.DataFrame(RANDOM.poisson(2 ** (LEVELS - 2)), NAMES, SAMPLES)
CELLS = pd.DataFrame(RANDOM.poisson(1, (5, 20)), list("abcde"), [f"AC-{n}" for n in range(20)])
NUMBERED = CELLS.set_axis(range(1, 6))
OF_THE_TABLE = ("columns", "sheet", "repeats")


def correlations(frame):
    weights = frame.rename(index=str).T.corr().abs()
    pairs = {pair: weights.at[pair] for pair in combinations(sorted(weights), 2)}
    return pytest.approx({pair: weight for pair, weight in pairs.items() if weight > 1e-9})


@pytest.fixture
def read(tmp_path):
    """Return the edges, or None after a refusal; and the errors or warnings."""

    def read(content, name="t.csv", **options):
        path, output = tmp_path / name, tmp_path / "o.parquet"
        if callable(content):
            content(path)
        elif content is not None:
            path.write_text(content)
        table = dualdask.EdgeTable(
            path, **{k: options.pop(k) for k in OF_THE_TABLE if k in options}
        )
        usual = {"measure": "pearson", "absolute": True, "overwrite": True, "min_weight": 1e-9}
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as said:
            try:
                dualdask.similarity(table, output, **usual | options)
            except InputError as error:
                return None, [error]
        rows = pd.read_parquet(output).to_numpy(object)
        edges = {tuple(sorted(map(str, ends))): weight for *ends, weight in rows}
        return edges, [warning.message for warning in said]

    return read


def exons():
    table = pd.DataFrame({"Chr": "7", "Start": LENGTHS, "Strand": "+", "size": LENGTHS}, NAMES)
    return table.join(LEVELS).to_csv()


def protein_groups():
    figures = {f"Peptides {sample}": LENGTHS % 9 for sample in SAMPLES}
    raw = (2**LEVELS).add_prefix("Intensity ")
    return raw.join(LEVELS.add_prefix("LFQ intensity ")).assign(**figures)


SHUFFLED = RANDOM.permutation(LEVELS.s0)
EXTRA_COLUMNS = {
    "by name": LEVELS.assign(padj=LEVELS.s0 + 0.1, AveExpr=LEVELS.s1 + 0.1),
    "larger": LEVELS.assign(kb=LEVELS.s0 * 100.5),
    "whole": LEVELS.assign(n=LEVELS.s0.round()),
    "signed": LEVELS.assign(change=LEVELS.s0 - 9),
    "unrelated": LEVELS.assign(other=SHUFFLED),
    "mean": LEVELS.assign(both=LEVELS.mean(axis=1).round(3)),
    "sum": LEVELS.assign(both=LEVELS.sum(axis=1).round(3)),
    "other quantities": protein_groups(),
    "text and other quantities": protein_groups().assign(note="a, b"),
    "a rare note": LEVELS.assign(note="x", rare=[""] * (ROWS - 1) + ["+"], size=LENGTHS),
    "a late word": LEVELS.assign(arm=[1] * (ROWS - 1) + ["X"], part=["Y"] + [2] * (ROWS - 1)),
}
ADVISED = {name: (table.to_csv(), "t.csv", LEVELS) for name, table in EXTRA_COLUMNS.items()} | {
    "featureCounts": (exons(), "t.csv", LEVELS),
    "Parquet": (LEVELS.assign(note="x", kb=LENGTHS).to_parquet, "t.parquet", LEVELS),
    "spreadsheet": (LEVELS.assign(kb=LENGTHS).to_excel, "t.xlsx", LEVELS),
    "counted rows": (LEVELS.reset_index(drop=True).to_csv(), "t.csv", LEVELS.T),
    "raw counts": (READS.to_csv(), "t.csv", np.log1p(READS)),
    "bare matrix": (
        lambda path: scipy.io.mmwrite(path, sparse.coo_array(CELLS)),
        "t.mtx",
        NUMBERED,
    ),
}


@pytest.mark.parametrize("case", ADVISED)
def test_the_first_advice_gives_the_right_table(read, case):
    content, name, right = ADVISED[case]
    _, [said] = read(content, name)
    first = message_of(said).options[0]
    assert read(None, name, **{first.name: first.value}) == (correlations(right), [])


def test_many_columns_are_left_out_by_a_pattern_that_can_be_typed(read):
    _, [said] = read(protein_groups().to_csv())
    [option] = message_of(said).options
    assert shlex.split(option.for_command()) == ["--keep-columns", "LFQ intensity s*"]


@pytest.mark.parametrize("pattern", ["s*", "s?", r"^s\d", "s[0-2],s3,s4, s5"])
def test_keep_columns(read, pattern):
    table = LEVELS.assign(note="x", kbs=LENGTHS).to_csv()
    assert read(table, keep_columns=pattern) == (correlations(LEVELS), [])


@pytest.mark.parametrize("seed", range(10))
def test_true_samples_are_not_accused(seed):
    random = np.random.default_rng(seed)
    rows, depth = random.choice([8, 30, 400]), random.uniform(0.5, 2, 8)
    counts = random.poisson(
        random.lognormal(3, 2, (rows, 1)) * depth * random.gamma(5, 0.2, (rows, 8))
    )
    for values in (counts * 1.0, np.log1p(counts), random.normal(size=(rows, 8))):
        assert by_values(values, np.arange(8)) == []


def gct(sizes, notes, about_samples=""):
    header, rows = pd.DataFrame(notes, NAMES).join(LEVELS).to_csv(sep="\t").split("\n", 1)
    return f"{sizes}\n{header}\n{about_samples}{rows}"


ENTREZ = LEVELS.set_axis(pd.Index(range(900, 900 + 7 * ROWS, 7), name="entrez"))
ABOUT = "dose\tna\tna\t1\t2\t3\t4\t5\t6\norgan\tna\tna" + "\tgut" * 6 + "\n"
READ_RIGHTLY = {
    "GCT 1.2": (gct("#1.2\n60\t6", {"Description": LENGTHS}), LEVELS),
    "padded GCT": (gct("#1.2\t\t\n60\t6\t", {"Description": "na"}), LEVELS),
    "GCT 1.3": (gct("#1.3\n60\t6\t2\t2", {"a": "x", "b": LENGTHS}, ABOUT), LEVELS),
    "counter and names": (LEVELS.reset_index().to_csv(), LEVELS),
    "empty first column": (LEVELS.reset_index().set_axis([""] * ROWS).to_csv(), LEVELS),
    "counter and ids": (ENTREZ.reset_index().set_axis(range(1, 61)).to_csv(), ENTREZ),
    "shuffled counter": (ENTREZ.reset_index()[::-1].to_csv(), ENTREZ),
    "a gene of the fly": (LEVELS.rename({"G1x": "nan"}).to_csv(), LEVELS.rename({"G1x": "nan"})),
}


@pytest.mark.parametrize("case", READ_RIGHTLY)
def test_read_without_a_word(read, case):
    content, right = READ_RIGHTLY[case]
    assert read(content) == (correlations(right), [])


@pytest.mark.parametrize(
    "label", ["NA", "---", "#N/A", "1-Mar", "2020-03-01", "43891", "__no_feature", "N_unmapped"]
)
@pytest.mark.parametrize("nodes_in", ["rows", "columns"])
def test_labels_of_no_one_gene_are_never_merged(read, label, nodes_in):
    table = LEVELS[:8].rename({"G1x": label, "G5x": label})
    content = (table if nodes_in == "rows" else table.T).to_csv()
    edges, [said] = read(content, nodes_in=nodes_in, repeats="mean")
    assert label in str(said)
    assert edges == correlations(table.drop(label))


def test_a_repeat_is_placed_in_the_table_as_it_was_written(read):
    _, [said] = read(LEVELS.rename({"G0x": "---", "G3x": "G2x"}).to_csv())
    assert "line 5: repeats the label 'G2x' of line 4" in str(said)


def test_ranks_of_counts_need_only_equal_totals(read):
    _, [said] = read(READS.to_csv(), measure="spearman")
    [advice] = message_of(said).options
    edges, said = read(None, measure="spearman", **{advice.name: advice.value})
    assert (edges, said) == (correlations((READS / READS.sum()).rank(axis=1)), [])


def test_a_row_that_sums_the_others(read):
    _, [said] = read(pd.concat([LEVELS, LEVELS.sum().to_frame("all").T]).to_csv())
    assert "'all', is read as a node" in str(said)


def write_10x(folder, prefix="", genes="features", packed=True, cells=CELLS):
    folder.mkdir()
    scipy.io.mmwrite(folder / f"{prefix}matrix.mtx", sparse.coo_array(cells))
    features = "".join(f"{gene}\t{gene.upper()}\tGene Expression\n" for gene in CELLS.index)
    (folder / f"{prefix}{genes}.tsv").write_text(features)
    (folder / f"{prefix}barcodes.tsv").write_text("\n".join(CELLS.columns))
    for file in list(folder.iterdir()) if packed else ():
        file.with_name(f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
        file.unlink()


@pytest.mark.parametrize(
    ("written", "name", "options", "right"),
    [
        ({}, "x", {}, CELLS),
        ({"genes": "genes", "packed": False}, "x/matrix.mtx", {}, CELLS),
        ({"prefix": "GSM1_"}, "x/GSM1_matrix.mtx.gz", {"nodes_in": "columns"}, CELLS.T),
        ({"cells": CELLS.T}, "x", {}, CELLS),
        ({}, "x", {"sheet": "symbols"}, CELLS.rename(str.upper)),
    ],
)
def test_10x(read, tmp_path, written, name, options, right):
    write_10x(tmp_path / "x", **written)
    assert read(None, name, **options) == (correlations(right), [])


def test_labels_of_another_matrix_are_refused(read):
    _, [said] = read(lambda path: write_10x(path, cells=CELLS[:3]), "x")
    assert "features.tsv.gz: has 5 labels" in str(said)


def test_a_matrix_of_ratings_by_the_advice(read):
    _, [said] = read(ADVISED["bare matrix"][0], "t.mtx")
    advice = message_of(said).options[-1]
    edges, _ = read(None, "t.mtx", **{advice.name: advice.value})
    assert edges == correlations(NUMBERED.replace(0, np.nan))


@pytest.mark.parametrize(
    "save",
    [
        lambda file: sparse.save_npz(file, sparse.csr_array(CELLS)),
        lambda file: np.savez(file, counts=CELLS.to_numpy()),
        lambda file: scipy.io.savemat(file, {"counts": CELLS.to_numpy(), "rate": 2}),
        lambda file: scipy.io.savemat(file, {"counts": sparse.csc_array(CELLS * 1.0)}),
    ],
)
def test_binary_matrices(read, tmp_path, save):
    with open(tmp_path / "t", "wb") as file:
        save(file)
    _, [said] = read(None, "t")
    first = message_of(said).options[0]
    right = correlations(CELLS.reset_index(drop=True))
    assert read(None, "t", **{first.name: first.value}) == (right, [])


@pytest.mark.parametrize("samples", ["rows", "columns"])
@pytest.mark.parametrize("nodes_in", ["rows", "columns"])
@pytest.mark.parametrize(("content", "name"), [(CELLS.to_csv(), "t.csv"), (write_10x, "x")])
def test_equal_totals_and_then_log(read, content, name, nodes_in, samples):
    totals = CELLS.sum(axis=int(samples == "rows"))
    scaled = np.log1p(CELLS.div(totals, axis=int(samples != "rows")) * totals.median())
    edges, _ = read(content, name, nodes_in=nodes_in, equal_totals=samples, log=True)
    assert edges == correlations(scaled if nodes_in == "rows" else scaled.T)


BANNER = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("content", "options", "phrase"),
    [
        ((LEVELS - 9).to_csv(), {"log": True}, "negative values"),
        (LEVELS.to_csv(), {"keep_columns": "x*"}, "no column matches"),
        (LEVELS.to_csv(header=False), {"keep_columns": "s*"}, "no names"),
        (gct("#1.3\n60\t6\t0\t99", {}), {}, "only annotations"),
        ('!Series_title\t"Reads"\n"ID_REF"\t"GSM1"\t"GSM2"\n', {}, "no row of measurements"),
        (BANNER + "2 2 2\n1 1 1\n2 2 1,5\n", {}, "line 4: holds more than plain numbers"),
        (BANNER + "2 2 3\n1 1 1\n2 2 1\n", {}, "damaged"),
        (BANNER + "2 2 2\n1 1 1\n3 2 1", {}, "Line 4"),
        (BANNER + "2 2\n1 1 1\n", {}, "its sizes"),
    ],
    ids=lambda value: value[-12:] if isinstance(value, str) else "",
)
def test_refusals(read, content, options, phrase):
    edges, [said] = read(content, **options)
    assert edges is None
    assert phrase in str(said)
