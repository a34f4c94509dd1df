"""The ids of an answer's members, as an Arrow column and as a network's labels."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from dualdask.io.arrays import from_numpy, from_texts, to_numpy
from dualdask.io.labels import Labels


def ids_as_array(nodes: Sequence[int | str]) -> pa.Array:
    if set(map(type, nodes)) <= {int}:
        with suppress(OverflowError):
            return from_numpy(np.array(nodes, np.int64))
    return from_texts(list(map(str, nodes)))


def as_labels(ids: pa.Array) -> Labels:
    return to_numpy(ids, np.int64) if ids.type == pa.int64() else ids
