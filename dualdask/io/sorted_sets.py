"""Set operations by sorting. NumPy's own use hashing, which is a hundred times slower."""

import numpy as np

from dualdask.io.arrays import Array


def distinct(*parts: Array) -> Array:
    """Return the values of all `parts`, each once, in increasing order."""
    values = np.sort(np.concatenate(parts))
    first = np.ones(len(values), np.bool_)
    first[1:] = values[1:] != values[:-1]
    return values[first]


def are_among(values: Array, others: Array) -> Array:
    others = np.sort(others)
    found: Array = np.searchsorted(others, values, "right") > np.searchsorted(others, values)
    return found


def without(values: Array, others: Array) -> Array:
    return values[~are_among(values, others)]
