"""A weighted graph the size of Dondi et al.'s HS-graphA: uneven degrees and overlapping modules."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

NODES, EDGES, MODULES = 19_354, 5_879_727, 120


def write(folder):
    chance = np.random.default_rng(0)
    appeal = chance.lognormal(0, 0.8, NODES)
    ends = [chance.choice(NODES, (2, EDGES), p=appeal / appeal.sum())]
    weights = [chance.uniform(0.15, 0.4, EDGES)]
    for size in chance.integers(30, 400, MODULES):
        ends.insert(0, chance.choice(chance.choice(NODES, size, replace=False), (2, size**2 // 4)))
        weights.insert(0, chance.uniform(0.4, 1, size**2 // 4))
    low, high = np.sort(np.hstack(ends), axis=0)
    _, first = np.unique(low * NODES + high, return_index=True)
    kept = np.sort(first[low[first] < high[first]])[:EDGES]
    table = {"source": low[kept], "target": high[kept], "weight": np.hstack(weights)[kept]}
    pq.write_table(pa.table(table), folder / "edges.parquet")
