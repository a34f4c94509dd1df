"""Warn that a table may be misread, and keep the warning for the answer."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dualdask.errors import InputWarning
from dualdask.messages import Message, Part
from dualdask.progress import setting

_kept: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def doubt(*parts: Part) -> None:
    """The parts name the option that settles it. An answer keeps the command's spelling."""
    if (kept := _kept.get()) is not None:
        kept.append(Message(*parts).for_command())
    warnings.warn(InputWarning(*parts), stacklevel=2)


@contextmanager
def keeping_doubts() -> Iterator[list[str]]:
    with setting(_kept, kept := list[str]()):
        yield kept
