"""Similar users, from ratings or from places. A call fills a buffer and says where it stopped."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.graph import Array, Graph, first_at_least
from dualdask_kernels.jit import helper, kernel

JACCARD, COSINE, PEARSON = range(3)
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


class _Found(NamedTuple):
    pairs: Array
    """The smaller user in the high 32 bits, and the other in the low ones."""
    weights: Array


def similar_pairs(
    source: Ratings | Places, rule: Rule, users: range, most: int
) -> tuple[Array, Array, int]:
    """Return the sorted pairs of these users with later ones, their weights, and the first user
    that was left out because about `most` pairs were found.
    """
    room = most + (len(source.norms) if isinstance(source, Ratings) else len(source.cells))
    found = _Found(np.empty(room, np.int64), np.empty(room))
    if isinstance(source, Places):
        stop, count = _nearby(source, rule, users.start, users.stop, most, found)
    else:
        sums = np.zeros((_TILE, (1, 2, 6)[rule.measure]))
        longest = int(np.diff(source.by_user.offsets[0, users.start : users.stop + 1]).max())
        scratch = sums.ravel(), np.empty(_TILE + 1, np.int32), np.empty(longest, np.int64)
        stop, count = _co_rated(source, rule, users.start, users.stop, most, found, *scratch)
    order = np.argsort(found.pairs[:count], kind="stable")
    return found.pairs[order], found.weights[order], stop


@kernel
def _co_rated(
    ratings: Ratings,
    rule: Rule,
    user: int,
    stop: int,
    most: int,
    found: _Found,
    sums: Array,
    touched: Array,
    cursors: Array,
) -> tuple[int, int]:
    by_user, by_item, users = ratings.by_user, ratings.by_item, len(ratings.norms)
    width, count = len(sums) // _TILE, 0
    while user < stop and count < most:
        first, last = by_user.offsets[0, user], by_user.offsets[0, user + 1]
        for own in range(first, last):
            raters = by_item.offsets[0, by_user.neighbours[own] :]
            cursors[own - first] = first_at_least(
                by_item.neighbours, raters[0], raters[1], user + 1
            )
        base = user + 1
        while base < users:
            following, met, visits = users, 0, 0
            for own in range(first, last):
                start, end = cursors[own - first], by_item.offsets[0, by_user.neighbours[own] + 1]
                cut = first_at_least(
                    by_item.neighbours, start, min(end, start + _TILE), base + _TILE
                )
                cursors[own - first], visits = cut, visits + cut - start
                if cut < end:
                    following = min(following, by_item.neighbours[cut])
                value = by_user.weights[own] if width > 1 else 1.0
                _add(by_item, start, cut, base, value, sums, width)
                for arc in range(start, cut if visits < _TILE // 4 else start):
                    touched[met] = by_item.neighbours[arc] - base
                    met += 1
            sparse = visits < _TILE // 4
            for at in range(met if sparse else _TILE):
                slot = touched[at] if sparse else at
                if sums[width * slot] >= rule.min_common:
                    weight = _weight(ratings, rule, user, base + slot, sums[width * slot :])
                    found.pairs[count], found.weights[count] = user << 32 | (base + slot), weight
                    count += weight >= rule.min_weight
                for part in range(width):
                    sums[width * slot + part] = 0
            base = following
        user += 1
    return user, count


@helper
def _add(
    by_item: Graph, start: int, stop: int, base: int, x: float, sums: Array, width: int
) -> None:
    """Add one item to the sums of 1, xy, x, y, xx and yy, as far as the measure needs them."""
    raters, values = by_item.neighbours[start:stop], by_item.weights[start:stop]
    if width == 1:
        for other in raters:
            sums[np.uint64(other - base)] += 1
    elif width == 2:
        for at in range(len(raters)):
            slot = 2 * ((raters[at] - base) & (_TILE - 1))
            sums[slot] += 1
            sums[slot + 1] += x * values[at]
    else:
        for at in range(len(raters)):
            slot, y = 6 * ((raters[at] - base) & (_TILE - 1)), values[at]
            sums[slot] += 1
            sums[slot + 1] += x * y
            sums[slot + 2] += x
            sums[slot + 3] += y
            sums[slot + 4] += x * x
            sums[slot + 5] += y * y


@helper
def _weight(ratings: Ratings, rule: Rule, user: int, other: int, sums: Array) -> float:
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
    if product <= 0 or product * product <= _NOISE**2 * own * theirs:
        return 0.0
    return float(min(1.0, product / np.sqrt(own * theirs)) * (common / (common + rule.shrinkage)))


@kernel
def _nearby(
    places: Places, rule: Rule, user: int, stop: int, most: int, found: _Found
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
                if other > user:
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
