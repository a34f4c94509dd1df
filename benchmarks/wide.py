"""The heaviest correlations of a wide table, by `similarity` and by `numpy.corrcoef`.

Run it alone as `wide.py [ROWS MEASUREMENTS PAIRS]`, or as the part `wide` of `run.py`.
"""

import statistics
import sys
import tempfile
from functools import partial

import numpy as np
import pyarrow.parquet as pq

import measure
from inputs import generated
from printing import heading, line

# NumPy is told the threshold that gives the pairs. Its OpenBLAS can crash with two threads.
_WITH_NUMPY = """
import sys
import numpy as np
weights = np.corrcoef(np.load(sys.argv[1]))
source, target = np.nonzero(np.triu(weights >= float(sys.argv[2]), 1))
np.savez(sys.argv[3], source=source, target=target, weight=weights[source, target])
"""
_NOISE = 1e-11


def correlations(repeats, rows=20_000, measurements=500, pairs=1_000_000):
    heading(f"top {pairs:,} of {rows:,} by {measurements:,}", "seconds", "peak MB", "edges")
    tables = generated(f"wide-{rows}-{measurements}", partial(_write, rows, measurements))
    flags = ["--measure=pearson", "--nodes-in=rows", f"--top-edges={pairs}", "--overwrite"]
    with tempfile.TemporaryDirectory() as folder:
        found = []
        for form in ("npy", "tsv"):
            output = f"{folder}/{form}.parquet"
            run = measure.dualdask(
                "similarity", tables / f"wide.{form}", *flags, "-o", output, repeats=repeats
            )
            found.append(pq.read_table(output))
            _show(f"dualdask, from .{form}", [run], len(found[-1]))
        assert found[0].equals(found[1]), "the two forms give other edges"
        least = found[0]["weight"].to_numpy().min()
        arguments = tables / "wide.npy", least - _NOISE, f"{folder}/numpy.npz"
        runs = [
            measure.process("-c", _WITH_NUMPY, *arguments, OPENBLAS_NUM_THREADS="1")
            for _ in range(repeats)
        ]
        theirs = dict(np.load(arguments[2]))
    _show("numpy.corrcoef, from .npy", runs, len(theirs["weight"]))
    _require_agreement(found[0], theirs, least)


def _write(rows, measurements, folder):
    """Each row follows one of a hundred patterns, more or less closely."""
    chance = np.random.default_rng(0)
    patterns = chance.normal(size=(100, measurements))[chance.integers(100, size=rows)]
    values = (patterns * chance.random((rows, 1)) + chance.normal(size=patterns.shape)).round(4)
    np.save(folder / "wide.npy", values)
    np.savetxt(folder / "wide.tsv", values, "%.4f", "\t")


def _show(name, runs, edges):
    seconds = statistics.median(run.seconds for run in runs)
    line(name, f"{seconds:.2f}", f"{max(run.megabytes for run in runs):,.0f}", f"{edges:,}")


def _require_agreement(ours, theirs, least):
    """NumPy may have more pairs, but only those that tie with the lightest."""
    keys = ours["source"].to_numpy() << 32 | ours["target"].to_numpy()
    shared = np.isin(theirs["source"] << 32 | theirs["target"], keys)
    assert shared.sum() == len(keys), "NumPy lacks some pairs"
    assert (theirs["weight"][~shared] < least + _NOISE).all(), "NumPy finds heavier pairs"
    assert np.abs(theirs["weight"][shared] - ours["weight"].to_numpy()).max() < _NOISE


if __name__ == "__main__":
    correlations(3, *map(int, sys.argv[1:]))
