"""B, the unit of every target: what it takes today just to get started on a dual network.

Reads both tables with pyarrow, numbers the ids with pandas, builds two simple NetworKit graphs and
runs a core decomposition on each. Prints the seconds, without those of the imports.

    python baseline.py PHYSICAL CONCEPTUAL
"""

import sys
import time

import networkit as nk
import numpy as np
import pandas as pd
import pyarrow.parquet as pq


def get_started(paths):
    tables = [pq.read_table(path) for path in paths]
    ends = [table.column(at).to_numpy() for table in tables for at in (0, 1)]
    codes, ids = pd.factorize(np.concatenate(ends))
    ends = np.split(codes.astype(np.uint64), np.cumsum([len(end) for end in ends])[:-1])
    for source, target in (ends[:2], ends[2:]):
        graph = nk.Graph(len(ids))
        graph.addEdges((source, target))
        graph.removeSelfLoops()
        graph.removeMultiEdges()
        nk.centrality.CoreDecomposition(graph).run()


if __name__ == "__main__":
    started = time.perf_counter()
    get_started(sys.argv[1:])
    print(time.perf_counter() - started)
