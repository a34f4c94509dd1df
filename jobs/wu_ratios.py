"""Wu et al. (2015), table VI: the densest subgraph's density over that of each method's set."""

import argparse
import tempfile
from itertools import product

import dualdask

METHODS = ("rds", "gnd", "fast-gnd", "auto")


def main(scales):
    print("| nodes |", " | ".join(METHODS), "| auto, against its own bound |")
    for scale, shuffled in product(scales, (False, True)):
        with tempfile.TemporaryDirectory() as folder:
            dualdask.generate(
                "rmat", folder, scale=scale, edges=10**7 * 2**scale // 2**20, shuffled=shuffled
            )
            network = dualdask.read(f"{folder}/physical", f"{folder}/conceptual")
        densest = dualdask.densest(network).upper_bound
        results = [dualdask.dcs(network, method=method) for method in METHODS]
        ratios = [densest / result.subgraphs[0].density for result in results]
        ratios.append(results[-1].upper_bound / results[-1].subgraphs[0].density)
        print(
            f"| 2^{scale}, {'shuffled' if shuffled else 'same hubs'} |",
            " | ".join(f"{ratio:.3f}" for ratio in ratios),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scales", type=int, nargs="*", default=[20], help="the paper has 20 to 23")
    main(parser.parse_args().scales)
