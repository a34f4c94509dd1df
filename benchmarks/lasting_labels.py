"""Follow networks with known groups through thirty small changes, with `--previous`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import dualdask
from community_quality import best_match_f1
from printing import heading, line

DAYS, DAYS_COMPARED = 30, 3
# A tenth of the edges is absent on any day. Drawing this share again changes 1% of them.
ABSENT, REDRAWN = 0.1, 0.055


def lasting_labels(options):
    if not options.data or not (folders := sorted(options.data.glob("communities/*/"))):
        return
    heading("network", "nodes that keep their label", "F1, going on", "F1, fresh")
    rows = [followed(folder) for folder in folders]
    for name, row in zip(
        [*(f.name for f in folders), "mean"], [*rows, np.mean(rows, axis=0)], strict=True
    ):
        line(name, f"{row[0]:.1%}", f"{row[1]:.3f}", f"{row[2]:.3f}")


def followed(folder):
    """Return the mean share of labels kept in a day, and both scores of the last days."""
    chance = np.random.default_rng(0)
    tables = [
        edges_of(path) for role in ("physical", "conceptual") for path in folder.glob(f"{role}*")
    ]
    present = [chance.random(len(table)) > ABSENT for table in tables]
    result, kept, scores = None, [], []
    for day in range(DAYS + 1):
        network = dualdask.read(*(table[rows] for table, rows in zip(tables, present, strict=True)))
        result = dualdask.communities(network, previous=result)
        if day:
            kept.append(result.summary["changes"]["nodes_kept"] / result.summary["covered_nodes"])
        if day > DAYS - DAYS_COMPARED:
            scores.append([score(own, folder) for own in (result, dualdask.communities(network))])
        for rows in present:
            redrawn = chance.random(len(rows)) < REDRAWN
            rows[redrawn] = chance.random(redrawn.sum()) > ABSENT
    return np.mean(kept), *np.mean(scores, axis=0)


def edges_of(path):
    with tempfile.TemporaryDirectory() as folder:
        dualdask.convert(path, Path(folder, "edges.parquet"))
        return pd.read_parquet(Path(folder, "edges.parquet"))


def score(result, folder):
    truth = pd.read_csv(next(folder.glob("truth*")), sep="\t")
    return best_match_f1(result.labels().rename(columns={"label": "group"}), truth)
