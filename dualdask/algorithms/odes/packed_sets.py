"""Sets in one array: a size, that many members, the next size, and so on."""

from typing import NamedTuple

import numpy as np

from dualdask.io.arrays import Array

_MIXERS = (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)  # those of SplitMix64


class Sets(NamedTuple):
    packed: Array
    sizes: Array

    @classmethod
    def of_rows(cls, rows: Array) -> "Sets":
        sizes = np.full(len(rows), rows.shape[1])
        return cls(np.column_stack([sizes, rows]).astype(np.int32).ravel(), sizes)

    @classmethod
    def joined(cls, parts: "list[Sets]") -> "Sets":
        return cls(*map(np.concatenate, zip(NO_SETS, *parts, strict=True)))

    def heads(self) -> Array:
        """Return where each set's size stands."""
        heads: Array = np.cumsum(self.sizes + 1) - self.sizes - 1
        return heads

    def members(self) -> Array:
        return np.delete(self.packed, self.heads())

    def take(self, chosen: Array) -> "Sets":
        taken = Sets(self.packed, self.sizes[chosen])
        shifts = np.repeat(self.heads()[chosen] - taken.heads(), taken.sizes + 1)
        return taken._replace(packed=self.packed[shifts + np.arange(len(shifts))])

    def keys(self) -> Array:
        """Return 64 bits for each set, which do not depend on the order of its members."""
        mixed = self.packed.astype(np.uint64) + np.uint64(1)
        for odd in _MIXERS:
            mixed *= np.uint64(odd)
            mixed ^= mixed >> np.uint64(31)
        mixed[self.heads()] = 0
        return np.add.reduceat(mixed, self.heads())


NO_SETS = Sets(np.empty(0, np.int32), np.empty(0, np.int64))
