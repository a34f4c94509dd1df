"""A generated tissue section, as squidpy and scanpy would leave it."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

BANDS = 5


def nearest(points, count):
    """Return the graph from each point to its nearest ones, which is not symmetric."""
    others = KDTree(points).query(points, count + 1)[1][:, 1:]
    starts = np.arange(0, others.size + 1, count)
    return sparse.csr_matrix((np.ones(others.size), others.ravel(), starts), (len(points),) * 2)


def tissue(size=300, names=None):
    """Curved bands of cells around a round core. `obs["truth"]` has the band of each cell."""
    import anndata

    chance = np.random.default_rng(0)
    angle, radius = chance.uniform(0, np.pi, size), np.sqrt(chance.random(size))
    places = np.column_stack([np.cos(angle), np.sin(angle)]) * radius[:, None]
    depth = radius * (1 + 0.06 * np.sin(5 * angle))
    truth = np.searchsorted(np.quantile(depth, np.arange(1, BANDS) / BANDS), depth)
    counts = chance.poisson(chance.gamma(1, 1, (BANDS, 24))[truth]).astype(np.float32)
    index = [f"cell{at}" for at in range(size)] if names is None else names
    cells = anndata.AnnData(
        sparse.csr_matrix(counts),
        pd.DataFrame({"truth": truth}, index=index),
        pd.DataFrame(index=[f"gene{at}" for at in range(counts.shape[1])]),
    )
    cells.obsm["spatial"], cells.obsm["X_pca"] = places, np.log1p(counts)
    cells.obsp["spatial_connectivities"] = nearest(places, 6)
    cells.obsp["connectivities"] = nearest(cells.obsm["X_pca"], 10) / 2
    return cells
