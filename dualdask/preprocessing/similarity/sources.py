"""What the blocks of users are compared in: the matrix of ratings, or each user's mean place."""

from typing import Any, NamedTuple

import numpy as np

from dualdask.io.arrays import Array
from dualdask.preprocessing.similarity.rows import Rows
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.reading.rows import Layer, build_rows
from dualdask_kernels.reading.shuffle import Arcs
from dualdask_kernels.similarity.pairs import JACCARD, PEARSON, Places, Ratings, Rule

EARTH_KM = 6371.0088
_MOST_CELLS = 1 << 20  # along an axis


class Outline(NamedTuple):
    """What the driver knows of a source."""

    work: Array
    """Of each user: about the pairs that it is the smaller of, once for each shared item."""
    certain_pairs: int
    """At least this many pairs share an item."""
    counts: dict[str, Any]


def ratings(rows: Rows, rule: Rule, repeats: str) -> tuple[Ratings, Outline]:
    users, items = len(rows.user_ids.values), int(rows.second.max(initial=-1)) + 1
    valued = rule.measure != JACCARD
    by_user = _matrix(rows.users, rows.second, rows.third, users, repeats, valued)
    degree = np.diff(by_user.offsets[0])
    raters = np.repeat(np.arange(users, dtype=np.int32), degree)
    if rule.measure == PEARSON:  # a shift changes no correlation, and keeps its sums small
        by_user.weights[:] -= by_user.weights[by_user.offsets[0, :-1]][raters]
    by_item = _matrix(by_user.neighbours, raters, by_user.weights, items, "max", valued)
    norms = np.bincount(raters, by_user.weights**2 if valued else None, users).astype(np.float64)
    popularity = np.diff(by_item.offsets[0])
    met = np.linspace(1, 1 if rule.neighbours else 0, users)  # the share of the other users
    work = np.bincount(raters, popularity[by_user.neighbours], users) * met
    most = int(popularity.max(initial=0))
    counts = {"items": items, "ratings": len(raters), "repeats": len(rows.users) - len(raters)}
    return Ratings(by_user, by_item, norms), Outline(
        work + 20 * degree, most * (most - 1) // 2, counts
    )


def places(rows: Rows, radius: float, planar: bool) -> tuple[Places, Outline]:
    order = np.lexsort((rows.third, rows.second))  # so that sums do not depend on the rows' order
    users, first, second = rows.users[order], rows.second[order], rows.third[order]
    if planar:
        axes = [first, second, np.zeros(len(first))]
    else:
        north, east = np.radians(first), np.radians(second)
        axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    points = np.column_stack([np.bincount(users, axis) / np.bincount(users) for axis in axes])
    if not planar:
        points *= EARTH_KM / np.linalg.norm(points, axis=1, keepdims=True).clip(1e-300)
    offsets = points - points.min(axis=0, initial=np.inf)
    width = max(radius, float(offsets.max(initial=0)) / (_MOST_CELLS - 4)) * (1 + 1e-9)
    cells = (1 + (offsets // width).astype(np.int64)) @ _MOST_CELLS ** np.array([2, 1, 0])
    by_cell = np.argsort(cells, kind="stable")
    _, cell, crowd = np.unique(cells, return_inverse=True, return_counts=True)
    source = Places(
        points, cells, by_cell, cells[by_cell], _MOST_CELLS, 0.0 if planar else EARTH_KM
    )
    return source, Outline(100 + 50 * crowd[cell], 0, {})


def _matrix(
    rows: Array, columns: Array, values: Array, size: int, repeats: str, valued: bool
) -> Graph:
    arcs = Arcs(rows.astype(np.int64) << 32 | columns, values)
    return build_rows(0, size, [Layer([arcs], repeats, -np.inf if valued else 0.0, valued)])[0]
