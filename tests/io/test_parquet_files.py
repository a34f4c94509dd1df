import fsspec
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dualdask.io.storage.files import display_name
from messages import refused
from networks import edges_read, table

EDGES = {(1, 2): 0.5, (2, 3): 1.0, (3, 4): 2.0}
ROWS = [(*pair, weight) for pair, weight in EDGES.items()]


@pytest.fixture
def spark_folder(tmp_path):
    """Parts whose types differ, in `key=value` folders, among marker files."""
    kinds = [("int32", "float32"), ("float64", "float64"), ("str", "int64")]
    for day, (row, (ids, weights)) in enumerate(zip(ROWS, kinds, strict=True)):
        folder = tmp_path / "dump" / f"day={day}"
        folder.mkdir(parents=True)
        frame = pd.DataFrame([row], columns=["src", "dst", "weight"], index=[day + 5])
        frame.astype({"src": ids, "dst": ids, "weight": weights}).to_parquet(folder / "part-0")
        (folder / ".part-0.crc").write_text("crc")
    (tmp_path / "dump/_SUCCESS").touch()
    return tmp_path / "dump"


def test_folders_and_globs(spark_folder):
    for source in (spark_folder, f"{spark_folder}/", spark_folder / "**", f"file://{spark_folder}"):
        edges, record = edges_read(source)
        assert (edges, record["files"]) == (EDGES, 3)
    assert edges_read(spark_folder / "day=[01]" / "part*")[0] == {(1, 2): 0.5, (2, 3): 1.0}


def test_where_on_a_folder_key(spark_folder):
    edges, record = edges_read(spark_folder, where={"day": [0, 2]})
    assert (edges, record["filtered"]) == ({(1, 2): 0.5, (3, 4): 2.0}, 1)


def test_a_name_that_looks_like_a_glob(tmp_path):
    pq.write_table(table(ROWS), tmp_path / "edges[1].parquet")
    assert edges_read(tmp_path / "edges[1].parquet")[0] == EDGES


def test_urls():
    with fsspec.open("memory://tables/edges/a.parquet", "wb") as file:
        pq.write_table(table(ROWS), file)
    for url in ("memory://tables/edges", "memory://tables/*/*.parquet"):
        assert edges_read(url)[0] == EDGES
    assert display_name("https://me:secret@host/a.csv?token=secret") == "https://host/a.csv"


def test_row_groups_are_read_in_pieces_and_keep_their_numbers(tmp_path, monkeypatch, computes):
    for module in ("io.formats.parquet", "graph.loading.numbering"):
        monkeypatch.setattr(f"dualdask.{module}.CHUNK_ROWS", 4)
    rows = [(n, n + 1, 1.0) for n in range(100)]
    pq.write_table(table(rows), tmp_path / "good.parquet", row_group_size=3)
    assert len(edges_read(tmp_path / "good.parquet")[0]) == 100
    assert computes[0] > 30
    rows[76] = (1, 2, -1.0)
    pq.write_table(table(rows), tmp_path / "bad.parquet", row_group_size=30)
    with refused(r"bad\.parquet, row 77: .*negative"):
        edges_read(tmp_path / "bad.parquet")


def test_an_empty_part_is_harmless_and_an_empty_table_is_refused(tmp_path):
    pq.write_table(table(ROWS)[:0], tmp_path / "a.parquet")
    with refused("is empty"):
        edges_read(tmp_path)
    pq.write_table(table(ROWS), tmp_path / "b.parquet")
    assert edges_read(tmp_path)[0] == EDGES


def test_a_part_with_other_columns_is_refused(tmp_path):
    pq.write_table(table(ROWS).drop_columns("weight"), tmp_path / "a.parquet")
    pq.write_table(table(ROWS), tmp_path / "b.parquet")
    with refused(r"files differ.*b\.parquet"):
        edges_read(tmp_path)


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-20], lambda b: b"", lambda b: b[:4] + bytes(60) + b[64:]]
)
def test_a_damaged_file_is_refused(tmp_path, damage):
    path = tmp_path / "cut.parquet"
    pq.write_table(table(ROWS), path)
    path.write_bytes(damage(path.read_bytes()))
    with refused(r"cut\.parquet: is damaged"):
        edges_read(path)


def test_a_null_does_not_merge_large_ids(tmp_path):
    pq.write_table(pa.table({"u": [2**53, None], "v": [2**53 + 1, 1]}), tmp_path / "e.parquet")
    with refused("row 2: an end of the edge is missing"):
        edges_read(tmp_path / "e.parquet")


def test_missing_paths_are_refused(tmp_path):
    for source, message in (("nothing", "no such"), ("*.parquet", "no such"), ("", "no data file")):
        with refused(message):
            edges_read(tmp_path / source)
