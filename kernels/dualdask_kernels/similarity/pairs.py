"""Find the pairs of similar users, from their ratings or from their places.

Ratings are compared through each item's raters, so only users with a common item meet. Places are
binned in a grid, so only users in adjacent cells meet. A call fills a buffer and says where it
stopped.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, first_at_least
from dualdask_kernels.jit import helper, kernel
from dualdask_kernels.similarity.neighbours import empty_heaps, offer_all, pairs_in

JACCARD, COSINE, PEARSON, SPEARMAN = range(4)
_TILE = 8192  # the other users whose sums stay in the processor's cache
_NOISE = 1e-12  # a variance or covariance below this share of its terms is rounding


class Ratings(NamedTuple):
    by_user: Graph
    by_item: Graph
    norms: Array
    """Of each user: the sum of its squared values, which are 1 for Jaccard."""


class Places(NamedTuple):
    points: Array
    """float64[users, 3]"""
    cells: Array
    """Of each user: the key of its cell, a cube as wide as the radius."""
    by_cell: Array
    sorted_cells: Array
    side: int
    """The cells along each axis."""
    sphere: float
    """The radius of the sphere on which the points lie, or 0 for a plane."""


class Rule(NamedTuple):
    measure: int
    min_common: int
    min_weight: float
    """Above 0."""
    shrinkage: float
    radius: float
    absolute: bool
    neighbours: int
    """If not 0, each node meets all others and not only later ones, and keeps this many."""


class PairBuffer(NamedTuple):
    pairs: Array
    """The smaller user in the high 32 bits, and the other in the low ones."""
    weights: Array


class _Tile(NamedTuple):
    """The sums between one user and a tile, which is a range of `_TILE` other users."""

    starts: Array
    stops: Array
    """Of each of one user's items: the raters that lie in the tile."""
    common: Array
    kept: Array
    wanted: Array
    sums: Array
    """Of each kept user: the sums of 1, xy, x, y, xx and yy over the common items."""


def similar_pairs(
    source: Ratings | Places, rule: Rule, users: range, most: int
) -> tuple[Array, Array, int]:
    """Return the sorted pairs of these users with later ones, their weights, and the next user.

    The search stops before the end of `users` once it has found about `most` pairs. With
    `rule.neighbours` the pairs are each user's heaviest, in no order and perhaps twice.
    """
    if not rule.neighbours:
        pairs, weights, stop = _search(source, rule, users, most)
        order = np.argsort(pairs, kind="stable")
        return pairs[order], weights[order], stop
    heaps = empty_heaps(users, rule.neighbours, most)
    users = users[: len(heaps.weights)]
    while users:
        pairs, weights, stop = _search(source, rule, users, most)
        offer_all(heaps, pairs, weights)
        users = range(stop, users.stop)
    return pairs_in(heaps)


def _search(
    source: Ratings | Places, rule: Rule, users: range, most: int
) -> tuple[Array, Array, int]:
    room = most + (len(source.norms) if isinstance(source, Ratings) else len(source.cells))
    found = PairBuffer(np.empty(room, np.int64), np.empty(room))
    if isinstance(source, Places):
        stop, count = _nearby(source, rule, users.start, users.stop, most, found)
    else:
        longest = int(np.diff(source.by_user.offsets[0, users.start : users.stop + 1]).max())
        (common, kept), (starts, stops) = (
            np.zeros((2, _TILE + 1), np.int32),
            np.empty((2, longest), np.int64),
        )
        tile = _Tile(starts, stops, common, kept, np.zeros(_TILE, np.bool_), np.zeros((_TILE, 6)))
        stop, count = _co_rated(source, rule, users.start, users.stop, most, found, tile)
    return found.pairs[:count], found.weights[:count], stop


@kernel
def _co_rated(
    ratings: Ratings, rule: Rule, user: int, stop: int, most: int, found: PairBuffer, tile: _Tile
) -> tuple[int, int]:
    """Count the common items first, which is cheap. Sum ratings only for pairs with enough."""
    by_user, by_item, count = ratings.by_user, ratings.by_item, 0
    while user < stop and count < most:
        first = by_user.offsets[0, user]
        items = by_user.neighbours[first : by_user.offsets[0, user + 1]]
        base = 0 if rule.neighbours else user + 1
        for at, item in enumerate(items):
            start, end = by_item.offsets[0, item], by_item.offsets[0, item + 1]
            tile.stops[at] = first_at_least(by_item.neighbours, start, end, base)
        while base < len(ratings.norms):
            following, kept = _count_common(ratings, items, base, rule.min_common, tile)
            for at in range(len(items) if kept and rule.measure != JACCARD else 0):
                _add_to_sums(
                    by_item,
                    tile.starts[at],
                    tile.stops[at],
                    base,
                    by_user.weights[first + at],
                    tile,
                )
            for slot in tile.kept[:kept]:
                weight = _similarity(ratings, rule, user, base + slot, tile.sums[slot])
                found.pairs[count], found.weights[count] = user << 32 | (base + slot), weight
                count += weight >= rule.min_weight and base + slot != user
                tile.wanted[slot] = False
                for part in range(6):
                    tile.sums[slot, part] = 0
            base = following
        user += 1
    return user, count


