"""Iterative weighted dense subgraphs: V-Greedy again and again, without most covered nodes."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from dualdask.algorithms.align import connectors
from dualdask.algorithms.align.checking import aligned_result
from dualdask.algorithms.align.connectors import Joined
from dualdask.algorithms.align.graph import Alignment
from dualdask.algorithms.align.peeling import Peeler, Piece
from dualdask.graph.network import Network, partitioned
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.parameters import (
    DEFAULT_ALPHA,
    DEFAULT_DELTA,
    hops,
    real_number,
    shares,
    whole_number,
)
from dualdask.results.result import Result
from dualdask_kernels.enumeration.overlaps import overlaps


def iwds(
    network: Network,
    top: int,
    *,
    delta: float | str | None = None,
    alpha: float | Iterable[float] = DEFAULT_ALPHA,
    distance_weight: float = 1.0,
    connect: bool = True,
) -> Result:
    """Find up to `top` distinct dense sets that may overlap.

    With a physical table they are sets of the alignment graph, as for `align`. Without one, the
    conceptual table is mined as it is.

    Parameters
    ----------
    network
        From `read`, with one conceptual table.
    top
        The number of sets. There are fewer if the edges run out.
    delta
        The physical hops that related nodes may lie apart: a whole number, or infinity. Default 4.
    alpha
        The share of the nodes of earlier sets, the strongest, that later sets may use again.
        Several values run side by side, and the one with the highest objective wins.
    distance_weight
        The objective is the sum of the densities, plus this times the sum of the distances
        ``2 - shared**2 / (size * size)`` over all pairs of sets. It only chooses among the `alpha`.
    connect
        Add few ``connectors`` to each set, so that it is connected in the physical network.

    Returns
    -------
    Result
        The sets as they were found. ``summary`` has ``total_density``, ``total_distance``,
        ``objective`` and ``overlaps``, all before connectors, and the totals of each ``alpha``.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"u": list("abccde"), "v": list("bcadec"), "w": [2, 2, 2, 1, 1, 1]})
    >>> result = dualdask.iwds(dualdask.read(conceptual=edges), top=2, alpha=0.4)
    >>> [found.nodes for found in result.subgraphs]
    [['a', 'b', 'c'], ['c', 'd', 'e']]

    References
    ----------
    Dondi et al.: top-k overlapping densest connected subgraphs in dual networks.
    """
    started, whole = time.perf_counter(), partitioned(network)
    top, alphas = whole_number(top, "--top", least=1), shares(alpha, "--alpha")
    distance_weight = real_number(distance_weight, "--distance-weight", least=0)
    limit = hops(delta) if delta is not None else DEFAULT_DELTA if whole.has_physical else None
    alignment = Alignment(whole, limit, "iwds")
    runs = [_Run(value, distance_weight) for value in alphas]
    best, joined = _best_run(alignment, runs, top, connect)
    parameters = {
        "top": top,
        "delta": None,
        "alpha": alphas,
        "distance_weight": distance_weight,
        "connect": bool(connect) and whole.has_physical,
    }
    result = aligned_result(alignment, best.pieces, joined, "iwds", parameters, started)
    totals = best.totals([found.alignment_density or 0 for found in result.subgraphs])
    result.summary |= {
        **totals,
        "overlaps": [
            {"sets": [one, other], "shared": n} for one, other, n in best.shared().T.tolist()
        ],
        "alphas": [totals if run is best else run.totals() for run in runs],
    }
    return result


@dataclass(eq=False)
class _Run:
    """The iterations for one alpha."""

    alpha: float
    distance_weight: float
    pieces: list[Piece] = field(default_factory=list)
    covered: Array = field(default_factory=lambda: np.empty(0, np.int64))
    banned: list[int] = field(default_factory=list)
    """The weakest node of each set, so that no set comes twice."""
    exhausted: bool = False

    def absent(self, strength: Array) -> Array:
        """Return the nodes that the next iteration may not use."""
        kept = math.floor(Fraction(str(self.alpha)) * len(self.covered))
        weaker = self.covered[np.argsort(-strength[self.covered], kind="stable")[kept:]]
        return sorted_sets.distinct(weaker, np.array(self.banned, np.int64))

    def add(self, piece: Piece, strength: Array) -> None:
        self.exhausted = not len(piece.nodes)
        if not self.exhausted:
            self.pieces.append(piece)
            self.covered = sorted_sets.distinct(self.covered, piece.nodes)
            self.banned.append(piece.nodes[::-1][strength[piece.nodes[::-1]].argmin()])

    def shared(self) -> Array:
        members = np.concatenate([np.empty(0, np.int64), *(piece.nodes for piece in self.pieces)])
        return np.hstack([np.empty((3, 0), np.int64), *overlaps(members, self._sizes())])

    def totals(self, densities: Sequence[float] | None = None) -> dict[str, Any]:
        sizes, (one, other, shared) = self._sizes(), self.shared()
        density = math.fsum(densities or [piece.density for piece in self.pieces])
        distance = len(sizes) * (len(sizes) - 1) - math.fsum(shared**2 / sizes[one] / sizes[other])
        return {
            "alpha": self.alpha,
            "sets": len(sizes),
            "total_density": density,
            "total_distance": distance,
            "objective": density + self.distance_weight * distance,
        }

    def _sizes(self) -> Array:
        return np.array([len(piece.nodes) for piece in self.pieces], np.int64)


def _best_run(
    alignment: Alignment, runs: Sequence[_Run], top: int, connect: bool
) -> tuple[_Run, list[Joined] | None]:
    if not alignment.edges:
        return runs[0], None if alignment.delta is None else []
    peeler = Peeler(alignment.rounds, favour_small=True)
    _, strength = alignment.rounds.strengths(alignment.rounds.network.degrees[0] > 0, peeler.scale)
    known: dict[bytes, Joined] = {}
    while True:
        _iterate(peeler, runs, top, strength)
        best = max(runs, key=lambda run: run.totals()["objective"])
        if alignment.delta is None:
            return best, None
        new = [piece.nodes for piece in best.pieces if piece.nodes.tobytes() not in known]
        known |= {j.members.tobytes(): j for j in connectors.connect(alignment, new, add=connect)}
        # Connectors can make two sets the same. The later one then gives way to a new set.
        distinct: dict[bytes, Piece] = {}
        for piece in best.pieces:
            distinct.setdefault(known[piece.nodes.tobytes()].nodes.tobytes(), piece)
        if len(distinct) == len(best.pieces):
            return best, [known[piece.nodes.tobytes()] for piece in best.pieces]
        best.pieces = list(distinct.values())


def _iterate(peeler: Peeler, runs: Sequence[_Run], top: int, strength: Array) -> None:
    while busy := [run for run in runs if len(run.pieces) < top and not run.exhausted]:
        absent = [run.absent(strength) for run in busy]
        distinct = {nodes.tobytes(): nodes for nodes in absent}
        stage = f"Finding set {len(busy[0].pieces) + 1:,} of {top:,}"
        found = dict(zip(distinct, peeler.densest_pieces([*distinct.values()], stage), strict=True))
        for run, nodes in zip(busy, absent, strict=True):
            run.add(found[nodes.tobytes()], strength)
