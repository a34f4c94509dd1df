"""A depth-first search of sets that can stop anywhere and return what is left to search."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from dualdask_kernels.basics.arrays import Array


class Explorer(ABC):
    """Visits the descendants of sets, in an order that does not depend on where it stops.

    A subclass supplies the kernel `search`, its input `space` and its `stack`. The stack has the
    current `members`, the found sets in `out`, and `counts`: the `work` done, the length `written`
    to `out`, and the `depth` at which the kernel stopped.
    """

    def __init__(self, search: Callable[..., int], space: Any, stack: Any) -> None:
        self._search, self._space, self._stack = search, space, stack

    @property
    def work(self) -> int:
        return self._count("work")

    def explore(
        self, sets: Array, budget: int, most_written: int
    ) -> tuple[Array, int, list[Array]]:
        """Search from each row of `sets` in turn, until `work` reaches the `budget`.

        Return the sets found, the number of rows begun, and the sets from which to resume the last
        of those rows. These come as one matrix per size, in the order of the search.
        """
        stack, sets = self._stack, np.require(sets, requirements=["C", "W"])
        begun, left = self._search(self._space, stack, sets, budget, most_written), []
        for size in range(self._count("depth"), sets.shape[1] - 1, -1):
            if len(children := self._pending(size)):
                prefix = np.broadcast_to(stack.members[:size], (len(children), size))
                left.append(np.column_stack([prefix, children]).astype(np.int32))
        return stack.out[: self._count("written")].copy(), begun, left

    @abstractmethod
    def _pending(self, size: int) -> Array:
        """Return the nodes that are still to be added to the first `size` members."""

    def _count(self, name: str) -> int:
        return int(self._stack.counts[name][0])
