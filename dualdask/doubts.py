"""Warn that a table may be misread, and keep the warning for the answer."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dualdask.errors import InputWarning
from dualdask.progress import setting

_kept: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def doubt(message: str) -> None:
    """The message names the flag that settles it."""
    if (kept := _kept.get()) is not None:
        kept.append(message)
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def keeping_doubts() -> Iterator[list[str]]:
    with setting(_kept, kept := list[str]()):
        yield kept
