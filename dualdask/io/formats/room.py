"""Keep the readers that hold a whole file within the memory budget, and bound their time.

A small packed file can stand for a huge graph, so a file's size says little about either.
"""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

import psutil

from dualdask.errors import RunError
from dualdask.io.storage.files import File
from dualdask.io.storage.packing import check_parts
from dualdask.messages import Option
from dualdask.progress import setting

Counted = TypeVar("Counted")

_PARTS_BETWEEN_CHECKS = 1 << 14  # a check is a system call, and this many parts take a few MB
_ALWAYS_ALLOWED = 128 << 20  # importing a reader's library can count for nearly this much


class _Budget(NamedTuple):
    size: int
    used_before: int


_budget: ContextVar[_Budget | None] = ContextVar("room", default=None)


def reading_within(size: int) -> AbstractContextManager[None]:
    """Let the files that are planned inside this block add `size` bytes to the process, in all."""
    return setting(_budget, _Budget(size, _used()))


class Room:
    """The limits for one file. Outside `reading_within`, the budget is the free memory."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._used_before = _used()
        self._budget = _budget.get() or _Budget(psutil.virtual_memory().available, _used())
        self._parts = 0
        self._next_check = _PARTS_BETWEEN_CHECKS

    def require(self, size: int = 0) -> None:
        """Refuse the file unless `size` more bytes fit beside what has been read."""
        used = _used()
        copy = used - self._used_before  # what the reader has gathered is copied into its plan
        needed = used - self._budget.used_before + copy + size
        if needed > max(self._budget.size, _ALWAYS_ALLOWED):
            raise RunError(
                f"{self._file.name}: its format is read in one piece, and that takes more than "
                f"the {max(0, self._budget.size) / 1e6:,.0f} MB of memory that are left for "
                "it. Raise ",
                Option("memory"),
                ", or save the edges as Parquet or as a text table.",
            )

    def count(self, parts: int = 1) -> None:
        """Note that lines, tags or values were read, and check the limits now and then."""
        self._parts += parts
        if self._parts < self._next_check:
            return
        self._next_check = self._parts + _PARTS_BETWEEN_CHECKS
        check_parts(self._file, self._parts)
        self.require()

    def counted(self, parts: Iterable[Counted]) -> Iterator[Counted]:
        for part in parts:
            self.count()
            yield part


def _used() -> int:
    return int(psutil.Process().memory_info().rss)
