"""Time whole commands against the baseline B and against igraph, and check their answers."""

import math
import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np

import dualdask
import measure
from dualdask.graph.rounds import Rounds
from dualdask_kernels.checks.menger import first_weak_set
from dualdask_kernels.connectivity.connected_sets import connected_sets
from inputs import tables
from printing import heading, line
from rows import answer_of, arguments, described, timed_row

# The command, its network, the target, and the same question for peers.py.
COMMANDS = [
    ("modules", "large", "1 B, 2 GB", None),
    ("modules", "biogrid", "0.12 B", None),
    ("modules --trials 100", "biogrid", "1.5 B", None),
    ("modules", "yeast", "", None),
    ("dual-dc -k 5", "large", "0.15 B, 1 GB", "dual_dc 5"),
    ("dual-dc -k all", "large", "", None),
    ("dual-dc -k 3", "yeast", "0.12 B", "dual_dc 3"),
    ("densest", "large", "0.25 B", "densest"),
    ("dcs", "large", "1 B, 1.5 GB", None),
    ("dcs --method fast-gnd", "large", "1 B, 1.5 GB", None),
    ("dcs --method gnd", "large", "", None),
    ("dcs --method rds", "large", "", None),
    ("dcs", "yeast", "0.25 B", "gnd"),
    ("align --delta 4", "lastfm", "0.12 B", "align 4"),
    ("align --delta 2", "large", "1 B", "align 2"),
    ("align --delta 4", "large", "", None),
    ("iwds --top 20", "hs-graph", "1 B", None),
    ("iwds --top 20 --delta 2", "large", "", None),
    ("odes --min-density 0.8 --min-size 14", "lastfm friends", "0.3 B", None),
    ("odes --min-density 0.9 --min-size 6", "higgs mentions", "0.2 B", None),
    ("odes --min-density 3/4 --min-size 5 --max-overlap 0.5", "krogan", "0.2 B", None),
    ("odes --min-density 0.9 --min-size 5 --max-overlap 0.5", "collins", "0.2 B", None),
    ("odes --min-density 0.9 --min-size 10 --max-overlap 0.5", "biogrid alone", "0.2 B", None),
    ("odes --min-density 1 --min-size 12", "large", "", "cliques 12"),
]
GROWING = [
    "modules",
    "dual-dc -k 5",
    "densest",
    "dcs",
    "align --delta 2",
    "iwds --top 20 --delta 2",
    "odes --min-density 1 --min-size 12",
    "bff --objective aa",
]
_HEURISTIC_PEERS = ("gnd", "align")


def baseline(options):
    runs = [measure.script("baseline.py", *tables("large", options)) for _ in range(3)]
    b = statistics.median(run.seconds for run in runs)
    print(f"\nB is {b:.2f} s, with a peak of {runs[0].megabytes:,.0f} MB.")
    return b


def targets(b, options):
    heading("work", "seconds", "in B", "target", "peak MB", "igraph", "answer")
    for command, network, target, peer in COMMANDS:
        if options.only in command and (paths := tables(network, options)):
            asked = arguments(command, paths)
            run = measure.dualdask(*asked, repeats=options.repeats)
            answer = answer_of(run)
            if "-k all" not in command:  # verify takes a second for each k
                _verify(asked, answer)
            figures = {**answer["subgraphs"][0], "sets": len(answer["subgraphs"])}
            theirs = _peer(peer, asked[len(command.split()) : -1], figures, options)
            timed_row(f"`{command}`, {network}", run, b, target, theirs, described(answer))
    if options.only in "run brain-study" and options.data and (options.data / "brains").exists():
        _brain_study(options.data / "brains", b, options)
    if not options.only:
        _kernel(tables("large", options)[0], b, options)
        _start_up(tables("large", options), b)


def growth(options):
    heading("command", "tenth", "large", "growth of the time", "of the memory")
    for command in filter(lambda command: options.only in command, GROWING):
        tenth, large = (
            measure.dualdask(*arguments(command, tables(size, options)), repeats=options.repeats)
            for size in ("tenth", "large")
        )
        # The answer's own seconds leave out the imports, which would hide the growth.
        before, after = (answer_of(run)["execution"]["seconds"] for run in (tenth, large))
        memory = f"{large.megabytes / tenth.megabytes:.1f}"
        line(f"`{command}`", f"{before:.2f} s", f"{after:.2f} s", f"{after / before:.1f}", memory)


def _verify(asked, answer):
    with tempfile.TemporaryDirectory() as folder:
        saved = measure.process("-m", "dualdask", *asked, "-o", folder)
        assert answer_of(saved)["subgraphs"] == answer["subgraphs"], "another run differs"
        measure.process("-m", "dualdask", "verify", folder)


def _peer(question, paths, figures, options):
    """Return igraph's time, if its answer equals ours; a heuristic's may also be worse."""
    if question is None or options.no_peers:
        return ""
    run = measure.process(Path(__file__).with_name("peers.py"), *question.split(), "--", *paths)
    for name, theirs in answer_of(run).items():
        better = question.startswith(_HEURISTIC_PEERS) and figures[name] > theirs
        assert better or math.isclose(figures[name], theirs), (question, figures[name], theirs)
    return f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB"


def _brain_study(brains, b, options):
    with tempfile.TemporaryDirectory() as folder:
        job = shutil.copy(Path(__file__).parents[1] / "jobs/brain-study.toml", folder)
        Path(folder, "brains").symlink_to(brains.resolve())
        runs = [
            measure.process("-m", "dualdask", "run", job, "--json", "-o", f"{folder}/{turn}")
            for turn in range(3)
        ]
    run = sorted(runs)[1]
    cases = answer_of(run)["cases"]
    means = {
        name: statistics.fmean(case["size"] for case in cases if case["analysis"] == name)
        for name in ("td", "asd")
    }
    found = f"{len(cases):,} pairs, mean sizes {means['td']:.2f} and {means['asd']:.2f}"
    theirs = _peer("brains 14", [brains], means, options)
    timed_row("`run brain-study.toml`", run, b, "1 B", theirs, found)


def _kernel(physical, b, options):
    """Split the whole physical table, with no other layer to shrink it first."""
    network = dualdask.read(conceptual=physical, task_edges=10**9)._partitioned
    [graph] = network.scheduler.run("", [Rounds(network).gather(np.arange(network.size), 0)])
    seconds, labels = measure.call(lambda: connected_sets(graph, np.array([5])), options.repeats)
    members = np.flatnonzero(labels >= 0)
    sets, set_of = np.unique(labels[members], return_inverse=True)
    tails, arcs = graph.arcs(0, members)
    ends = np.array([tails, graph.neighbours[arcs]])
    ends = ends[:, (ends[0] < ends[1]) & (labels[ends[0]] == labels[ends[1]])]
    assert first_weak_set(*np.searchsorted(members, ends).astype(np.int32), set_of, 5) < 0
    work, found = "5-edge-connected subgraphs, large, kernel alone", f"{len(members):,} nodes"
    timed_row(work, measure.Run(seconds, 0, ""), b, "0.1 B", "", f"{len(sets)} set, {found}")


def _start_up(large, b):
    timed_row("`--help`", measure.dualdask("--help", repeats=5), b, "0.04 B", "", "")
    for command, target in (("dual-dc -k 5", "3 B"), ("dcs", "1 B")):
        with tempfile.TemporaryDirectory() as empty:
            run = measure.process(
                "-m", "dualdask", *arguments(command, large), NUMBA_CACHE_DIR=empty
            )
        timed_row(f"the first `{command}`, large, which compiles", run, b, target, "", "")
