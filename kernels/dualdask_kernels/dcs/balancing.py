"""Move load between nodes: along conceptual edges, and from physical pieces to their neighbours."""

from typing import NamedTuple

from dualdask_kernels.basics.arrays import Float64s, Int32s, Int64s
from dualdask_kernels.basics.heap import replace_least
from dualdask_kernels.jit import helper, kernel

_OVERSHOOT = 1.5  # of the step that would even out two loads; it speeds the sweeps up
_MORE_NEWTON_STEPS = 2  # after the first; a toll need not be exact, since the next sweep goes on


class Shares(NamedTuple):
    """Each conceptual edge once. Its tail carries `share` of its weight, and its head the rest."""

    tails: Int32s
    heads: Int32s
    weights: Float64s
    share: Float64s


class Tolls(NamedTuple):
    """A toll takes its `amount` off one node of a piece, and adds it to each neighbour of that."""

    nodes: Int64s
    pieces: Int64s
    amount: Float64s
    starts: Int64s
    neighbours: Int64s
    """Those of piece p are `neighbours[starts[p] : starts[p + 1]]`."""


@kernel
def settle(
    edges: Shares, chosen: Int64s, tolls: Tolls, load: Float64s, level: float, sweeps: int
) -> None:
    """Lower the sum of the squared loads above `level`, one edge or toll at a time.

    Only the `chosen` edges change their shares.
    """
    for _ in range(sweeps):
        # Shift each edge's weight toward its less loaded end, as far as the edge has any.
        for edge in chosen:
            tail, head, share = edges.tails[edge], edges.heads[edge], edges.share[edge]
            step = _OVERSHOOT * (load[tail] - load[head]) / 2
            step = min(max(step, share - edges.weights[edge]), share)
            edges.share[edge] -= step
            load[tail] -= step
            load[head] += step
        # Raise or lower each toll, but not below 0. A rise lifts more neighbours above the level,
        # so its step is corrected.
        for toll, node in enumerate(tolls.nodes):
            if load[node] <= level and not tolls.amount[toll]:
                continue
            piece, excess = tolls.pieces[toll], max(0.0, load[node] - level)
            around = tolls.neighbours[tolls.starts[piece] : tolls.starts[piece + 1]]
            step = _newton_step(around, load, level, excess, 0.0)
            for _ in range(_MORE_NEWTON_STEPS if step > 0 else 0):
                step = max(0.0, step + _newton_step(around, load, level, excess, step))
            step = max(step, -tolls.amount[toll])
            tolls.amount[toll] += step
            load[node] -= step
            for other in around:
                load[other] += step


@helper
def _newton_step(around: Int64s, load: Float64s, level: float, excess: float, step: float) -> float:
    """Return Newton's correction to a toll's `step`.

    The best step leaves the node as much `excess` over the level as the nodes `around` have in all.
    """
    slope, count = excess - step, 1
    for other in around:
        if load[other] + step > level:
            slope -= load[other] + step - level
            count += 1
    return slope / count


@kernel
def heaviest_shares(
    offsets: Int64s, shares: Float64s, heap: Float64s, sums: Float64s, least: Float64s
) -> None:
    """Add up each row's `len(heap)` largest shares, and note the least of them in a full row."""
    size = len(heap)
    for row in range(len(sums)):
        for at in range(size):
            heap[at] = 0.0
        total = 0.0
        for share in shares[offsets[row] : offsets[row + 1]]:
            if share > heap[0]:
                total += share - heap[0]
                replace_least(heap, size, share)
        sums[row], least[row] = total, heap[0]
