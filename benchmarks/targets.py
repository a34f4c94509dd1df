"""Time whole commands against the baseline B."""

import json
import re
import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np

import dualdask
import measure
from dualdask.graph.rounds import Rounds
from dualdask_kernels.connected_sets import connected_sets
from inputs import tables
from printing import heading, line

# The command, its network and the target.
COMMANDS = [
    ("dual-dc -k 5", "large", "0.3 B, 1 GB"),
    ("dual-dc -k 5", "tenth", ""),
    ("dual-dc -k all", "large", ""),
    ("dual-dc -k 3", "yeast", "0.12 B"),
    ("densest", "large", "0.25 B"),
    ("dcs", "large", "1 B, 1.5 GB"),
    ("dcs --method fast-gnd", "large", "1 B, 1.5 GB"),
    ("dcs --method gnd", "large", ""),
    ("dcs --method rds", "large", ""),
    ("dcs", "yeast", "0.25 B"),
    ("align --delta 4", "lastfm", "0.12 B"),
    ("align --delta 2", "large", "1 B"),
    ("align --delta 3", "large", ""),
    ("align --delta 4", "large", ""),
    ("iwds --top 20", "modules", "1 B"),
    ("iwds --top 20 --delta 2", "large", ""),
    ("odes --min-density 0.8 --min-size 14", "lastfm friends", "0.3 B"),
    ("odes --min-density 0.9 --min-size 6", "higgs mentions", "0.2 B"),
    ("odes --min-density 0.95 --min-size 12", "large", ""),
]
# The command, the workers, the memory of each and the target.
ON_HUGE = [
    ("dual-dc -k 5", 2, "3GB", "12 B, driver 1.5 GB"),
    ("dual-dc -k 5", 1, "6GB", ""),
    ("densest", 2, "3GB", "driver 1.5 GB"),
    ("dcs", 2, "3GB", "driver 1.5 GB"),
    ("dcs --method fast-gnd", 2, "3GB", "driver 1.5 GB"),
]
ONE_TABLE = {"densest", "odes"}
HARD_ODES = "odes --min-density 0.72 --min-size 15 --limit 100000000"


def baseline(options):
    """Start the table, and return B."""
    runs = [measure.script("baseline.py", *tables("large", options)) for _ in range(3)]
    b = statistics.median(run.seconds for run in runs)
    heading("work", "seconds", "in B", "target", "peak MB", "answer")
    line("B", f"{b:.2f}", "1", "", f"{runs[0].megabytes:,.0f}", "")
    return b


def targets(b, options):
    for command, network, target in COMMANDS:
        if options.only in command and (paths := tables(network, options)):
            run = measure.dualdask(*_arguments(command, paths), repeats=options.repeats)
            _row(f"`{command}`, {network}", _described(run), b, target)
    if options.only in HARD_ODES and (paths := tables("lastfm friends", options)):
        for workers in (1, 2):
            arguments = [*HARD_ODES.split(), *paths, "--workers", workers]
            run = measure.process("-m", "dualdask", *arguments)
            run = run._replace(output=re.search(r"[\d,]+ maximal sets", run.output)[0])
            target = "1.6 times as fast" if workers == 2 else ""
            _row(f"`{HARD_ODES} --workers {workers}`, lastfm friends", run, b, target)
    if (
        options.only in "run brain-study.toml"
        and options.data
        and (options.data / "brains").exists()
    ):
        for flags in ([], ["--workers", 2]):
            work = " ".join(map(str, ["`run brain-study.toml", *flags])) + "`"
            _row(work, _brain_study(options.data / "brains", flags), b, "1 B")
    if not options.only:
        _other_targets(b, options)


def huge(b, options):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    for command, workers, memory, target in ON_HUGE:
        if options.only not in command:
            continue
        arguments = _arguments(command, tables("huge", options))
        with LocalCluster(
            n_workers=workers, threads_per_worker=1, memory_limit=memory, **local
        ) as cluster:
            run = measure.process(
                "-m", "dualdask", *arguments, "--scheduler", cluster.scheduler_address
            )
            with Client(cluster) as client:
                moved = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
        run = _described(run)
        run = run._replace(
            output=f"{run.output}, {sum(moved.values()) / 1e9:.1f} GB between workers"
        )
        _row(f"`{command}`, huge, {workers} x {memory} workers", run, b, target)


def _other_targets(b, options):
    large = tables("large", options)
    _row("5-edge-connected subgraphs, large, kernel alone", _kernel(large, options), b, "0.1 B")
    _row("`--help`", measure.dualdask("--help", repeats=5)._replace(output=""), b, "0.04 B")
    for command in ("dual-dc -k 5", "dcs"):
        with tempfile.TemporaryDirectory() as empty:
            first = measure.process(
                "-m", "dualdask", *_arguments(command, large), NUMBA_CACHE_DIR=empty
            )
        _row(f"the first `{command}`, large, which compiles", first._replace(output=""), b, "3 B")


def _brain_study(brains, flags):
    with tempfile.TemporaryDirectory() as folder:
        job = shutil.copy(Path(__file__).parents[1] / "jobs/brain-study.toml", folder)
        Path(folder, "brains").symlink_to(brains.resolve())
        run = measure.process("-m", "dualdask", "run", job, "--json", *flags)
    cases = json.loads(run.output)["cases"]
    means = (
        statistics.fmean(c["size"] for c in cases if c["analysis"] == n) for n in ("td", "asd")
    )
    return run._replace(
        output="{:,} pairs, mean sizes {:.2f} and {:.2f}".format(len(cases), *means)
    )


def _kernel(paths, options):
    """Split the whole physical table, with no other layer to shrink it first."""
    network = dualdask.read(conceptual=paths[0], task_edges=10**9)._partitioned
    [graph] = network.scheduler.run("", [Rounds(network).gather(np.arange(network.size), 0)])
    seconds, labels = measure.call(lambda: connected_sets(graph, np.array([5])), options.repeats)
    found = f"{len(np.unique(labels[labels >= 0]))} set, {np.count_nonzero(labels >= 0):,} nodes"
    return measure.Run(seconds, 0, found)


def _arguments(command, paths):
    words = command.split()
    return [*words, *paths[-1 if words[0] in ONE_TABLE else 0 :], "--json"]


def _described(run):
    answer = json.loads(run.output)
    best, summary = answer["subgraphs"][0], answer["summary"]
    if "highest_k" in summary:
        found = f"k up to {summary['highest_k']}"
    elif answer["algorithm"] == "odes":
        found = f"{len(answer['subgraphs']):,} sets"
    elif answer["algorithm"] == "dual-dc":
        found = f"{best['size']:,} nodes, degree {best['min_degree']}"
    else:
        found = f"{best['size']:,} nodes, density {best['density']:.2f}"
    return run._replace(output=f"{found}, {answer['execution']['rounds']} rounds")


def _row(work, run, b, target):
    peak = f"{run.megabytes:,.0f}" if run.megabytes else ""
    line(work, f"{run.seconds:.2f}", f"{run.seconds / b:.3f}", target, peak, run.output)
