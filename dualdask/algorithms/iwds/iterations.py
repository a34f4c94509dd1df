"""Find one set after another, each time without most of the nodes that earlier sets cover."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from dualdask.algorithms.align import connectors
from dualdask.algorithms.align.connectors import Joined
from dualdask.algorithms.align.graph import Alignment
from dualdask.algorithms.align.peeling import Peeler, Piece
from dualdask.algorithms.iwds.fields import Totals
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask_kernels.enumeration.overlaps import overlaps


@dataclass(eq=False)
class Run:
    """The iterations for one alpha."""

    alpha: float
    distance_weight: float
    max_overlap: float | None = None
    pieces: list[Piece] = field(default_factory=list)
    covered: Array = field(default_factory=lambda: np.empty(0, np.int64))
    banned: list[int] = field(default_factory=list)
    """The weakest node of each set, so that no set comes twice."""
    exhausted: bool = False

    def absent(self, strength: Array) -> list[Array]:
        """Return, for each try of the next iteration, the nodes that it may not use."""
        kept = math.floor(Fraction(str(self.alpha)) * len(self.covered))
        ranked = self.covered[np.argsort(-strength[self.covered], kind="stable")]
        tries = [ranked[kept:]]
        most = self.max_overlap
        if most is not None:
            # Two equal sets may share 2J / (1 + J) of each. A share of J is safe at any size.
            of_equal_sets = 2 * most / (1 + most)
            shares = (of_equal_sets, (of_equal_sets + most) / 2, most)
            tries += [*(self._beyond(share, ranked) for share in shares), ranked]
        return [sorted_sets.distinct(nodes, np.array(self.banned, np.int64)) for nodes in tries]

    def _beyond(self, share: float, ranked: Array) -> Array:
        """Return the covered nodes, but for the strongest: at most this share of each set."""
        is_kept = np.ones(len(ranked), np.bool_)
        for piece in self.pieces:
            places = np.flatnonzero(is_kept & sorted_sets.are_among(ranked, piece.nodes))
            is_kept[places[int(share * len(piece.nodes)) :]] = False
        return ranked[~is_kept]

    def _is_unlike(self, piece: Piece) -> bool:
        if self.max_overlap is None:
            return True
        shared = np.array([sorted_sets.are_among(piece.nodes, p.nodes).sum() for p in self.pieces])
        return bool(
            (shared / (len(piece.nodes) + self._sizes() - shared) <= self.max_overlap).all()
        )

    def add(self, tries: Sequence[Piece], strength: Array) -> None:
        piece = max(filter(self._is_unlike, tries), key=lambda piece: piece.density)
        self.exhausted = not len(piece.nodes)
        if not self.exhausted:
            self.pieces.append(piece)
            self.covered = sorted_sets.distinct(self.covered, piece.nodes)
            last_first = piece.nodes[::-1]  # of equally weak nodes, the last is banned
            self.banned.append(last_first[strength[last_first].argmin()])

    def shared(self) -> Array:
        """Return three rows: the two sets of each overlapping pair, and the nodes they share."""
        members = np.concatenate([np.empty(0, np.int64), *(piece.nodes for piece in self.pieces)])
        return np.hstack([np.empty((3, 0), np.int64), *overlaps(members, self._sizes())])

    def totals(self, densities: Sequence[float] | None = None) -> Totals:
        sizes = self._sizes()
        one, other, shared = self.shared()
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


def best_run(
    alignment: Alignment, runs: Sequence[Run], top: int, connect: bool
) -> tuple[Run, list[Joined] | None]:
    if not alignment.edges:
        return runs[0], None if alignment.delta is None else []
    peeler = Peeler(alignment.rounds, favour_small=True)
    _, strength = alignment.rounds.strengths(alignment.rounds.network.degrees[0] > 0, peeler.scale)
    known: dict[bytes, Joined] = {}
    while True:
        _iterate(peeler, runs, top, strength)
        # With a most overlap, the last run is that of disjoint sets, and none may be sparser.
        floor = runs[-1].totals()["total_density"] if runs[0].max_overlap is not None else 0
        dense = (run for run in runs if run.totals()["total_density"] >= floor)
        best = max(dense, key=lambda run: run.totals()["objective"])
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


def _iterate(peeler: Peeler, runs: Sequence[Run], top: int, strength: Array) -> None:
    while busy := [run for run in runs if len(run.pieces) < top and not run.exhausted]:
        absent = [run.absent(strength) for run in busy]
        distinct = {nodes.tobytes(): nodes for tries in absent for nodes in tries}
        stage = f"Finding set {len(busy[0].pieces) + 1:,} of {top:,}"
        found = dict(zip(distinct, peeler.densest_pieces([*distinct.values()], stage), strict=True))
        for run, tries in zip(busy, absent, strict=True):
            run.add([found[nodes.tobytes()] for nodes in tries], strength)
