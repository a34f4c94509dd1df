"""Long and Hartman (2010), figure 2: milliseconds to return a graph of 20 nodes, by its density."""

import argparse
import math
import time
from fractions import Fraction

import numpy as np

import dualdask

DENSITIES = [Fraction(tenths, 10) for tenths in range(5, 11)]


def milliseconds(nodes, density, cutoff):
    pairs = np.array(np.triu_indices(nodes, 1))
    chosen = np.random.default_rng(0).permutation(pairs, axis=1)[
        :, : math.ceil(density * pairs.shape[1])
    ]
    matrix = np.zeros((nodes, nodes))
    matrix[*chosen] = 1
    network, started = dualdask.read(conceptual=matrix), time.perf_counter()
    assert dualdask.odes(network, cutoff, 3).subgraphs[0].size == nodes
    return 1000 * (time.perf_counter() - started)


def main(nodes):
    milliseconds(nodes, Fraction(4, 5), Fraction(4, 5))  # loads the kernels
    print("| cutoff |", " | ".join(f"graph at {float(d)}" for d in DENSITIES), "|")
    for cutoff in DENSITIES:
        cells = (f"{milliseconds(nodes, d, cutoff):.0f}" if d >= cutoff else "" for d in DENSITIES)
        print(f"| {float(cutoff)} |", " | ".join(cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=20)
    main(parser.parse_args().nodes)