@helper
def _count_common(
    ratings: Ratings, items: Array, base: int, least: int, tile: _Tile
) -> tuple[int, int]:
    """Return where the next tile starts, and the number of users of this one that are kept."""
    offsets, raters, common = ratings.by_item.offsets[0], ratings.by_item.neighbours, tile.common
    following, visits, kept = len(ratings.norms), 0, 0
    for at, item in enumerate(items):
        start, end = tile.stops[at], offsets[item + 1]
        stop = first_at_least(raters, start, min(end, start + _TILE), base + _TILE)
        tile.starts[at], tile.stops[at], visits = start, stop, visits + stop - start
        following = min(following, raters[stop]) if stop < end else following
        for other in raters[start:stop]:
            slot = (other - base) & (_TILE - 1)
            common[slot] += 1
            tile.kept[kept] = slot
            kept += common[slot] == least
    for slot in tile.kept[:kept]:
        tile.wanted[slot], tile.sums[slot, 0] = True, common[slot]
    if visits > _TILE // 16:
        for slot in range(_TILE):
            common[slot] = 0
    else:
        for at in range(len(items)):
            for other in raters[tile.starts[at] : tile.stops[at]]:
                common[other - base] = 0
    return following, kept


@helper
def _add_to_sums(by_item: Graph, start: int, stop: int, base: int, x: float, tile: _Tile) -> None:
    for at, other in enumerate(by_item.neighbours[start:stop]):
        slot = (other - base) & (_TILE - 1)
        if tile.wanted[slot]:
            sums, y = tile.sums[slot], by_item.weights[start + at]
            sums[1] += x * y
            sums[2] += x
            sums[3] += y
            sums[4] += x * x
            sums[5] += y * y


@helper
def _similarity(ratings: Ratings, rule: Rule, user: int, other: int, sums: Array) -> float:
    common, own, theirs = float(sums[0]), float(ratings.norms[user]), float(ratings.norms[other])
    if rule.measure == JACCARD:
        return common / (own + theirs - common)
    if rule.measure == COSINE:
        product = sums[1]
    else:
        product = common * sums[1] - sums[2] * sums[3]
        own, theirs = common * sums[4] - sums[2] ** 2, common * sums[5] - sums[3] ** 2
        if own <= _NOISE * common * sums[4] or theirs <= _NOISE * common * sums[5]:
            return 0.0
    product = abs(product) if rule.absolute else product
    if product <= 0 or product * product <= _NOISE**2 * own * theirs:
        return 0.0
    return float(min(1.0, product / np.sqrt(own * theirs)) * (common / (common + rule.shrinkage)))


@kernel
def _nearby(
    places: Places, rule: Rule, user: int, stop: int, most: int, found: PairBuffer
) -> tuple[int, int]:
    points, cells, count = places.points, places.sorted_cells, 0
    while user < stop and count < most:
        for column in range(9):  # cells that differ only in their last axis lie side by side
            key = (
                places.cells[user]
                + ((column // 3 - 1) * places.side + column % 3 - 1) * places.side
            )
            start = first_at_least(cells, 0, len(cells), key - 1)
            for other in places.by_cell[start : first_at_least(cells, start, len(cells), key + 2)]:
                if other > user or (rule.neighbours and other != user):
                    square = 0.0
                    for axis in range(3):
                        square += (points[user, axis] - points[other, axis]) ** 2
                    distance = np.sqrt(square)
                    if places.sphere:
                        distance = (
                            2 * places.sphere * np.arcsin(min(1.0, distance / 2 / places.sphere))
                        )
                    weight = 1 - distance / rule.radius
                    found.pairs[count], found.weights[count] = user << 32 | other, weight
                    count += weight >= rule.min_weight
        user += 1
    return user, count
