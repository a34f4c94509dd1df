"""Find a dense set by greedy peeling (Charikar 2000), and keep its densest connected piece.

A step is the set that is left after some removals. Plain peeling rates a step by its density, and
V-Greedy by density * (1 + 2 / size). Every member of the best step has a weighted degree of at
least 0.8 times that rating, or the next step would be better. So peeling a core of that level or
lower gives the same set as peeling the whole graph, and only such a core is gathered.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.densest.in_rounds import shrink
from dualdask.graph.rounds import Region, Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, mask_of, to_bitmap, unit_scale
from dualdask_kernels.basics.subgraph import induce
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.peeling.greedy import greedy_order
from dualdask_kernels.peeling.peel import strengths

_SAFE = 0.79  # the 0.8 above, with room for rounding
_FEWEST_UNITS = 1 << 20  # a lower rating has too few digits, and is found again in finer units
_HEADROOM = 0.75  # a new core is this much lower than needed, so that it serves later sets too


class Piece(NamedTuple):
    nodes: Array
    """Sorted; none if no edge is left."""
    density: float
    rating: float
    """The rating of the step that the piece is part of, in units of weight."""


class Peeler:
    """Keeps a core of the graph on the workers, and widens it when a set could lie outside."""

    def __init__(self, rounds: Rounds, *, favour_small: bool) -> None:
        self.rounds, self.favour_small = rounds, favour_small
        self.scale = rounds.network.unit_scale()
        self._everyone = rounds.screen(np.array([1]))
        self._gather(_SAFE * _HEADROOM * shrink(rounds, self.scale, self._everyone)[1])

    def densest_pieces(self, absent: Sequence[Array], stage: str) -> list[Piece]:
        """For each list of `absent` nodes, return the piece found without them. Each is a task."""
        while True:
            tasks = [
                Task(_piece, self._core, self.scale, rows, self.favour_small).in_turn(turn)
                for turn, rows in enumerate(map(self._rows, absent))
            ]
            pieces = self.rounds.network.scheduler.run(stage, tasks)
            needed = _SAFE * min(piece.rating for piece in pieces)
            if needed >= self._level:
                return [piece._replace(nodes=self._nodes[piece.nodes]) for piece in pieces]
            self._gather(_HEADROOM * needed)

    def _rows(self, nodes: Array) -> Array:
        return np.searchsorted(self._nodes, nodes[self._live[nodes]])

    def _gather(self, level: float) -> None:
        region: Region = self._everyone
        if level >= 1:
            region = self.rounds.peel(np.array([int(level)]), region, self.scale)
        self._level = 0 if np.array_equal(region.live, self._everyone.live) else int(level)
        self._live, self._nodes = region.live, np.flatnonzero(region.live)
        graph = self.rounds.gather(self._nodes, region.arcs, weighted=True)
        self._core = Task(_with_strengths, graph, self.scale)
        self.rounds.run("Gathering the core", [], keep=[self._core])


def _with_strengths(graph: Graph, scale: float) -> tuple[Graph, Array]:
    return graph, strengths(graph, scale)


def _piece(core: tuple[Graph, Array], scale: float, absent: Array, favour_small: bool) -> Piece:
    piece = _peeled(*core, scale, absent, favour_small)
    if piece.rating >= _FEWEST_UNITS or not len(absent) or not len(piece.nodes):
        return piece
    # The absent nodes had far heavier edges than those left, which need finer units.
    live = ~mask_of(absent, core[0].rows)
    rest = induce(core[0], to_bitmap(live), weighted=True)
    finer = unit_scale(len(rest.neighbours), float(rest.weights.max()))
    piece = _peeled(rest, strengths(rest, finer), finer, absent[:0], favour_small)
    return Piece(np.flatnonzero(live)[piece.nodes], piece.density, piece.rating * scale / finer)


def _peeled(
    graph: Graph, strength: Array, scale: float, absent: Array, favour_small: bool
) -> Piece:
    """Return the densest connected piece of the best step; of equal pieces, the largest."""
    order, taken = greedy_order(graph, scale, strength, ~mask_of(absent, graph.rows))
    if not taken.any():
        return Piece(order[:0], 0.0, 0.0)
    size = np.arange(len(order), 0, -1)
    weight_left = np.cumsum(taken[::-1])[::-1]
    rating = weight_left / size * (1 + 2 / size if favour_small else 1)
    step = int(rating.argmax())
    nodes = order[step:]
    label = components(graph, 0, mask_of(nodes, graph.rows))[nodes]
    weights = np.zeros(graph.rows, np.int64)
    sizes = np.bincount(label, minlength=graph.rows)
    np.add.at(weights, label, taken[step:])
    density = weights / sizes.clip(1)
    best = np.where(density == density.max(), sizes, 0).argmax()
    return Piece(np.sort(nodes[label == best]), density[best] / scale, rating[step])
