"""The first principal component of each set's standardised rows."""

from typing import Any

import numpy as np
from scipy import sparse

from dualdask.io.arrays import Array

_CELLS_AT_ONCE = 1 << 22
_MOST_SOLVED_IN_FULL = 400  # rows and columns; beyond that, iterating for one component is quicker
_NOISE = 1e-9  # of rounding, in a sum of correlations


def vary(values: Any) -> Array:
    """Return the mask of the rows that have two different values."""
    if sparse.issparse(values):
        return np.ravel(values.max(axis=1).toarray() > values.min(axis=1).toarray())
    return np.ravel(np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1))


def standardised(values: Array) -> Array:
    """Give rows that `vary` the mean 0 and the length 1. A missing value becomes the mean."""
    # A power of two changes no digit, and keeps the squares from overflowing.
    values = np.ldexp(values, -np.frexp(np.nanmax(np.abs(values), axis=-1, keepdims=True))[1])
    centred = np.nan_to_num(values - np.nanmean(values, axis=-1, keepdims=True))
    scaled: Array = centred / np.linalg.norm(centred, axis=-1, keepdims=True)
    return scaled


def eigengenes(values: Any, rows: Any) -> tuple[Array, Array]:
    """Return each set's profile, of length 1, and the share of the variance that it explains.

    `rows` is a CSR matrix of sets by rows of `values`. A set without any gets NaN, and so does a
    sample in which none of the set's rows has a value.
    """
    sizes, width = np.diff(rows.indptr), values.shape[1]
    profiles, explained = np.full((len(sizes), width), np.nan), np.full(len(sizes), np.nan)
    for size in np.unique(sizes[sizes > 0]).tolist():
        alike, step = np.flatnonzero(sizes == size), _CELLS_AT_ONCE // (size * width)
        shorter = min(size, width)
        iterate = shorter > _MOST_SOLVED_IN_FULL or (shorter > 1 and not step)
        step = 1 if iterate else max(1, step)
        for start in range(0, len(alike), step):
            sets = alike[start : start + step]
            own = values[rows.indices[rows.indptr[sets, None] + np.arange(size)].ravel()]
            first, loadings = _iterated(own) if iterate else _solved(own, size)
            first *= _signs(loadings)[:, None]
            if not sparse.issparse(own):
                first[np.isnan(own).reshape(-1, size, width).all(axis=1)] = np.nan
            profiles[sets], explained[sets] = first, (loadings**2).mean(axis=1).clip(max=1)
    return profiles, explained


def _solved(values: Any, size: int) -> tuple[Array, Array]:
    """Return the components of some sets of one size, and their correlations with the rows."""
    dense = values.toarray() if sparse.issparse(values) else values
    rows = standardised(dense).reshape(-1, size, dense.shape[1])
    if size < dense.shape[1]:
        weights = np.linalg.eigh(rows @ rows.mT)[1][:, :, -1]
        first = (weights[:, None] @ rows)[:, 0]
        first /= np.linalg.norm(first, axis=1, keepdims=True)
    else:
        first = np.linalg.eigh(rows.mT @ rows)[1][:, :, -1]
    return first, (rows @ first[:, :, None])[:, :, 0]


def _iterated(values: Any) -> tuple[Array, Array]:
    """Like `_solved`, for one large set."""
    from scipy.sparse.linalg import svds

    rows = _standardising(values) if sparse.issparse(values) else standardised(values)
    start = np.random.default_rng(0).normal(size=min(values.shape))
    first = svds(rows, k=1, v0=start)[2]
    return first, (rows @ first[0])[None]


def _standardising(values: Any) -> Any:
    """Return an operator that acts as the standardised rows, which would not be sparse."""
    from scipy.sparse.linalg import aslinearoperator as operator

    width, stored, means = values.shape[1], np.diff(values.indptr), values.mean(axis=1)
    owners = np.repeat(np.arange(len(means)), stored)
    squares = np.bincount(owners, (values.data - means[owners]) ** 2) + (width - stored) * means**2
    centred = operator(values) - operator(means[:, None]) @ operator(np.ones((1, width)))
    return operator(sparse.diags_array(squares**-0.5)) @ centred


def _signs(loadings: Array) -> Array:
    """Follow the rows' mean. Where they cancel, as two opposite ones do, follow the first row."""
    total, telling = loadings.sum(axis=1), (np.abs(loadings) > _NOISE).argmax(axis=1)
    first = loadings[np.arange(len(loadings)), telling]
    signs: Array = np.sign(np.where(np.abs(total) > _NOISE, total, first))
    return signs
