"""A small dual network of web pages, whose most alike group is not well linked."""

import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dualdask.io.arrays import from_numpy, from_texts

TOPICS = {
    "birds": "avocet crane curlew egret heron ibis finch lark robin swift thrush wren",
    "trees": "alder ash beech birch elm larch maple oak rowan",
    "rivers": "amazon congo danube ganges mekong nile rhine",
    "stones": "agate basalt flint granite jade marble onyx opal quartz slate",
}


def write_demo_network(folder: Path) -> tuple[Path, Path]:
    """Write the links and the resemblances as Parquet, and return the two paths."""
    birds, trees, rivers, stones = (names.split() for names in TOPICS.values())
    chance = random.Random(1)

    # All birds resemble each other, but waders and songbirds share a single link.
    links = [*_ring(birds[:6], reach=2), *_ring(birds[6:], reach=2), (birds[0], birds[6])]
    alike = list(combinations(birds, 2))
    # Trees are a little less alike and well linked. Rivers are better linked still, and unalike.
    links += [*_ring(trees, reach=2), *combinations(rivers, 2)]
    alike += [*_ring(trees, reach=3), *_ring(rivers, reach=1)]
    # Stones are the loose background that holds the site together.
    links += _ring(stones, reach=1)
    links += zip(stones, (birds[1], trees[0], trees[4], rivers[0], rivers[3]), strict=False)
    alike += [(stone, chance.choice(birds + trees + rivers)) for stone in stones * 2]

    weights = from_numpy(np.array([round(chance.uniform(0.6, 1), 2) for _ in alike]))
    paths = folder / "links.parquet", folder / "resemblance.parquet"
    pq.write_table(_table(links), paths[0])
    pq.write_table(_table(alike).append_column("weight", weights), paths[1])
    return paths


def _ring(names: list[str], reach: int) -> list[tuple[str, str]]:
    """Join each name to the next `reach` ones, which makes a `2 * reach`-edge-connected set."""
    steps = range(1, reach + 1)
    return [(name, names[(at + s) % len(names)]) for at, name in enumerate(names) for s in steps]


def _table(edges: list[tuple[str, str]]) -> pa.Table:
    columns = [from_texts(ends) for ends in zip(*edges, strict=True)]
    return pa.Table.from_arrays(columns, ["source", "target"])
