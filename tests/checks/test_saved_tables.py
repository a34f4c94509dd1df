"""`verify` compares the tables in an answer's folder with the network."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import dualdask


def test_a_repeated_row_of_the_saved_edges_is_a_fault(tmp_path, command):
    np.save(tmp_path / "clique.npy", np.ones((5, 5)))
    dualdask.densest(dualdask.read(conceptual=tmp_path / "clique.npy")).save(tmp_path / "answer")
    assert command("verify", tmp_path / "answer")[0] == 0
    edges = pq.read_table(path := tmp_path / "answer/edges.parquet")
    pq.write_table(pa.concat_tables([edges, edges[:1]]), path)
    status, *printed = command("verify", tmp_path / "answer")
    assert status != 0
    assert "edges.parquet does not hold the edges" in " ".join(" ".join(printed).split())
