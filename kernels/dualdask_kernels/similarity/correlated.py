"""Find the pairs of similar profiles: screen a tile of pairs, and weigh those that may pass."""

from collections.abc import Iterator

import numpy as np

from dualdask_kernels.basics.arrays import Array, Float32Rows, Float64Rows, Float64s, Int64s
from dualdask_kernels.jit import kernel
from dualdask_kernels.similarity.neighbours import Heaps, empty_heaps, offer, pairs_in
from dualdask_kernels.similarity.pairs import PairBuffer, Rule
from dualdask_kernels.similarity.profiles import Profiles, new_scratch, weight_of
from dualdask_kernels.similarity.screening import upper_bounds

TILE_ROWS, TILE_COLUMNS = 512, 2048
_STRIP_PAIRS = 1 << 23  # a strip of rows is finished, even if all its pairs pass
_SAMPLED_PAIRS = 50_000  # for `likely_floor`; the number is arbitrary
_LEAST_PAIRS_TO_SAMPLE = 20 * _SAMPLED_PAIRS  # among fewer, a sample saves too little


def correlated_pairs(
    profiles: Profiles, rule: Rule, nodes: range, most: int
) -> tuple[Array, Array, int]:
    """Do for profiles what `similar_pairs` does for ratings."""
    if rule.neighbours:
        return _nearest(profiles, rule, nodes, most)
    scratch, room = new_scratch(profiles), TILE_ROWS * TILE_COLUMNS
    found, keys, weights = PairBuffer(np.empty(room, np.int64), np.empty(room)), [], []
    for rows in _strips(profiles, nodes):
        for columns in _tiles(profiles, rows.start):
            bounds, slack = upper_bounds(profiles, rule, rows, columns)
            count = _weigh(profiles, rule, bounds, slack, rows.start, columns.start, scratch, found)
            keys.append(found.pairs[:count].copy())
            weights.append(found.weights[:count].copy())
        if sum(map(len, keys)) >= most:
            break
    order = np.argsort(pairs := np.concatenate(keys), kind="stable")
    return pairs[order], np.concatenate(weights)[order], rows.stop


def likely_floor(profiles: Profiles, rule: Rule, top: int) -> float:
    """Return a weight that `top` pairs almost surely reach, judged by a sample; or 0."""
    nodes = len(profiles.norms)
    if (pairs := nodes * (nodes - 1) // 2) < _LEAST_PAIRS_TO_SAMPLE:
        return 0.0
    expected = _SAMPLED_PAIRS * top / pairs
    # Go five standard deviations, and ten pairs, further down the sample than expected.
    if (rank := int(expected + 5 * expected**0.5 + 10)) >= _SAMPLED_PAIRS:
        return 0.0
    chance, weights = np.random.default_rng(0), np.empty(_SAMPLED_PAIRS)
    ones = np.sort(chance.integers(nodes, size=_SAMPLED_PAIRS))
    others = (ones + chance.integers(1, nodes, size=_SAMPLED_PAIRS)) % nodes
    _weigh_sample(profiles, rule, ones, others, new_scratch(profiles), weights)
    return float(np.sort(weights)[-rank])


def _nearest(profiles: Profiles, rule: Rule, nodes: range, most: int) -> tuple[Array, Array, int]:
    heaps, scratch = empty_heaps(nodes, rule.neighbours, most), new_scratch(profiles)
    for rows in _strips(profiles, nodes[: len(heaps.weights)]):
        for columns in _tiles(profiles, 0):
            bounds, slack = upper_bounds(profiles, rule, rows, columns)
            _offer_tile(profiles, rule, bounds, slack, rows.start, columns.start, scratch, heaps)
    return pairs_in(heaps)


def _strips(profiles: Profiles, nodes: range) -> Iterator[slice]:
    step = min(TILE_ROWS, max(64, _STRIP_PAIRS // len(profiles.norms)))
    return (slice(start, min(start + step, nodes.stop)) for start in nodes[::step])


def _tiles(profiles: Profiles, first: int) -> Iterator[slice]:
    starts = range(first, len(profiles.norms), TILE_COLUMNS)
    return (slice(start, start + TILE_COLUMNS) for start in starts)


@kernel
def _weigh(
    profiles: Profiles,
    rule: Rule,
    bounds: Float32Rows,
    slack: float,
    top: int,
    left: int,
    scratch: Float64Rows,
    found: PairBuffer,
) -> int:
    """Write the pairs of a tile that reach the least weight, and return their number.

    `bounds[0, 0]` is that of the nodes `top` and `left`. Only pairs that it lets pass are weighed.
    """
    count, least = 0, rule.min_weight - slack
    for node in range(top, top + len(bounds)):
        first = max(left, node + 1)
        for at, bound in enumerate(bounds[node - top][first - left :]):
            if bound >= least:
                weight = weight_of(profiles, rule, node, first + at, scratch)
                found.pairs[count], found.weights[count] = node << 32 | (first + at), weight
                count += weight >= rule.min_weight
    return count


@kernel
def _offer_tile(
    profiles: Profiles,
    rule: Rule,
    bounds: Float32Rows,
    slack: float,
    top: int,
    left: int,
    scratch: Float64Rows,
    heaps: Heaps,
) -> None:
    """As `_weigh`, but offer the pairs to each node's heap, whose least weight also screens."""
    for node in range(top, top + len(bounds)):
        least = max(rule.min_weight, heaps.weights[node - heaps.first, 0]) - slack
        for at, bound in enumerate(bounds[node - top]):
            if bound >= least and left + at != node:
                weight = weight_of(profiles, rule, node, left + at, scratch)
                if weight >= rule.min_weight:
                    offer(heaps, node, left + at, weight)
                    least = max(least, heaps.weights[node - heaps.first, 0] - slack)


@kernel
def _weigh_sample(
    profiles: Profiles,
    rule: Rule,
    ones: Int64s,
    others: Int64s,
    scratch: Float64Rows,
    weights: Float64s,
) -> None:
    for at in range(len(weights)):
        weights[at] = weight_of(profiles, rule, ones[at], others[at], scratch)
