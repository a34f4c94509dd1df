"""Random numbers that need no state, so that every task can compute the same ones."""

import numpy as np

from dualdask_kernels.basics.hashing import GOLDEN
from dualdask_kernels.jit import helper

# The constants of SplitMix64 (Steele, Lea and Flood 2014).
_STEP = np.uint64(GOLDEN % 2**64)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@helper
def draw(seed: int, place: int, choices: int) -> int:
    """Return the number at this `place` of the seed's sequence. It is below `choices` < 2**32."""
    bits = np.uint64(seed) + np.uint64(place) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return int(np.int64((bits >> np.uint64(32)) * np.uint64(choices) >> np.uint64(32)))
