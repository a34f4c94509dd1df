"""Local search for a dense connected set: disturb it, repair it, and keep the change or undo it.

A move cuts a member out or reaches for an outside node. What came loose is then joined by other
paths, neighbours that bring more than the price follow, and connectors that are no longer needed
go. With a fixed size, the weakest members then leave or the strongest neighbours enter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, units
from dualdask_kernels.dcs.members import (
    Members,
    account,
    draw,
    enter,
    is_member,
    leave,
    no_members,
    reach,
    undo,
)
from dualdask_kernels.dcs.tree import OUTSIDE, UNPLANTED, loosen, plant, tick
from dualdask_kernels.jit import helper, kernel, routine

_PATH_WORK = 3000
_MOST_LOOSE = 12  # a larger branch is rejoined or lost as a whole
_CLIMB = 4  # the tree steps above a change within which a connector may have become spare
_LEAST_MOVES = 24
_BEST = np.dtype([(n, np.int64) for n in ("size", "weight", "saved", "listed")], align=True)


class _Run(NamedTuple):
    size: int
    """The size that is wanted, or 0."""
    shortlist: Array
    """The nodes that moves start from."""
    best: Array
    """One record of the best set so far, and the length of the shortlist."""
    best_members: Array


class LocalSearch:
    """Searches one whole graph. The outcome depends on the graph, the calls and the seed alone."""

    def __init__(self, graph: Graph, scale: float, required: Array, size: int, seed: int) -> None:
        self._state = no_members(graph, scale, required, seed)
        shortlist, best_members = np.empty((2, graph.rows), np.int32)
        self._run = _Run(size, shortlist, np.zeros(1, _BEST), best_members)

    @property
    def work(self) -> int:
        """About the arcs that have been looked at."""
        return int(self._state.tree.counts["work"][0])

    @property
    def best(self) -> tuple[int, Array]:
        """The weight and the members of the best set since `start`. No members if none is valid."""
        [(size, weight, *_)] = self._run.best.tolist()
        return weight, np.sort(self._run.best_members[:size])

    def start(self, members: Array, toward: Sequence[int] = ()) -> None:
        """Start from a connected set with the required nodes, and paths `toward` some more."""
        self._run.best[0] = 0
        _start(self._state, self._run, members.astype(np.int32), np.array(toward, np.int32))

    def sweep(self, heat: float, work: int) -> bool:
        """Try moves, and keep those that lose up to `heat` times the price. Return any gain."""
        before = self._run.best.tolist()[0][:2]
        _sweep(self._state, self._run, heat, self.work + work)
        return bool(self._run.best.tolist()[0][:2] != before)


@kernel
def _start(state: Members, run: _Run, members: Array, toward: Array) -> None:
    totals = state.totals[0]
    while totals.size:
        node = state.members[totals.size - 1]
        state.tree.nodes[node].label = OUTSIDE
        account(state, node, -1)
    for node in members:
        account(state, node, 1)
    _replant(state, run)
    totals.move, totals.logged = tick(state.tree), 0
    for node in toward:
        if not is_member(state.tree, node):
            totals.price = max(totals.price, state.attach[node])
            totals.logged = 0
            reach(state, node, 0, 2**60)
            if 0 < run.size < totals.logged:
                undo(state)
    if run.size:
        totals.logged = 0
        _resize(state, run, 0)
    _note_best(state, run)
    _save_best(state, run)


@kernel
def _sweep(state: Members, run: _Run, heat: float, limit: int) -> None:
    totals, counts = state.totals[0], state.tree.counts[0]
    _replant(state, run)
    listed = run.best[0].listed
    for turn in range(max(listed, _LEAST_MOVES)):
        if counts.work > limit:
            break
        at = turn % listed
        pick = at + draw(state.totals, listed - at)
        node = run.shortlist[pick]
        run.shortlist[pick], run.shortlist[at] = run.shortlist[at], node
        _try(state, run, node, heat * totals.price * draw(state.totals, 1024) / 1024)
    _save_best(state, run)


@routine
def _replant(state: Members, run: _Run) -> None:
    """Plant a new tree, set the price, and list the members and the nodes with weight to them."""
    graph, tree, totals = state.graph, state.tree, state.totals[0]
    root = state.members[draw(state.totals, totals.size)]
    for _ in range(2):  # the root cannot leave, so take a strong one, and not always the same
        node = state.members[draw(state.totals, totals.size)]
        root = node if state.attach[node] > state.attach[root] else root
    for node in state.members[: totals.size]:
        tree.nodes[node].label = UNPLANTED
        root = node if state.nodes[node].required else root
    plant(tree, root, state.attach, state.heap)

    price = totals.weight / totals.size
    if run.size:  # what the weakest leaf brings
        price = 2 * price
        for node in state.members[: totals.size]:
            if tree.nodes[node].child < 0 and not state.nodes[node].required:
                price = min(price, state.attach[node])
        price = max(price, totals.weight / totals.size / 4)
    totals.price = max(price, 1.0)

    mark, listed = tick(tree), 0
    for node in state.members[: totals.size]:
        tree.counts[0].work += 20 + (graph.offsets[0, node + 1] - graph.offsets[0, node]) // 2
        if state.attach[node] < 1.5 * price or run.size or totals.size < 2 * _LEAST_MOVES:
            run.shortlist[listed] = node
            listed += 1
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            other = graph.neighbours[arc]
            if state.attach[other] > 0.7 * price and state.nodes[other].seen != mark:
                state.nodes[other].seen = mark
                if not is_member(tree, other):
                    run.shortlist[listed] = other
                    listed += 1
    if listed == 0:
        run.shortlist[0], listed = root, 1
    run.best[0].listed = listed


@routine
def _try(state: Members, run: _Run, node: int, allowance: float) -> None:
    totals, tree = state.totals[0], state.tree
    size, weight = totals.size, totals.weight
    totals.move, totals.logged = tick(tree), 0
    tree.counts[0].work += 20
    if not run.size:
        totals.price = max(weight / size, 1.0)
    noise = 50 * draw(state.totals, 3)
    if not is_member(tree, node):
        _reach_for(state, node, noise)
    elif tree.nodes[node].parent < 0 or state.nodes[node].required or draw(state.totals, 16) == 0:
        _reach_for(state, _any_neighbour(state, node), noise)
    else:
        _cut_out(state, node, noise)
    if totals.logged == 0:
        return
    if not totals.missing:
        _follow(state, run)
        _drop_spare(state)
        if run.size:
            _resize(state, run, totals.logged)
    gain = totals.weight - weight - totals.price * (totals.size - size)
    if not _is_valid(state, run) or gain < -allowance:
        undo(state)
    elif gain < 0 and not run.best[0].saved:
        undo(state)  # this move is lost, which is simpler than replaying it
        _save_best(state, run)
    else:
        _note_best(state, run)


@helper
def _any_neighbour(state: Members, node: int) -> int:
    offsets = state.graph.offsets[draw(state.totals, 2)]
    if offsets[node] == offsets[node + 1]:
        return node
    arc = offsets[node] + draw(state.totals, offsets[node + 1] - offsets[node])
    return int(state.graph.neighbours[arc])


@routine
def _reach_for(state: Members, node: int, noise: int) -> None:
    """Add a node, and sometimes the partner that it makes worth most, as neither may pay alone."""
    if is_member(state.tree, node) or not reach(state, node, noise, _PATH_WORK):
        return
    if draw(state.totals, 4) == 0:
        graph, partner, most = state.graph, -1, state.totals[0].price
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            other = graph.neighbours[arc]
            worth = state.attach[other] + units(graph, arc, state.scale)
            if worth > most and not is_member(state.tree, other):
                partner, most = other, worth
        if partner >= 0:
            reach(state, partner, noise, _PATH_WORK)


@helper
def _cut_out(state: Members, node: int, noise: int) -> None:
    """Remove a member and what hangs from it, and bring the worthy ones back by other paths."""
    tree, totals = state.tree, state.totals[0]
    loose = loosen(tree, node)
    if loose > _MOST_LOOSE and draw(state.totals, loose) >= _MOST_LOOSE:
        return
    for other in tree.loose[:loose]:
        if state.attach[other] > totals.price or state.nodes[other].required:
            state.nodes[other].tried = -totals.move
    leave(state, node, loose)
    state.nodes[node].barred = totals.move
    if draw(state.totals, 8) == 0 and not totals.missing:
        return
    for at in range(loose - 1, -1, -1):
        other = ~state.journal[at]
        if state.nodes[other].tried == -totals.move and not is_member(tree, other):
            reach(state, other, noise, _PATH_WORK * (1 + 30 * state.nodes[other].required))


@helper
def _follow(state: Members, run: _Run) -> None:
    """Add the neighbours of the new members that raise the density, and theirs in turn."""
    tree, totals, at = state.tree, state.totals[0], 0
    while at < totals.logged and not (run.size and totals.size > run.size + _MOST_LOOSE):
        node = state.journal[at]
        at += 1
        if node < 0:
            continue
        tree.counts[0].work += (tree.offsets[node + 1] - tree.offsets[node]) // 2
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            if state.attach[other] > totals.price and not is_member(tree, other):
                raises = state.attach[other] > totals.weight / totals.size
                if raises and state.nodes[other].barred != totals.move:
                    enter(state, other)


@helper
def _drop_spare(state: Members) -> None:
    """Drop the branches near the changes that bring less than the price, the new members last."""
    tree, totals = state.tree, state.totals[0]
    changes = state.journal[: totals.logged]
    for entry in changes:
        if entry >= 0:
            state.nodes[entry].tried = totals.move
    for entry in changes:
        node = max(entry, ~entry)
        if entry >= 0 and state.touch[node] < 2:
            continue
        tree.counts[0].work += tree.offsets[node + 1] - tree.offsets[node]
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            for _ in range(_CLIMB):
                if not is_member(tree, other) or tree.nodes[other].parent < 0:
                    break
                if state.nodes[other].tried == totals.move:
                    break
                state.nodes[other].tried, above = totals.move, tree.nodes[other].parent
                _drop_if_poor(state, other)
                other = above
    rejoined = changes[0] < 0
    for at in range(len(changes) - 1, -1, -1):
        if rejoined and changes[at] >= 0 and is_member(tree, changes[at]):
            _drop_if_poor(state, changes[at])


@routine
def _drop_if_poor(state: Members, node: int) -> None:
    price = state.totals[0].price
    if state.attach[node] >= price or state.nodes[node].required:
        return
    loose, worth = loosen(state.tree, node), state.attach[node] - price
    for other in state.tree.loose[:loose]:
        worth += np.inf if state.nodes[other].required else state.attach[other] - price
    if worth < 0:
        leave(state, node, loose)


@routine
def _resize(state: Members, run: _Run, changes: int) -> None:
    """Come to the wanted size if single nodes can do it. The nodes that were reached stay."""
    tree, totals, stays = state.tree, state.totals[0], tick(state.tree)
    if changes and state.journal[0] >= 0:
        for entry in state.journal[:changes]:
            state.nodes[max(entry, ~entry)].seen = stays
    while totals.size > run.size:
        weakest = -1
        tree.counts[0].work += totals.size // 2
        for node in state.members[: totals.size]:
            if weakest < 0 or state.attach[node] < state.attach[weakest]:
                own = state.nodes[node]
                if own.seen != stays and not own.required and tree.nodes[node].parent >= 0:
                    weakest = node
        if weakest < 0:
            return
        if loosen(tree, weakest):
            state.nodes[weakest].seen = stays
        else:
            above = tree.nodes[weakest].parent
            leave(state, weakest, 0)
            state.nodes[above].seen = 0
    while totals.size < run.size:
        strongest, listed = -1, run.best[0].listed
        for at in range(listed + len(state.attach)):  # all nodes only if the shortlist has none
            if at == listed and strongest >= 0:
                break
            node = run.shortlist[at] if at < listed else at - listed
            tree.counts[0].work += at & 1
            if strongest < 0 or state.attach[node] > state.attach[strongest]:
                free = not is_member(tree, node) and state.nodes[node].barred != totals.move
                strongest = node if free and state.touch[node] else strongest
        if strongest < 0:
            return
        enter(state, strongest)


@helper
def _is_valid(state: Members, run: _Run) -> bool:
    size = state.totals[0].size
    return bool(state.totals[0].missing == 0 and (size == run.size if run.size else size >= 2))


@helper
def _note_best(state: Members, run: _Run) -> None:
    totals, best = state.totals[0], run.best[0]
    denser = best.size == 0 or totals.weight / totals.size > best.weight / best.size
    if denser and _is_valid(state, run):
        best.size, best.weight, best.saved = totals.size, totals.weight, 0


@helper
def _save_best(state: Members, run: _Run) -> None:
    """Copy the members, which are as dense as the best while that is not saved."""
    totals, best = state.totals[0], run.best[0]
    if best.size and not best.saved:
        best.size, best.weight = totals.size, totals.weight
        for at in range(totals.size):
            run.best_members[at] = state.members[at]
        state.tree.counts[0].work += totals.size // 8
    best.saved = 1
