"""The table of statistics: a row for each set and layer."""

import numpy as np
import pyarrow as pa

from dualdask.io.arrays import Array, from_numpy, from_texts, with_nulls
from dualdask.results.member_layers import MemberLayers
from dualdask.words import counted, listed
from dualdask_kernels.statistics.figures import NAMES, figures_of

# Steps of a figure of one set, and of all sets in a layer. A second is about 500 million.
THOROUGH, QUICK = (2_000_000_000, 20_000_000_000), (50_000_000, 200_000_000)
_MAY_BE_INFINITE = ("diameter", "mean_path")


def measured(layers: MemberLayers, work: tuple[int, int]) -> Array:
    """Return float64[sets, layers, `NAMES`], with NaN for what was left out."""
    sizes = np.diff(layers.starts)
    if layers.overflowed:
        return np.full((len(sizes), len(layers.names), len(NAMES)), np.nan)
    keys = np.sort(np.repeat(np.arange(len(sizes)), sizes) << 32 | layers.members)
    members = (keys & 0xFFFFFFFF).astype(np.int32)
    graphs = map(layers.graph, range(len(layers.names)))
    return np.stack([figures_of(g, members, layers.starts, *work) for g in graphs], axis=1)


def left_out(figures: Array, sets: int) -> str:
    """Say which figures are missing, of an answer with this many `sets`."""
    gaps, said = np.isnan(figures), []
    if len(figures) < sets:
        said.append(f"Only the first {counted(len(figures), 'set')} are measured.")
    if gaps.any():
        names = [name for at, name in enumerate(NAMES) if gaps[..., at].any()]
        count = counted(int(gaps.any(axis=(1, 2)).sum()), "set")
        said.append(f"Left out for {count}, because it would be slow: {listed(names)}.")
    return " ".join(said)


def as_table(figures: Array, layers: MemberLayers, sets: int) -> pa.Table:
    count, width = figures.shape[:2]
    columns = {
        "subgraph": from_numpy(np.repeat(np.arange(count), width)),
        "layer": from_texts(layers.names).take(from_numpy(np.tile(np.arange(width), count))),
    }
    for name, values in zip(NAMES, figures.reshape(-1, len(NAMES)).T, strict=True):
        known = ~np.isnan(values)
        is_whole = name not in _MAY_BE_INFINITE
        columns[name] = with_nulls(
            np.where(known, values, 0).astype(int) if is_whole else values, known
        )
    columns["label"] = from_numpy(np.repeat(layers.labels, width))
    table = pa.Table.from_arrays(list(columns.values()), list(columns))
    return table.replace_schema_metadata({"left_out": left_out(figures, sets)})
