"""Dondi et al., table 1: how well IWDS recovers five planted cliques."""

import argparse
import tempfile
from statistics import fmean

import dualdask
from dualdask.preprocessing.generate.options import BACKGROUNDS

TRUTH = [set(range(first, first + 30)) for first in range(0, 150, 30)]
ALPHAS = (0.05, 0.1, 0.25)


def f1(sets, others):
    return fmean(max(2 * len(a & b) / (len(a) + len(b)) for b in others) for a in sets)


def main(examples):
    print("| noise |", " | ".join(f"alpha {alpha}" for alpha in ALPHAS), "|")
    for noise in (0, 0.05, 0.1):
        scores = {alpha: [] for alpha in ALPHAS}
        for seed in range(examples):
            with tempfile.TemporaryDirectory() as folder:
                dualdask.generate(
                    "planted", folder, seed=seed, noise=noise, background=BACKGROUNDS[seed % 3]
                )
                network = dualdask.read(conceptual=f"{folder}/conceptual")
            for alpha, own in scores.items():
                found = [set(s.nodes) for s in dualdask.iwds(network, 5, alpha=alpha).subgraphs]
                own.append((f1(found, TRUTH), f1(TRUTH, found)))
        cells = (
            " / ".join(f"{fmean(side):.2f}" for side in zip(*own, strict=True))
            for own in scores.values()
        )
        print(f"| {noise} |", " | ".join(cells), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=int, default=90)
    main(parser.parse_args().examples)
