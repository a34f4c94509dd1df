"""Measure dualdask, and print Markdown tables. See docs/speed.md."""

import argparse
from functools import cache
from pathlib import Path

import awkward_inputs
import calibration
import community_quality
import dcs_quality
import formats
import hard
import inputs
import lasting_labels
import module_quality
import on_workers
import rmat
import targets
import wide


def parts_of(options):
    b = cache(lambda: targets.baseline(options))
    # Those on workers come first: a worker's peak starts from that of this process.
    return {
        "huge": lambda: on_workers.huge(b(), options),
        "traffic": lambda: on_workers.traffic(options),
        "two-workers": lambda: on_workers.two_workers(options),
        "targets": lambda: targets.targets(b(), options),
        "hard": lambda: hard.questions(["large", "flat"], b(), options),
        "billion": lambda: hard.questions(["billion"], b(), options),
        "communities": lambda: community_quality.planted(["million", "planted_huge"], b(), options),
        "communities-billion": lambda: community_quality.planted(["planted_billion"], b(), options),
        "communities-small": lambda: community_quality.small_times(b(), options),
        "known-groups": lambda: community_quality.known_groups(options),
        "lasting-labels": lambda: lasting_labels.lasting_labels(options),
        "growth": lambda: targets.growth(options),
        "forms": lambda: formats.forms(options),
        "similarity": formats.similarity,
        "wide": lambda: wide.correlations(options.repeats),
        "shapes": lambda: awkward_inputs.every_algorithm(options),
        "cuts": lambda: awkward_inputs.dual_dc(options),
        "dense-region": awkward_inputs.dense_region,
        "complexes": lambda: module_quality.complexes(options),
        "calibration": calibration.calibration,
        "brain-systems": lambda: module_quality.brain_systems(options),
        "dcs-bounds": lambda: dcs_quality.bounds(options),
        "dcs-quality": lambda: (dcs_quality.real_networks(options), dcs_quality.small_networks()),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"of {', '.join(parts_of(None))}; default: all but the billions"
    )
    for size in [*rmat.SIZES, *inputs.FLAT, *inputs.PLANTED]:
        parser.add_argument(f"--{size.replace('_', '-')}", type=Path, help="a folder to use for it")
    parser.add_argument("--data", type=Path, help="a folder of real networks; see inputs.py")
    parser.add_argument("--only", default="", help="measure only the commands with this text")
    parser.add_argument("--no-peers", action="store_true", help="leave out igraph, which is slow")
    parser.add_argument("--ordered", action="store_true", help="do not shuffle the shapes' ids")
    parser.add_argument("--unweighted", action="store_true", help="give the shapes no weights")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    parts = parts_of(options)
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    for name, part in parts.items():
        if name in (options.parts or parts.keys() - {"billion", "communities-billion"}):
            part()


if __name__ == "__main__":
    main()
