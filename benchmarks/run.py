"""Measure dualdask, and print Markdown tables. See docs/speed.md."""

import argparse
from pathlib import Path

import awkward
import dcs_quality
import formats
import rmat
import targets

PARTS = (
    "targets",
    "huge",
    "shapes",
    "weighted-shapes",
    "dcs-quality",
    "dense-region",
    "forms",
    "similarity",
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; default: targets shapes")
    for size in rmat.SIZES:
        parser.add_argument(f"--{size}", type=Path, help="a folder to use for this R-MAT network")
    parser.add_argument("--data", type=Path, help="a folder of real networks; see inputs.py")
    parser.add_argument("--only", default="", help="measure only the commands with this text")
    parser.add_argument("--ordered", action="store_true", help="do not shuffle the shapes' ids")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    parts = options.parts or ["targets", "shapes"]
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if {"targets", "huge"} & set(parts):
        b = targets.baseline(options)
        if "targets" in parts:
            targets.targets(b, options)
        if "huge" in parts:
            targets.huge(b, options)
    if "shapes" in parts:
        awkward.dual_dc(options)
    if "weighted-shapes" in parts:
        awkward.weighted(options)
    if "dense-region" in parts:
        awkward.dense_region()
    if "forms" in parts:
        formats.forms(options)
    if "similarity" in parts:
        formats.similarity()
    if "dcs-quality" in parts:
        dcs_quality.real_networks(options)
        dcs_quality.small_networks()


if __name__ == "__main__":
    main()
