"""Fuzz the readers of files with atheris: `python benchmarks/fuzz.py FOLDER -max_total_time=300`.

FOLDER keeps the inputs that reached new code. Other arguments go to libFuzzer. A finding is any
error but dualdask's own, or an input that takes too long; it is saved in the current folder.
"""

import io
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import networkx as nx
import numpy as np
import scipy.io
import scipy.sparse

with atheris.instrument_imports(include=["dualdask"]):
    from dualdask.errors import DualDaskError
    from dualdask.io.edges import RowCounts, Rules, clean
    from dualdask.io.formats import matlab, matrix_text, npy  # noqa: F401
    from dualdask.io.formats.edge_lists import cytoscape, konect, matrix_market  # noqa: F401
    from dualdask.io.formats.graphs import gexf, gml, graphml, pajek  # noqa: F401
    from dualdask.io.sources import plan_table
    from dualdask.io.table import EdgeTable

TEXTS = [
    '*Vertices 3\n1 "a"\n2 b\n*Arcs :1 "x"\n1 2 0.5 c Red\n2: 2 3\n*Edgeslist\n1 2 3\n',
    "% two modes\n*Vertices 4 2\n*Matrix\n0 1.5\nNA\n2\n",
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 1\n",
    "% sym unweighted\n% 2 3 3\n1 2\n2 3\n",
    'source;target;weight\n"a";b;0,5\n# note\nb;c;2\n',
    "a b {'weight': 0.5}\nb c {}\n",
    ",a,b\na,0,1\nb,1,0\n",
]


def seeds() -> list[bytes]:
    graph = nx.Graph([("a", "é &", {"weight": 5e-7, "kind": "x"}), ("a", "c", {"weight": 2})])
    graph.graph["edge_default"] = {"kind": "y"}
    cells = np.eye(3, k=1)
    sparse = {"A": scipy.sparse.csc_array(cells), "note": "text"}
    writers = [
        lambda file: nx.write_gexf(graph, file),
        lambda file: nx.write_graphml(graph, file),
        lambda file: nx.write_gml(graph, file),
        lambda file: np.save(file, cells),
        lambda file: scipy.io.savemat(file, {"A": cells}),
        lambda file: scipy.io.savemat(file, sparse),
        lambda file: scipy.io.savemat(file, sparse, do_compression=True),
    ]
    files = [io.BytesIO() for _ in writers]
    for write, file in zip(writers, files, strict=True):
        write(file)
    return [*(file.getvalue() for file in files), *map(str.encode, TEXTS)]


def read(path: Path, content: bytes) -> None:
    path.write_bytes(content)
    with suppress(DualDaskError), warnings.catch_warnings(action="ignore"):
        plan = plan_table(EdgeTable(path), "the table", weighted=True)
        rules = Rules("conceptual", plan.columns, "max", None, False)
        for chunk in plan.chunks:
            for batch in chunk.batches():
                clean(batch, rules, RowCounts())


def main() -> None:
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        atheris.Setup([*sys.argv, "-timeout=10"], lambda content: read(path, content))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
