"""Graphs that turn careless algorithms quadratic, as edge arrays on about `size` nodes."""

from itertools import combinations

import numpy as np


def path(size):
    return np.column_stack([np.arange(size - 1), np.arange(1, size)])


def cycle(size):
    return np.vstack([path(size), [[size - 1, 0]]])


def star(size):
    return np.column_stack([np.zeros(size - 1, np.int64), np.arange(1, size)])


def wheel(size):
    return np.vstack([star(size), cycle(size - 1) + 1])


def grid(size):
    side = round(size**0.5)
    node = np.arange(side * side).reshape(side, side)
    return np.vstack([_pairs(node[:, :-1], node[:, 1:]), _pairs(node[:-1], node[1:])])


def torus(size, width=None):
    width = width or round(size**0.5)
    node = np.arange(size // width * width).reshape(-1, width)
    return np.vstack([_pairs(node, np.roll(node, 1, axis)) for axis in (0, 1)])


def prism(size):
    return torus(size, width=2)


def cubic(size):
    """Two cycles and a random matching: an expander in which no node has a spare edge."""
    half = size // 2
    matching = _pairs(np.arange(half), half + np.random.default_rng(0).permutation(half))
    return np.vstack([cycle(half), cycle(half) + half, matching])


def cliques(links, count, clique=5, width=1):
    """Put a clique at each of `count` nodes, and `width` edges in place of each of the `links`."""
    inside = np.array(list(combinations(range(clique), 2)))
    edges = [(clique * np.arange(count)[:, None, None] + inside).reshape(-1, 2)]
    edges += [clique * links + [lane, clique - 1 - lane] for lane in range(width)]
    return np.vstack(edges)


def ring_of_cliques(size, width=1):
    return cliques(cycle(size // 5), size // 5, width=width)


def chain_of_cliques(size, width=2):
    return cliques(path(size // 5), size // 5, width=width)


def grid_of_cliques(size):
    links = grid(size // 5)
    return cliques(links, links.max() + 1)


def fan_of_cliques(size):
    """For k = 3, each clique comes loose only once the one before it has gone."""
    count = size // 5
    return cliques(np.vstack([star(count), path(count - 1) + 1]), count)


def triangles(size):
    return cliques(np.empty((0, 2), np.int64), size // 3, clique=3)


def shuffled(edges):
    """Rename the nodes at random, so that no partition holds a long stretch of a chain."""
    return np.random.default_rng(1).permutation(edges.max() + 1)[edges]


def _pairs(one, other):
    return np.column_stack([one.ravel(), other.ravel()])
