"""Chen et al. (2022), section 4.2: raising k moves the answer from block to block."""

import argparse
import tempfile
from collections import Counter
from statistics import fmean

import numpy as np
import pandas as pd

import dualdask


def blocks(found):
    counts = Counter(1 + node // 50 for node in found.nodes)
    return ", ".join(f"{count} of B{block}" for block, count in sorted(counts.items()))


def average_min_degree(layers, nodes):
    inside = (edges[np.isin(edges, nodes).all(axis=1)].ravel() for edges in layers)
    return fmean(np.bincount(ends, minlength=250)[nodes].min() for ends in inside)


def main(seed):
    with tempfile.TemporaryDirectory() as folder:
        dualdask.generate("sbm", folder, seed=seed)
        tables = [f"{folder}/physical", f"{folder}/conceptual"]
        network, layers = dualdask.read(*tables), dualdask.read(conceptual=tables)
        edges = [pd.read_parquet(table).to_numpy() for table in tables]
    by_k = {}
    for found in dualdask.dual_dc(network, "all").subgraphs:
        by_k.setdefault(found.k, found)
    for k, found in by_k.items():
        print(f"Dual-DC, k = {k}: {blocks(found)}")
    for objective in ("mm", "ma", "am", "aa"):
        print(f"BFF-{objective.upper()}: {blocks(dualdask.bff(layers, objective).subgraphs[0])}")
    ours = dualdask.bff(layers, "am").subgraphs[0].nodes
    for name, nodes in (("BFF-AM's set", ours), ("B3, B4 and B5", range(100, 250))):
        print(f"Average minimum degree of {name}: {average_min_degree(edges, list(nodes))}")
    for degree in (1, 5, 10, 15):
        found = dualdask.dual_dc(network, 1, min_degree=degree).subgraphs
        print(f"k-CCO, degree {degree}: {blocks(found[0]) if found else 'none'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    main(parser.parse_args().seed)
