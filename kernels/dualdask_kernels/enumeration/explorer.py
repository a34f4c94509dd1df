"""A depth-first search of sets that can stop anywhere and hand back the rest."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from dualdask_kernels.basics.graph import Array


class Explorer(ABC):
    """Visits the descendants of sets, in an order that does not depend on where it stops.

    The `stack` has the `members`, what is written `out`, and the `counts` of the work, of what is
    written, and of the depth at which the kernel `search` stopped.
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

        Return what was found, how many sets were begun, and the descendants of the last that
        were not: a matrix for each size, in the order in which they are due.
        """
        stack, sets = self._stack, np.require(sets, requirements=["C", "W"])
        begun, left = self._search(self._space, stack, sets, budget, most_written), []
        for size in range(self._count("depth"), sets.shape[1] - 1, -1):
            if len(children := self._due(size)):
                line = np.broadcast_to(stack.members[:size], (len(children), size))
                left.append(np.column_stack([line, children]).astype(np.int32))
        return stack.out[: self._count("written")].copy(), begun, left

    @abstractmethod
    def _due(self, size: int) -> Array:
        """Return the nodes that are still to be added to the first `size` members."""

    def _count(self, name: str) -> int:
        return int(self._stack.counts[name][0])
