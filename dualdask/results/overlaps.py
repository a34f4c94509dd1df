"""The overlap table: each node that several sets share, with those sets."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from dualdask.graph import ids
from dualdask.graph.ids import Dictionary, position
from dualdask.io.arrays import from_numpy
from dualdask.results.answer import AnyAnswer
from dualdask.results.member_ids import as_labels
from dualdask.results.members import member_columns, set_labels
from dualdask.runtime.tasks import packed

_MEMBERS_PER_PASS = 1 << 22


def overlap_tables(answer: AnyAnswer) -> Iterator[pa.Table]:
    """Yield at least one table of each `node`, in their order, its `subgraphs` and `labels`."""
    everyone = Dictionary(np.empty(0, np.int64), np.empty(0, np.int64))
    for members, _ in member_columns(answer):
        distinct, [codes] = ids.encode([as_labels(members)])
        everyone, _ = ids.merge([everyone, Dictionary(distinct, np.bincount(codes))])
    nodes, counts, _ = ids.number_nodes(everyone)
    labels = set_labels(answer)
    shared = np.flatnonzero(counts > 1)
    for run in packed(counts[shared].tolist(), _MEMBERS_PER_PASS) or [range(0)]:
        own = shared[run.start : run.stop]
        wanted, keys, first = nodes.to_arrow(own), [], 0
        for members, figures in member_columns(answer):
            place = position(as_labels(members), as_labels(wanted)).astype(np.int64)
            sets = first + np.repeat(np.arange(len(figures["size"])), figures["size"])
            keys.append((place << 40 | sets)[place >= 0])
            first += len(figures["size"])
        sets = np.sort(np.concatenate(keys)) & ((1 << 40) - 1)
        offsets = from_numpy(np.concatenate([[0], np.cumsum(counts[own])]))
        lists = [
            pa.LargeListArray.from_arrays(offsets, from_numpy(v)) for v in (sets, labels[sets])
        ]
        yield pa.Table.from_arrays([wanted, *lists], ["node", "subgraphs", "labels"])
