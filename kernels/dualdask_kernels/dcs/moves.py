"""Local search for a dense connected set: perturb it, repair it, and keep the change or undo it.

The price is the strength that a member needs to be worth keeping. It is the set's density or, with
a fixed size, about the strength of the weakest leaf. One move has these steps:

1. Remove a member and reconnect its orphans by other paths, or add an outside node with a path.
2. Add the neighbours whose strength is above the price.
3. Drop the connectors, which are members below the price, that are no longer needed.
4. With a fixed size, remove the weakest members or add the strongest neighbours.

The move's gain is the change in weight - price * size. As in simulated annealing, a move is kept
unless it loses more than a random amount that falls with the temperature.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Records
from dualdask_kernels.basics.graph import Graph, units
from dualdask_kernels.dcs.members import (
    Members,
    add_member,
    add_with_path,
    empty_members,
    is_member,
    random_below,
    remove_member,
    undo,
    update_totals,
)
from dualdask_kernels.dcs.tree import OUTSIDE, UNVISITED, build_tree, next_stamp, reroute_around
from dualdask_kernels.jit import helper, kernel, routine

# The numbers below steer a heuristic. None follows from theory, and none can make a set invalid.
_PATH_WORK = 3000  # the search for one path gives up after this
_REQUIRED_PATH_WORK = 31 * _PATH_WORK  # a move is lost unless each required node comes back
_NO_LIMIT = 2**60
_MOST_ORPHANS = 12  # a removal that leaves more is tried only now and then
_ANCESTORS_CHECKED = 4  # how far up the tree from a change to look for redundant connectors
_LEAST_MOVES = 24  # of a sweep, which goes round a shorter shortlist again
_WEAK_MEMBER = 1.5  # times the price: a weaker member is shortlisted
_STRONG_OUTSIDER = 0.7  # times the price: a stronger outsider is shortlisted
_NOISE_STEP, _NOISE_LEVELS = 50, 3  # a move lowers the costs of paths by up to 0, 50 or 100 percent
_ALLOWANCE_STEPS = 1024  # a move may lose a random number of such steps of the temperature
# The odds of three random choices: one in so many.
_INSERT_BESIDE_MEMBER = 16
_INSERT_PARTNER = 4
_ABANDON_ORPHANS = 8
# Rough costs, in arcs read.
_WORK_PER_MOVE = 20
_WORK_PER_MEMBER = 20
_COPIES_PER_WORK = 8
_BEST = np.dtype([(n, np.int64) for n in ("size", "weight", "saved", "listed")], align=True)


class _Run(NamedTuple):
    size: int
    """The size that is wanted, or 0."""
    shortlist: Int32s
    """The nodes that moves start from."""
    best: Records
    """One record: the `size` and `weight` of the best set so far, and whether it is `saved` in
    `best_members`. `listed` is the length of the shortlist.
    """
    best_members: Int32s


class LocalSearch:
    """Searches one whole graph. The result depends only on the graph, the calls and the seed."""

    def __init__(self, graph: Graph, scale: float, required: Array, size: int, seed: int) -> None:
        self._state = empty_members(graph, scale, required, seed)
        shortlist, best_members = np.empty((2, graph.rows), np.int32)
        self._run = _Run(size, shortlist, np.zeros(1, _BEST), best_members)

    @property
    def work(self) -> int:
        """Roughly the number of arcs read so far."""
        return int(self._state.tree.counts["work"][0])

    @property
    def best(self) -> tuple[int, Array]:
        """The weight and the members of the best set since `start`. No members if none is valid."""
        [(size, weight, *_)] = self._run.best.tolist()
        return weight, np.sort(self._run.best_members[:size])

    def start(self, members: Array, toward: Sequence[int] = ()) -> None:
        """Start from a connected set with the required nodes. Add paths to the nodes `toward`."""
        self._run.best[0] = 0
        _start(self._state, self._run, members.astype(np.int32), np.array(toward, np.int32))

    def sweep(self, temperature: float, work: int) -> bool:
        """Try a move from each shortlisted node, and return whether the best set has improved.

        A move may lose up to `temperature` times the price. The sweep ends early after this `work`.
        """
        before = self._run.best.tolist()[0][:2]
        _sweep(self._state, self._run, temperature, self.work + work)
        return bool(self._run.best.tolist()[0][:2] != before)


@kernel
def _start(state: Members, run: _Run, members: Int32s, toward: Int32s) -> None:
    """Make `members` the set, add a path to each node of `toward`, and note the result as best."""
    totals = state.totals[0]
    # Replace the old set.
    while totals.size:
        node = state.members[totals.size - 1]
        state.tree.nodes[node].label = OUTSIDE
        update_totals(state, node, -1)
    for node in members:
        update_totals(state, node, 1)
    _prepare_sweep(state, run)
    totals.move, totals.logged = next_stamp(state.tree), 0
    # Add the paths, but none that alone is longer than the wanted size.
    for node in toward:
        if not is_member(state.tree, node):
            totals.price = max(totals.price, state.strength[node])
            totals.logged = 0
            add_with_path(state, node, 0, _NO_LIMIT)
            if 0 < run.size < totals.logged:
                undo(state)
    if run.size:
        totals.logged = 0
        _resize(state, run, 0)
    _note_best(state, run)
    _save_best(state, run)


@kernel
def _sweep(state: Members, run: _Run, temperature: float, limit: int) -> None:
    """Try moves from the shortlist in random order, until the count of work passes `limit`."""
    totals, counts = state.totals[0], state.tree.counts[0]
    _prepare_sweep(state, run)
    listed = run.best[0].listed
    for turn in range(max(listed, _LEAST_MOVES)):
        if counts.work > limit:
            break
        # One step of Fisher and Yates's shuffle.
        at = turn % listed
        pick = at + random_below(state.totals, listed - at)
        node = run.shortlist[pick]
        run.shortlist[pick], run.shortlist[at] = run.shortlist[at], node
        steps = random_below(state.totals, _ALLOWANCE_STEPS)
        _try_move(state, run, node, temperature * totals.price * steps / _ALLOWANCE_STEPS)
    _save_best(state, run)


@routine
def _prepare_sweep(state: Members, run: _Run) -> None:
    """Rebuild the tree, set the price, and shortlist the weak members and strong outsiders."""
    graph, tree, totals = state.graph, state.tree, state.totals[0]
    # Grow the tree from a required member if there is one.
    root = state.members[random_below(state.totals, totals.size)]
    for _ in range(2):  # the root cannot leave, so take a strong one, and not always the same
        node = state.members[random_below(state.totals, totals.size)]
        root = node if state.strength[node] > state.strength[root] else root
    for node in state.members[: totals.size]:
        tree.nodes[node].label = UNVISITED
        root = node if state.nodes[node].required else root
    build_tree(tree, root, state.strength, state.heap)

    price = totals.weight / totals.size
    if run.size:  # the weakest leaf's strength, kept between a quarter and twice the density
        price = 2 * price
        for node in state.members[: totals.size]:
            if tree.nodes[node].child < 0 and not state.nodes[node].required:
                price = min(price, state.strength[node])
        price = max(price, totals.weight / totals.size / 4)
    totals.price = max(price, 1.0)

    # Shortlist the weak members, or all of a small or fixed size, and the strong outsiders.
    mark, listed = next_stamp(tree), 0
    for node in state.members[: totals.size]:
        degree = graph.offsets[0, node + 1] - graph.offsets[0, node]
        tree.counts[0].work += _WORK_PER_MEMBER + degree // 2
        if (
            state.strength[node] < _WEAK_MEMBER * price
            or run.size
            or totals.size < 2 * _LEAST_MOVES
        ):
            run.shortlist[listed] = node
            listed += 1
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            other = graph.neighbours[arc]
            if state.strength[other] > _STRONG_OUTSIDER * price and state.nodes[other].seen != mark:
                state.nodes[other].seen = mark
                if not is_member(tree, other):
                    run.shortlist[listed] = other
                    listed += 1
    if listed == 0:
        run.shortlist[0], listed = root, 1
    run.best[0].listed = listed


@routine
def _try_move(state: Members, run: _Run, node: int, allowance: float) -> None:
    """Make one move from `node`. Undo it if the set is invalid or lost more than `allowance`."""
    totals, tree = state.totals[0], state.tree
    size, weight = totals.size, totals.weight
    totals.move, totals.logged = next_stamp(tree), 0
    tree.counts[0].work += _WORK_PER_MOVE
    if not run.size:
        totals.price = max(weight / size, 1.0)
    noise = _NOISE_STEP * random_below(state.totals, _NOISE_LEVELS)
    # Perturb. The root and the required nodes cannot leave, so a neighbour joins instead.
    if not is_member(tree, node):
        _insertion_move(state, node, noise)
    elif (
        tree.nodes[node].parent < 0
        or state.nodes[node].required
        or random_below(state.totals, _INSERT_BESIDE_MEMBER) == 0
    ):
        _insertion_move(state, _any_neighbour(state, node), noise)
    else:
        _removal_move(state, node, noise)
    if totals.logged == 0:
        return
    # Repair.
    if not totals.missing:
        _add_neighbours(state, run)
        _drop_redundant(state)
        if run.size:
            _resize(state, run, totals.logged)
    # Keep or undo. The best set is copied only when the search is about to leave it.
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
    """Return a random neighbour in a random layer, or the node itself if it has none there."""
    offsets = state.graph.offsets[random_below(state.totals, 2)]
    if offsets[node] == offsets[node + 1]:
        return node
    arc = offsets[node] + random_below(state.totals, offsets[node + 1] - offsets[node])
    return int(state.graph.neighbours[arc])


@routine
def _insertion_move(state: Members, node: int, noise: int) -> None:
    """Add a node, and sometimes its best conceptual neighbour: the two may gain only together."""
    if is_member(state.tree, node) or not add_with_path(state, node, noise, _PATH_WORK):
        return
    if random_below(state.totals, _INSERT_PARTNER) == 0:
        graph, partner, most = state.graph, -1, state.totals[0].price
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            other = graph.neighbours[arc]
            worth = state.strength[other] + units(graph, arc, state.scale)
            if worth > most and not is_member(state.tree, other):
                partner, most = other, worth
        if partner >= 0:
            add_with_path(state, partner, noise, _PATH_WORK)


@helper
def _removal_move(state: Members, node: int, noise: int) -> None:
    """Remove a member and its orphans. Bring the strong or required ones back by other paths."""
    tree, totals = state.tree, state.totals[0]
    orphans = reroute_around(tree, node)
    if orphans > _MOST_ORPHANS and random_below(state.totals, orphans) >= _MOST_ORPHANS:
        return
    # Flag the orphans that should come back, with the negative of the move's stamp.
    for other in tree.orphans[:orphans]:
        if state.strength[other] > totals.price or state.nodes[other].required:
            state.nodes[other].tried = -totals.move
    remove_member(state, node, orphans)
    state.nodes[node].tabu = totals.move
    if random_below(state.totals, _ABANDON_ORPHANS) == 0 and not totals.missing:
        return
    # The log begins with the orphans, children first. So this takes parents first.
    for at in range(orphans - 1, -1, -1):
        other = ~state.undo_log[at]
        if state.nodes[other].tried == -totals.move and not is_member(tree, other):
            work = _REQUIRED_PATH_WORK if state.nodes[other].required else _PATH_WORK
            add_with_path(state, other, noise, work)


@helper
def _add_neighbours(state: Members, run: _Run) -> None:
    """Add the neighbours of the new members that raise the density, and theirs in turn."""
    tree, totals, at = state.tree, state.totals[0], 0
    while at < totals.logged and not (run.size and totals.size > run.size + _MOST_ORPHANS):
        node = state.undo_log[at]
        at += 1
        if node < 0:
            continue
        tree.counts[0].work += (tree.offsets[node + 1] - tree.offsets[node]) // 2
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            if state.strength[other] > totals.price and not is_member(tree, other):
                raises = state.strength[other] > totals.weight / totals.size
                if raises and state.nodes[other].tabu != totals.move:
                    add_member(state, other)


@helper
def _drop_redundant(state: Members) -> None:
    """Drop the branches near the changes that average less than the price, new members last."""
    tree, totals = state.tree, state.totals[0]
    changes = state.undo_log[: totals.logged]
    # Pass over the new members at first.
    for entry in changes:
        if entry >= 0:
            state.nodes[entry].tried = totals.move
    # Try each change's physical neighbours and their ancestors. A new leaf frees no connector.
    for entry in changes:
        node = max(entry, ~entry)
        if entry >= 0 and state.links[node] < 2:
            continue
        tree.counts[0].work += tree.offsets[node + 1] - tree.offsets[node]
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            for _ in range(_ANCESTORS_CHECKED):
                if not is_member(tree, other) or tree.nodes[other].parent < 0:
                    break
                if state.nodes[other].tried == totals.move:
                    break
                state.nodes[other].tried, above = totals.move, tree.nodes[other].parent
                _drop_if_weak(state, other)
                other = above
    # After a removal, a path that was added early may have been bypassed by a later one.
    rejoined = changes[0] < 0
    for at in range(len(changes) - 1, -1, -1):
        if rejoined and changes[at] >= 0 and is_member(tree, changes[at]):
            _drop_if_weak(state, changes[at])


@routine
def _drop_if_weak(state: Members, node: int) -> None:
    """Remove a member below the price, with its orphans, if together they average less than it."""
    price = state.totals[0].price
    if state.strength[node] >= price or state.nodes[node].required:
        return
    orphans, worth = reroute_around(state.tree, node), state.strength[node] - price
    for other in state.tree.orphans[:orphans]:
        worth += np.inf if state.nodes[other].required else state.strength[other] - price
    if worth < 0:
        remove_member(state, node, orphans)


@routine
def _resize(state: Members, run: _Run, changes: int) -> None:
    """Remove or add single nodes to reach the wanted size. What an insertion move added stays.

    `changes` is the length of the move's undo log so far.
    """
    tree, totals, stays = state.tree, state.totals[0], next_stamp(state.tree)
    if changes and state.undo_log[0] >= 0:
        for entry in state.undo_log[:changes]:
            state.nodes[max(entry, ~entry)].seen = stays
    # Remove the weakest member that leaves no orphan. Its parent may then be free to go too.
    while totals.size > run.size:
        weakest = -1
        tree.counts[0].work += totals.size // 2
        for node in state.members[: totals.size]:
            if weakest < 0 or state.strength[node] < state.strength[weakest]:
                record = state.nodes[node]
                if record.seen != stays and not record.required and tree.nodes[node].parent >= 0:
                    weakest = node
        if weakest < 0:
            return
        if reroute_around(tree, weakest):
            state.nodes[weakest].seen = stays
        else:
            above = tree.nodes[weakest].parent
            remove_member(state, weakest, 0)
            state.nodes[above].seen = 0
    # Add the strongest physical neighbour of the set.
    while totals.size < run.size:
        strongest, listed = -1, run.best[0].listed
        for at in range(listed + len(state.strength)):  # all nodes only if the shortlist has none
            if at == listed and strongest >= 0:
                break
            node = run.shortlist[at] if at < listed else at - listed
            tree.counts[0].work += at & 1
            if strongest < 0 or state.strength[node] > state.strength[strongest]:
                free = not is_member(tree, node) and state.nodes[node].tabu != totals.move
                strongest = node if free and state.links[node] else strongest
        if strongest < 0:
            return
        add_member(state, strongest)


@helper
def _is_valid(state: Members, run: _Run) -> bool:
    """Whether the set has all required nodes, and the wanted size or else at least two nodes."""
    size = state.totals[0].size
    return bool(state.totals[0].missing == 0 and (size == run.size if run.size else size >= 2))


@helper
def _note_best(state: Members, run: _Run) -> None:
    """Take a valid set that is denser as the best. `_save_best` copies its members later."""
    totals, best = state.totals[0], run.best[0]
    denser = best.size == 0 or totals.weight / totals.size > best.weight / best.size
    if denser and _is_valid(state, run):
        best.size, best.weight, best.saved = totals.size, totals.weight, 0


@helper
def _save_best(state: Members, run: _Run) -> None:
    """Copy the members if the best set is not saved yet. Until it is, they are just as dense."""
    totals, best = state.totals[0], run.best[0]
    if best.size and not best.saved:
        best.size, best.weight = totals.size, totals.weight
        for at in range(totals.size):
            run.best_members[at] = state.members[at]
        state.tree.counts[0].work += totals.size // _COPIES_PER_WORK
    best.saved = 1
