"""Ordinary files that a careless reader would take for other edges."""

import numpy as np
import pandas as pd
import pytest

import dualdask
from messages import refused, warned
from networks import edges_read, table

CELLS = np.abs(np.corrcoef(np.random.default_rng(0).random((9, 30))))
UPPER = {(i, j): CELLS[i, j] for i in range(9) for j in range(i + 1, 9)}


def saved(folder, content, name="table.txt"):
    (folder / name).write_text(content)
    return folder / name


def matrix_text(cells, diagonal):
    rows = [
        [diagonal if i == j else str(c) for j, c in enumerate(row)] for i, row in enumerate(cells)
    ]
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize("diagonal", ["nan", "NaN", "NA", "inf", "Inf", "", "-", "1"])
@pytest.mark.parametrize("options", [{}, {"format": "matrix"}, {"repeats": "sum"}], ids=str)
def test_the_diagonal_of_a_matrix_without_labels(tmp_path, diagonal, options):
    assert not np.array_equal(CELLS, CELLS.T)  # as np.corrcoef leaves it
    edges, _ = edges_read(saved(tmp_path, matrix_text(CELLS.tolist(), diagonal)), **options)
    assert edges == pytest.approx(UPPER)


def test_halves_that_differ_by_rounding_are_not_summed():
    assert edges_read(CELLS, repeats="sum")[0] == pytest.approx(UPPER)
    assert edges_read(np.array([[0, 1], [1.001, 0]]), repeats="sum")[0] == {(0, 1): 2.001}


@pytest.mark.parametrize("columns", [range(1, 10), [f"V{n}" for n in range(1, 10)]])
def test_numbers_as_labels_around_an_empty_diagonal(tmp_path, columns):
    frame = pd.DataFrame(np.where(np.eye(9), np.nan, CELLS), range(1, 10), columns)
    edges, _ = edges_read(saved(tmp_path, frame.to_csv()))
    assert edges == pytest.approx({(i + 1, j + 1): w for (i, j), w in UPPER.items()})


@pytest.mark.parametrize(
    ("header", "row", "weight"),
    [
        ("source,target,key", "{u},{v},{n}", 1),
        ("X,from,to", "{n},{u},{v}", 1),
        ("...1,gene,partner", "{n},{u},{v}", 1),
        ("...1,...2,from,to", "{n},{n},{u},{v}", 1),
        ('"","X","from","to"', "{n},{n},{u},{v}", 1),
        ("level_0,index,source,target", "{n},{n},{u},{v}", 1),
        ("SUID,source,target", "{n},{u},{v}", 1),
        ("source,target,created_at", "{u},{v},{n}", 1),
        ("source,target,messageId,strength", "{u},{v},{n},0.5", 0.5),
        ("X,Y,strength", "{u},{v},0.5", 0.5),
    ],
)
def test_columns_that_are_neither_end_nor_weight(tmp_path, header, row, weight):
    pairs = [(10, 20), (20, 30), (10, 30)]
    rows = [row.format(u=u, v=v, n=n) for n, (u, v) in enumerate(pairs)]
    assert edges_read(saved(tmp_path, "\n".join([header, *rows])))[0] == dict.fromkeys(
        pairs, weight
    )


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        ("X,gene,partner\n1,10,20\n2,20,30\n", "--columns"),
        ("corr,roi_1,roi_2\n0.5,10,20\n0.7,20,30\n", "--columns"),
        ("key,value,count\n1,10,20\n2,20,30\n", "--columns"),
        ("7157\tinteracts\t4193\n4609\tbinds\t1019\n4193\tbinds\t4609\n", "--format sif"),
        ("source,target,pct_id\na,b,99.5\nb,c,20\n", "--unweighted"),
        ("0,1,2\n10,20,0.5\n20,30,0.1\n10,30,0.2\n", "--header or --no-header"),
        ('"1" 10 20\n"2" 20 30\n"3" 10 30\n', "row names"),
        ("TF,Target\nMYC,CDK4\nTP53,MDM2\n", "--header or --no-header"),
        (matrix_text(np.add.outer(*[2 ** np.arange(6)] * 2), ""), "--header or --no-header"),
        ("MATLAB 5.0 MAT-file, Platform: posix\0\0", "MATLAB"),
    ],
    ids=lambda text: text[:12],
)
def test_what_has_two_readings_is_refused(tmp_path, content, cure):
    with refused(cure):
        edges_read(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "ends"),
    [
        ("NaN,7,9,12,15\n7,0,1,0,0\n9,1,0,0,0\n12,0,0,0,1\n15,0,0,1,0\n", [(7, 9), (12, 15)]),
        ("_c0,_c1\na,b\nb,c\n", [("a", "b"), ("b", "c")]),
        ("1,x,7\n2,y,9\n3,z,7\n", [("1", "x"), ("2", "y"), ("3", "z")]),
    ],
    ids=["matlab", "spark", "bipartite"],
)
def test_what_only_looks_doubtful(tmp_path, content, ends):
    assert list(edges_read(saved(tmp_path, content))[0]) == ends


def test_columns_may_name_a_header_that_starts_like_a_comment(tmp_path):
    path = saved(tmp_path, "#protein_id\tname\tsize\n9606.P1\tTP53\t393\n9606.P2\tMYC\t439\n")
    edges, _ = edges_read(path, columns=("protein_id", "name"))
    assert list(edges) == [("9606.P1", "TP53"), ("9606.P2", "MYC")]


def test_ratings_as_a_layer_are_warned_of(tmp_path):
    path = saved(tmp_path, "userId,movieId,rating\n1,2,4.5\n2,3,3\n")
    with warned("dualdask similarity"):
        dualdask.read(table([(1, 2)]), path)
    assert edges_read(path, columns=(1, 2, 3))[0] == {(1, 2): 4.5, (2, 3): 3}


def test_matrices_that_do_not_belong_together_are_warned_of(tmp_path):
    np.savetxt(tmp_path / "a.txt", CELLS)
    np.savetxt(tmp_path / "b.txt", CELLS[1:, 1:])
    pd.DataFrame(CELLS, range(1, 10), range(1, 10)).to_csv(tmp_path / "c.csv")
    for other, rows in (("b.txt", "8 rows counted from 0"), ("c.csv", "9 rows with labels")):
        with warned(rows):
            dualdask.read(tmp_path / "a.txt", tmp_path / other)
    with warned("2 matrices are merged"):
        dualdask.read(conceptual=tmp_path / "*.txt")
    with warned("equal ids mean the same node"):
        assert len(edges_read(tmp_path / "*.txt", repeats="mean")[0]) == len(UPPER)


def test_a_float_density_is_the_fraction_that_it_stands_for():
    network = dualdask.read(conceptual=table([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3)]))
    assert [len(dualdask.odes(network, d, 4).subgraphs) for d in (5 / 6, 0.8334)] == [1, 0]
