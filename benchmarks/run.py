"""Measure dualdask against the baseline B, and print Markdown tables. See docs/speed.md."""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa

import dualdask
import measure
import rmat
import shapes
from dualdask.graph.rounds import Rounds
from dualdask_kernels.connected_sets import connected_sets

SHAPES = [
    (shapes.path, 1_000_000, 1),
    (shapes.path, 1_000_000, 2),
    (shapes.star, 1_000_000, 1),
    (shapes.grid, 1_000_000, 2),
    (shapes.torus, 500_000, 4),
    (shapes.cubic, 500_000, 3),
    (shapes.ring_of_cliques, 500_000, 2),
    (shapes.ring_of_cliques, 500_000, 3),
    (shapes.fan_of_cliques, 500_000, 3),
    (shapes.triangles, 3_000_000, 2),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="targets, shapes or huge; default: the first two")
    for size in rmat.SIZES:
        parser.add_argument(f"--{size}", type=Path, help="a folder to use for this R-MAT network")
    parser.add_argument("--yeast", type=Path, help="a folder with physical/ and conceptual/")
    parser.add_argument("--brains", type=Path, help="a folder with td/ and asd/")
    parser.add_argument("--ordered", action="store_true", help="do not shuffle the shapes' ids")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    parts = options.parts or ["targets", "shapes"]
    if unknown := set(parts) - {"targets", "shapes", "huge"}:
        parser.error(f"no such part: {', '.join(unknown)}")
    if {"targets", "huge"} & set(parts):
        large = tables("large", options)
        runs = [measure.script("baseline.py", *large) for _ in range(3)]
        b = statistics.median(run.seconds for run in runs)
        heading("work", "seconds", "in B", "target", "peak MB", "answer")
        line("B", f"{b:.2f}", "1", "", f"{runs[0].megabytes:,.0f}", "")
        if "targets" in parts:
            targets(large, b, options)
        if "huge" in parts:
            huge(b, options)
    if "shapes" in parts:
        awkward_shapes(options.ordered)


def targets(large, b, options):
    def dual_dc(work, paths, target, *flags):
        run = measure.dualdask("dual-dc", *paths, *flags, "--json", repeats=options.repeats)
        row(work, run._replace(output=described(run)), b, target)

    dual_dc("`dual-dc -k 5`, large", large, "0.3 B, 1 GB", "-k", 5)
    dual_dc("`dual-dc -k 5`, a tenth of it", tables("tenth", options), "", "-k", 5)
    dual_dc("`dual-dc -k all`, large", large, "", "-k", "all")
    if options.yeast:
        dual_dc("`dual-dc -k 3`, yeast", tables("yeast", options), "0.12 B", "-k", 3)
    densest = measure.dualdask("densest", large[1], "--json", repeats=options.repeats)
    row("`densest`, large", densest._replace(output=described(densest)), b, "0.25 B")
    row("5-edge-connected subgraphs, large, kernel alone", kernel(large, options), b, "0.1 B")
    if options.brains:
        brains = measure.script("brain_pairs.py", options.brains)
        row("5,200 brain pairs, a Python loop", brains, b, "1 B")
    row("`--help`", measure.dualdask("--help", repeats=5)._replace(output=""), b, "0.04 B")
    with tempfile.TemporaryDirectory() as empty:
        first = measure.process("-m", "dualdask", "dual-dc", *large, "-k", 5, NUMBA_CACHE_DIR=empty)
    row("the first run on large, which compiles", first._replace(output=""), b, "3 B")


def kernel(paths, options):
    """Split the whole physical table, with no other layer to shrink it first."""
    network = dualdask.read(conceptual=paths[0], task_edges=10**9)._partitioned
    [graph] = network.scheduler.run("", [Rounds(network).gather(np.arange(network.size), 0)])
    seconds, labels = measure.call(lambda: connected_sets(graph, np.array([5])), options.repeats)
    found = f"{len(np.unique(labels[labels >= 0]))} set, {np.count_nonzero(labels >= 0):,} nodes"
    return measure.Run(seconds, 0, found)


def huge(b, options):
    from distributed import LocalCluster

    paths = tables("huge", options)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    for workers, memory in ((2, "3GB"), (1, "6GB")):
        with LocalCluster(
            n_workers=workers, threads_per_worker=1, memory_limit=memory, **local
        ) as c:
            flags = ("-k", 5, "--json", "--scheduler", c.scheduler_address)
            run = measure.process("-m", "dualdask", "dual-dc", *paths, *flags)
        target = "12 B, driver 1.5 GB" if workers == 2 else ""
        work = f"`dual-dc -k 5`, huge, {workers} x {memory} workers"
        row(work, run._replace(output=described(run)), b, target)


def awkward_shapes(ordered):
    """Both layers are the shape. Times include reading from memory."""
    heading(
        "shape", "nodes", "k", "sets", "one partition", "growth", "in rounds", "growth", "rounds"
    )
    for shape, size, k in SHAPES:
        cells = []
        for partitions in (1, 8):
            tenth, _ = solve_shape(shape, size // 10, k, partitions, ordered)
            seconds, result = solve_shape(shape, size, k, partitions, ordered)
            cells += [f"{seconds:.1f} s", f"{seconds / tenth:.0f}"]
        name, sets = shape.__name__.replace("_", " "), f"{len(result.subgraphs):,}"
        line(name, f"{size:,}", k, sets, *cells, result.execution["rounds"])


def solve_shape(shape, size, k, partitions, ordered):
    edges = shape(size) if ordered else shapes.shuffled(shape(size))
    table = pa.table({"source": edges[:, 0], "target": edges[:, 1]})
    task_edges = 2 * len(edges) // partitions + 10
    return measure.call(
        lambda: dualdask.dual_dc(dualdask.read(table, table, task_edges=task_edges), k), repeats=1
    )


def tables(name, options):
    folder = getattr(options, name)
    if folder is None:
        folder = Path(tempfile.gettempdir(), "dualdask-benchmarks", name)
        if not folder.exists():
            folder.parent.mkdir(exist_ok=True)
            draft = Path(tempfile.mkdtemp(dir=folder.parent))
            rmat.write(name, draft)
            draft.rename(folder)
    return folder / "physical", folder / "conceptual"


def described(run):
    answer = json.loads(run.output)
    best, rounds = answer["subgraphs"][0], answer["execution"]["rounds"]
    if "highest_k" in answer["summary"]:
        return f"k up to {answer['summary']['highest_k']}, {rounds} rounds"
    if answer["algorithm"] == "densest":
        return f"{best['size']:,} nodes, density {best['density']:.2f}, {rounds} rounds"
    return f"{best['size']:,} nodes, degree {best['min_degree']}, {rounds} rounds"


def row(work, run, b, target):
    peak = f"{run.megabytes:,.0f}" if run.megabytes else ""
    line(work, f"{run.seconds:.2f}", f"{run.seconds / b:.3f}", target, peak, run.output)


def heading(*names):
    print()
    line(*names)
    line(*["---"] * len(names))


def line(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
