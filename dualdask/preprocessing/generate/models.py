"""The models. Each part of a table has a seed of its own, so workers do not change it."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dualdask.io.arrays import Array

Columns = dict[str, Array]

_GROUPS = 5
_BLOCK, _CLIQUE, _BACKGROUND = 50, 30, 100


class Made(NamedTuple):
    tables: dict[str, Columns]
    truth: Columns


def rmat_part(
    seed: Sequence[int],
    scale: int,
    rows: int,
    odds: Sequence[float],
    weighted: bool,
    shuffled: bool,
) -> Columns:
    """Chakrabarti et al.'s R-MAT, with its loops and repeats."""
    chance, (source, target) = np.random.default_rng(seed), np.zeros((2, rows), np.int32)
    quadrant_of = (
        np.searchsorted(np.cumsum(odds) * 2**16, np.arange(2**16) + 0.5).clip(0, 3).astype(np.int8)
    )
    for _ in range(scale):
        quadrant = quadrant_of[chance.integers(2**16, size=rows, dtype=np.uint16)]
        source, target = source << 1 | quadrant >> 1, target << 1 | quadrant & 1
    columns = {"source": source, "target": target}
    if shuffled:
        columns = {name: _scrambled(nodes, scale) for name, nodes in columns.items()}
    return columns | ({"weight": chance.integers(1, 1001, rows) / 1000} if weighted else {})


def block_model(seed: int) -> Made:
    """Chen et al., section 4.2: the blocks get denser in one layer as they thin in the other."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    chance, block = np.random.default_rng(seed), np.repeat(np.arange(1, _GROUPS + 1), _BLOCK)
    source, target = np.triu_indices(len(block), 1)
    own, same = block[source], block[source] == block[target]
    odds = {
        "physical": np.where(same, 0.1 * own, 2e-4),
        "conceptual": np.where(same, 0.6 - 0.1 * own, 0.1),
    }
    while True:  # the paper's physical network is connected, which these odds often miss
        kept = {layer: chance.random(len(own)) < odds[layer] for layer in odds}
        ends = source[kept["physical"]], target[kept["physical"]]
        if (
            connected_components(
                coo_array((np.ones(len(ends[0])), ends), (len(block),) * 2), False
            )[0]
            == 1
        ):
            break
    tables = {
        layer: {"source": source[mask], "target": target[mask]} for layer, mask in kept.items()
    }
    return Made(tables, {"node": np.arange(len(block)), "group": block})


def planted_cliques(seed: int, background: str, noise: float) -> Made:
    """Dondi et al., section 5.1: heavy cliques, lightly tied to a light background."""
    chance, planted = np.random.default_rng(seed), _GROUPS * _CLIQUE
    weights = {
        pair: chance.uniform(0.8, 1)
        for first in range(0, planted, _CLIQUE)
        for pair in combinations(range(first, first + _CLIQUE), 2)
    }
    light = [(planted + u, planted + v) for u, v in _background(chance, background)]
    ties = np.divmod(chance.choice(planted * _BACKGROUND, 50, replace=False), _BACKGROUND)
    light += zip(ties[0].tolist(), (planted + ties[1]).tolist(), strict=True)
    weights |= {pair: 0.5 - chance.uniform(0, 0.5) for pair in light}
    for _ in range(round(noise * len(weights))):
        u, v = sorted(chance.choice(planted + _BACKGROUND, 2, replace=False).tolist())
        inside = v < planted and u // _CLIQUE == v // _CLIQUE
        weights[u, v] = 0.5 - chance.uniform(0, 0.5) if inside else chance.uniform(0.8, 1)
    source, target = np.array(list(weights)).T
    table = {"source": source, "target": target, "weight": np.array(list(weights.values()))}
    return Made(
        {"conceptual": table},
        {"node": np.arange(planted), "group": 1 + np.arange(planted) // _CLIQUE},
    )


def _scrambled(nodes: Array, scale: int) -> Array:
    """A fixed permutation of the numbers below 2**scale: each step can be undone."""
    mixed = nodes.astype(np.uint32)
    for odd in (0x9E3779B1, 0x85EBCA6B):
        mixed = (mixed * np.uint32(odd) + np.uint32(odd >> 7)) & np.uint32((1 << scale) - 1)
        mixed ^= mixed >> np.uint32((scale + 1) // 2)
    return mixed.astype(np.int32)


def _background(chance: np.random.Generator, kind: str) -> list[tuple[int, int]]:
    if kind != "preferential":
        odds = 0.1 if kind == "sparse" else 0.2
        return [pair for pair in combinations(range(_BACKGROUND), 2) if chance.random() < odds]
    edges = [(node, 10) for node in range(10)]
    for node in range(11, _BACKGROUND):
        degree = np.bincount(np.ravel(edges))
        chosen = chance.choice(node, 10, replace=False, p=degree / degree.sum())
        edges += [(other, node) for other in chosen.tolist()]
    return edges
