"""Find the pairs of similar users, from their ratings or from their places.

Ratings are compared through each item's raters, so only users with a common item meet. Places are
binned in a grid, so only users in adjacent cells meet. A call fills a buffer and says where it
stopped.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Float64Rows, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, first_at_least
from dualdask_kernels.jit import helper, kernel
from dualdask_kernels.similarity.neighbours import empty_heaps, offer_all, pairs_in

JACCARD, COSINE, PEARSON, SPEARMAN = range(4)
_TILE = 8192  # the other users whose sums stay in the processor's cache
_NOISE = 1e-12  # a variance or covariance below this share of its terms is rounding
_SUMS = 6  # the columns of `_Tile.sums`
_COMMON, _XY, _X, _Y, _XX, _YY = range(_SUMS)
_DENSE_TILE = _TILE // 16  # after more visits, clear the whole tile and not slot by slot


class Ratings(NamedTuple):
    by_user: Graph
    by_item: Graph
    norms: Float64s
    """Of each user: the sum of its squared values, which are 1 for Jaccard."""


class Places(NamedTuple):
    points: Float64Rows
    """Shape [users, 3]"""
    cells: Int64s
    """Of each user: the key of its cell, a cube as wide as the radius."""
    by_cell: Int64s
    sorted_cells: Int64s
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
    pairs: Int64s
    """The smaller user in the high 32 bits, and the other in the low ones."""
    weights: Float64s


class _Tile(NamedTuple):
    """The sums between one user and a tile, which is a range of `_TILE` other users."""

    starts: Int64s
    stops: Int64s
    """Of each of one user's items: the raters that lie in the tile."""
    common: Int32s
    """Of each user in the tile: the items in common."""
    kept: Int32s
    """The users with enough of those, counted from the tile's first."""
    wanted: Bools
    """Of each user in the tile: whether it is kept."""
    sums: Float64Rows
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
        common, kept = np.zeros((2, _TILE + 1), np.int32)
        starts, stops = np.empty((2, longest), np.int64)
        tile = _Tile(
            starts, stops, common, kept, np.zeros(_TILE, np.bool_), np.zeros((_TILE, _SUMS))
        )
        stop, count = _co_rated(source, rule, users.start, users.stop, most, found, tile)
    return found.pairs[:count], found.weights[:count], stop


@kernel
def _co_rated(
    ratings: Ratings, rule: Rule, user: int, stop: int, most: int, found: PairBuffer, tile: _Tile
) -> tuple[int, int]:
    """Write the pairs of the users from `user` to `stop`. Return the next user and the count.

    The common items are counted first, which is cheap. Ratings are summed only for pairs with
    enough.
    """
    by_user, by_item, count = ratings.by_user, ratings.by_item, 0
    while user < stop and count < most:
        first = by_user.offsets[0, user]
        items = by_user.neighbours[first : by_user.offsets[0, user + 1]]
        base = 0 if rule.neighbours else user + 1
        # Find where each item's raters begin, and then take them a tile at a time.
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
            # Weigh the kept users, and leave the tile empty.
            for slot in tile.kept[:kept]:
                weight = _similarity(ratings, rule, user, base + slot, tile.sums[slot])
                found.pairs[count], found.weights[count] = user << 32 | (base + slot), weight
                count += weight >= rule.min_weight and base + slot != user
                tile.wanted[slot] = False
                for part in range(_SUMS):
                    tile.sums[slot, part] = 0
            base = following
        user += 1
    return user, count


@helper
def _count_common(
    ratings: Ratings, items: Int32s, base: int, least: int, tile: _Tile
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
        tile.wanted[slot], tile.sums[slot, _COMMON] = True, common[slot]
    # Clear the counts for the next tile.
    if visits > _DENSE_TILE:
        for slot in range(_TILE):
            common[slot] = 0
    else:
        for at in range(len(items)):
            for other in raters[tile.starts[at] : tile.stops[at]]:
                common[other - base] = 0
    return following, kept


@helper
def _add_to_sums(by_item: Graph, start: int, stop: int, base: int, x: float, tile: _Tile) -> None:
    """Add one item, which this user rated `x`, to the sums of its kept raters."""
    for at, other in enumerate(by_item.neighbours[start:stop]):
        slot = (other - base) & (_TILE - 1)
        if tile.wanted[slot]:
            sums, y = tile.sums[slot], by_item.weights[start + at]
            sums[_XY] += x * y
            sums[_X] += x
            sums[_Y] += y
            sums[_XX] += x * x
            sums[_YY] += y * y


@helper
def _similarity(ratings: Ratings, rule: Rule, user: int, other: int, sums: Float64s) -> float:
    """Return a pair's weight from its `sums`, shrunk if they have few items in common, or 0."""
    common, ours, theirs = (
        float(sums[_COMMON]),
        float(ratings.norms[user]),
        float(ratings.norms[other]),
    )
    if rule.measure == JACCARD:
        return common / (ours + theirs - common)
    if rule.measure == COSINE:
        product = sums[_XY]
    else:
        product = common * sums[_XY] - sums[_X] * sums[_Y]
        ours, theirs = common * sums[_XX] - sums[_X] ** 2, common * sums[_YY] - sums[_Y] ** 2
        if ours <= _NOISE * common * sums[_XX] or theirs <= _NOISE * common * sums[_YY]:
            return 0.0
    product = abs(product) if rule.absolute else product
    if product <= 0 or product * product <= _NOISE**2 * ours * theirs:
        return 0.0
    return float(min(1.0, product / np.sqrt(ours * theirs)) * (common / (common + rule.shrinkage)))


@kernel
def _nearby(
    places: Places, rule: Rule, user: int, stop: int, most: int, found: PairBuffer
) -> tuple[int, int]:
    """Write the pairs of the users from `user` to `stop`. Return the next user and the count.

    Only the 27 cells around a user are read. A weight falls from 1 to 0 at the radius.
    """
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
                    if places.sphere:  # from the chord to the great circle
                        distance = (
                            2 * places.sphere * np.arcsin(min(1.0, distance / 2 / places.sphere))
                        )
                    weight = 1 - distance / rule.radius
                    found.pairs[count], found.weights[count] = user << 32 | other, weight
                    count += weight >= rule.min_weight
        user += 1
    return user, count
