"""A dual network with planted communities, of any size. Each part of a table is a task."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask.io.arrays import Array
from dualdask.preprocessing.generate.models import Columns

# An end falls at a uniform number to this power along its community. The degrees then have a tail
# that falls with the fourth power, and the lowest are two thirds of the mean.
_SKEW = 1.5


class Planted(NamedTuple):
    """Communities are runs of places. A place's id is scattered, so that ids give nothing away."""

    starts: Array
    """int64[communities + 1]"""
    stride: int

    def ids(self, places: Array) -> Array:
        ids: Array = (places * self.stride % self.starts[-1]).astype(np.int32)
        return ids


def planted(seed: int, nodes: int, smallest: int, largest: int) -> Planted:
    """Each doubling of the size has as many communities. The last one takes the nodes left over."""
    uniform = np.random.default_rng([seed, 0]).random(nodes // smallest)
    ends = np.cumsum(np.round(smallest * (largest / smallest) ** uniform).astype(np.int64))
    stride = round(nodes * (math.sqrt(5) - 1) / 2)
    while math.gcd(stride, nodes) > 1:
        stride += 1
    return Planted(np.concatenate([[0], ends[ends <= nodes - smallest], [nodes]]), stride)


def edges_part(seed: Sequence[int], groups: Planted, rows: int, mixing: float) -> Columns:
    """The share `mixing` of the rows ignores the communities. Loops and repeats stay in."""
    chance, starts = np.random.default_rng(seed), groups.starts
    here, anywhere = (
        np.searchsorted(starts, chance.integers(starts[-1], size=(2, rows)), "right") - 1
    )
    ends = np.array([here, np.where(chance.random(rows) < mixing, anywhere, here)])
    within = np.diff(starts)[ends] * chance.random((2, rows)) ** _SKEW
    source, target = groups.ids(starts[ends] + within.astype(np.int64))
    return {"source": source, "target": target}


def truth(groups: Planted) -> Columns:
    sizes = np.diff(groups.starts)
    labels = np.repeat(np.arange(1, len(sizes) + 1, dtype=np.int32), sizes)
    return {"node": groups.ids(np.arange(len(labels))), "group": labels}
