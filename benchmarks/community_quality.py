"""Score and time `communities` on networks with known groups, beside the usual tools."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import dualdask
import measure
from community_peers import PEERS, labels_by, layers_of
from inputs import tables
from printing import heading, line
from rows import timed_row

# For each network: the flags, whether it is prepared first, and the target.
RUNS = {
    "million": [
        ("", False, "1.3 B, 1.5 GB"),
        ("--resolution 7 --balance 0.3", False, "0.8 B"),
        ("", True, ""),
        ("--previous EARLIER", True, "0.4 B"),
    ],
    "planted_huge": [("--workers 2 --memory 6GB", False, "25 B, driver 1.5 GB")],
    "planted_billion": [("", False, "150 B, 12 GB")],
}
QUICK_PEERS = ("igraph's Leiden, sum", "NetworKit's Louvain, sum")


def best_match_f1(found, known):
    """Return the F1 of each group with its best match on the other side: the mean of both sides.

    Both are frames of `node` and `group`. Only nodes of `known` count, and only found groups that
    have three or more of those.
    """
    pairs = known.merge(found, on="node", suffixes=("_known", "_found"))
    found_sizes = pairs.drop_duplicates("node").group_found.value_counts().loc[lambda n: n >= 3]
    known_sizes = known.group.value_counts()
    shared = pairs.value_counts(["group_known", "group_found"]).reset_index()
    sizes = shared.group_known.map(known_sizes) + shared.group_found.map(found_sizes)
    f1 = (2 * shared["count"] / sizes).fillna(0)
    recall = f1.groupby(shared.group_known).max().sum() / len(known_sizes)
    precision = f1.groupby(shared.group_found).max().sum() / max(1, len(found_sizes))
    return (recall + precision) / 2


def known_groups(options):
    if not options.data or not (folder := options.data / "communities").exists():
        return
    names = ["`communities`", "with `--no-connect`", *PEERS]
    heading("network", *names, "best peer", "best peer, split into its physical pieces")
    scores, seconds = [], np.zeros(len(names))
    for network in sorted(folder.iterdir()):
        paths = [path for role in ("physical", "conceptual") for path in network.glob(f"{role}*")]
        truth, found = pd.read_csv(network / "truth.tsv.gz", sep="\t"), []
        if not scores:
            ours(paths, True)  # loads the kernels
        for at, name in enumerate(names):
            started = time.perf_counter()
            found.append(labels_by(name, paths) if name in PEERS else ours(paths, at == 0))
            seconds[at] += time.perf_counter() - started
        row = [best_match_f1(labels, truth) for labels in found]
        split = [best_match_f1(in_pieces(labels, paths[0]), truth) for labels in found[2:]]
        scores.append([*row, max(row[2:]), max(split)])
        line(network.name, *(f"{score:.2f}" for score in scores[-1]))
    line("mean", *(f"{score:.3f}" for score in np.mean(scores, axis=0)))
    line("seconds for all", *(f"{own:.1f}" for own in seconds), "", "")


def ours(paths, connect):
    labels = dualdask.communities(dualdask.read(*paths), connect=connect).labels()
    return labels.rename(columns={"label": "group"})


def in_pieces(labels, physical):
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ids, [layer] = layers_of([physical])
    ends = np.array(np.divmod(layer.index, len(ids)))
    groups = labels.set_index("node").group[ids].to_numpy()
    ends = ends[:, groups[ends[0]] == groups[ends[1]]]
    pieces = connected_components(coo_array((np.ones(ends.shape[1]), ends), (len(ids),) * 2), False)
    return pd.DataFrame({"node": ids, "group": pieces[1]})


def small_times(b, options):
    if options.data and (folder := options.data / "communities").exists():
        heading("work", "seconds", "in B", "target", "peak MB")
        for network in sorted(folder.iterdir()):
            paths = [
                path for role in ("physical", "conceptual") for path in network.glob(f"{role}*")
            ]
            run = measure.dualdask("communities", *paths, repeats=options.repeats)
            timed_row(f"`communities`, {network.name}", run, b, "0.2 B")


def planted(networks, b, options):
    """The time is that of a run which saves the answer, except on the million."""
    heading("work", "seconds", "in B", "target", "peak MB", "rounds", "communities", "F1")
    for network in networks:
        paths = tables(network, options)
        for flags, prepared, target in RUNS[network]:
            with tempfile.TemporaryDirectory() as folder:
                if prepared:
                    measure.process("-m", "dualdask", "prepare", *paths, "-o", f"{folder}/network")
                asked = [
                    "communities",
                    *([f"{folder}/network"] if prepared else paths),
                    *flags.split(),
                ]
                if asked[-1] == "EARLIER":
                    asked[-1] = _answer_without_some_edges(paths, f"{folder}/earlier")
                run = measure.process("-m", "dualdask", *asked, "-o", f"{folder}/answer")
                rounds = run.output.rpartition(" round")[0].split()[-1]
                if network == "million":
                    run = measure.dualdask(*asked, repeats=options.repeats)
                labels = pd.read_parquet(
                    f"{folder}/answer/labels.parquet", columns=["node", "label"]
                )
            work = (
                f"`{' '.join(['communities', *flags.split()])}`, {'prepared ' * prepared}{network}"
            )
            _scored_row(
                work, run, b, target, rounds, labels.rename(columns={"label": "group"}), paths
            )
        for peer in QUICK_PEERS if network == "million" and not options.no_peers else ():
            with tempfile.TemporaryDirectory() as folder:
                run = measure.script("community_peers.py", peer, f"{folder}/labels", *paths)
                _scored_row(
                    f"{peer}, {network}", run, b, "", "", pd.read_parquet(f"{folder}/labels"), paths
                )


def _answer_without_some_edges(paths, folder):
    """Save the answer for a network that lacks 1% of the edges."""
    tables = [pd.read_parquet(path).sample(frac=0.99, random_state=0) for path in paths]
    dualdask.communities(dualdask.read(*tables)).save(folder)
    return folder


def _scored_row(work, run, b, target, rounds, labels, paths):
    truth = pd.read_parquet(Path(paths[0]).with_name("truth.parquet"))
    counts = f"{labels.group.nunique():,} of {truth.group.nunique():,}"
    timed_row(work, run, b, target, rounds, counts, f"{best_match_f1(labels, truth):.3f}")
