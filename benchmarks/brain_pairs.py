"""Chen et al.'s brain study as a plain loop over the Python API. Prints seconds, then mean sizes.

python brain_pairs.py FOLDER    # with the adjacency matrices in td/ and asd/
"""

import sys
import time
from pathlib import Path

import numpy as np

import dualdask


def mean_size(physicals, conceptuals):
    networks = (dualdask.read(g, h) for g in physicals for h in conceptuals if g is not h)
    return np.mean([dualdask.dual_dc(n, 14, min_degree=1).subgraphs[0].size for n in networks])


if __name__ == "__main__":
    started = time.perf_counter()
    td, asd = (
        [np.loadtxt(p) for p in Path(sys.argv[1], group).iterdir()] for group in ("td", "asd")
    )
    means = mean_size(td, td), mean_size(asd, td)
    print(time.perf_counter() - started)
    print("mean sizes {:.2f} and {:.2f}".format(*means))
