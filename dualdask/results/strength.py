"""How strongly each member belongs to its set: its weight to the other members, over the layers.

Strengths are worked out from an answer's edges when they are asked for, so no run waits for them.
An answer that divides a large network keeps no edges. Its workers add them up, and it saves them.
"""

import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.errors import LimitWarning, RunError
from dualdask.graph.ids import encode, position
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.records import layer_names
from dualdask.io.arrays import Array, from_numpy, from_texts, single, to_numpy
from dualdask.results.answer import AnyAnswer
from dualdask.results.member_ids import as_labels
from dualdask.results.registry import Blend, algorithm_named
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.checks.inside import layer_of_edges, member_sums

_DIGITS = 10  # so that equal sums tie, in whatever order their edges were added
_LARGEST_POWER = 300  # of ten that a float can hold, with some room


class Strengths(NamedTuple):
    """Of the members of some sets, set after set."""

    values: Array
    edges: Array
    """To the other members, in all layers. They break ties, and are 0 where no edges are kept."""
    sizes: Array
    """Of each set."""

    def ranking(self) -> Array:
        """Return the members' places, set after set, with the strongest of each first."""
        sets = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return np.lexsort((-self.edges, -self.values, sets))

    def hubs(self) -> Array:
        """Return the place of each set's strongest member."""
        hubs: Array = self.ranking()[np.cumsum(self.sizes) - self.sizes]
        return hubs


def strengths_of(
    answer: AnyAnswer, members: pa.Array, sizes: Array, start: int
) -> Strengths | None:
    """Return those of consecutive sets, which have `start` members before them. None if unknown."""
    if answer._strengths is not None:
        known = next(iter(answer._strengths), None)
        if known is None:
            return None
        return Strengths(known[start : start + len(members)], np.zeros(len(members)), sizes)
    if answer._edges is None or (blend := _blend_of(answer)) is None:
        return None
    names = layer_names(answer.input)
    try:
        sums, totals, edges = _sums_of_edges(answer._edges, names, blend, members, sizes)
    except RunError as error:
        _warn_of_loss(error)
        return None
    return Strengths(_blended(blend, sums, totals), edges, sizes)


def _warn_of_loss(error: RunError) -> None:
    """A cluster that is gone must not cost the rest of the answer, which is on the driver."""
    warnings.warn(f"The members get no strength. {error}", LimitWarning, stacklevel=3)


def _blend_of(answer: AnyAnswer) -> Blend | None:
    names = layer_names(answer.input)
    if (declared := algorithm_named(answer.algorithm).blend) is not None:
        blend = declared(answer)  # from a summary, which may be damaged
        return blend if blend and len(blend.factors) == len(blend.caps) == len(names) else None
    factors = [float(name != "physical" or len(names) == 1) for name in names]
    return Blend(factors, caps=[np.inf] * len(names))


def _sums_of_edges(
    tables: Iterable[pa.Table], names: list[str], blend: Blend, members: pa.Array, sizes: Array
) -> tuple[Array, Array, Array]:
    """Return each member's weight in each layer, each layer's total, and each member's edges.

    Only one table is held at a time, since the edges may not all fit into memory.
    """
    ids, [codes] = encode([as_labels(members)])
    starts = np.concatenate([[0], np.cumsum(sizes)])
    sums, totals = np.zeros((len(names), len(codes))), np.zeros(len(names))
    edges = np.zeros(len(codes), np.int64)
    for table in filter(len, tables):
        source, target = (
            position(as_labels(single(table[end])), ids) for end in ("source", "target")
        )
        layers = position(single(table["layer"]), from_texts(names))
        weights = to_numpy(single(table["weight"]), np.float64)
        for at, cap in enumerate(blend.caps):
            totals[at] += weights[layers == at].clip(max=cap).sum()
            kept = np.flatnonzero((layers == at) & (source >= 0) & (target >= 0))
            if len(kept):
                layer = layer_of_edges(source[kept], target[kept], weights[kept], codes, len(ids))
                degrees, own = member_sums(layer, codes, starts, cap)
                edges += degrees
                sums[at] += own
    return sums, totals, edges


def _blended(blend: Blend, sums: Array, totals: Array) -> Array:
    if blend.of_totals:
        sums = sums / np.where(totals > 0, totals, np.inf)[:, None]
    values = np.array(blend.factors) @ sums
    powers = _DIGITS - np.ceil(np.log10(np.where(values > 0, values, 1)))
    scales = 10.0 ** powers.clip(0, _LARGEST_POWER)
    rounded: Array = np.round(values * scales) / scales
    return rounded


class DivisionStrengths:
    """Yields the strengths of all members, which the workers add up when they are first needed.

    It yields nothing if the cluster is gone.
    """

    def __init__(
        self, answer: AnyAnswer, network: Partitioned, members: Array, sizes: Array
    ) -> None:
        """`members` holds the network's nodes, set after set."""
        self._blend, self._network = _blend_of(answer), network
        self._members, self._sizes = members, sizes

    def __iter__(self) -> Iterator[Array]:
        return iter(self._values)

    def __reduce__(self) -> tuple[Any, ...]:
        """An answer that a task returns takes its strengths along."""
        return list, (list(self),)

    @cached_property
    def _values(self) -> list[Array]:
        if self._blend is None:
            return []
        set_of = np.full(self._network.size, -1, np.int32)
        set_of[self._members] = np.repeat(np.arange(len(self._sizes)), self._sizes)
        tasks = [Task(_sums_of_rows, p, set_of, self._blend.caps) for p in self._network.partitions]
        try:
            parts = self._network.scheduler.run("Adding up the members' strengths", tasks)
        except RunError as error:
            _warn_of_loss(error)
            return []
        sums, totals = zip(*parts, strict=True)
        return [_blended(self._blend, np.hstack(sums)[:, self._members], np.sum(totals, axis=0))]


def _sums_of_rows(graph: Graph, set_of: Array, caps: list[float]) -> tuple[Array, Array]:
    """Return each row's weight inside its set in each layer, and each layer's among members."""
    sums, totals = np.zeros((len(caps), graph.rows)), np.zeros(len(caps))
    own = set_of[graph.first : graph.first + graph.rows]
    for at, cap in enumerate(caps):
        layer = graph.layer(at)
        rows = np.repeat(np.arange(graph.rows, dtype=np.int32), layer.degrees()[0])
        tails, heads = own[rows], set_of.take(layer.neighbours)
        weights = (layer.weights if len(layer.weights) else np.ones(len(rows))).clip(max=cap)
        sums[at] = np.bincount(rows, weights * (tails == heads), graph.rows)
        totals[at] = weights.sum(where=(tails >= 0) & (heads >= 0)) / 2
    return sums, totals


def strength_column(strengths: Strengths | None, members: int) -> pa.Array:
    return pa.nulls(members, pa.float64()) if strengths is None else from_numpy(strengths.values)
