"""Tell whoever listens how the work goes. The library itself never prints."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Listener(Protocol):
    def begin(self, stage: str, tasks: int, done: int = 0) -> None: ...

    def advance(self) -> None: ...


listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(new: Listener | None) -> Iterator[None]:
    token = listener.set(new)
    try:
        yield
    finally:
        listener.reset(token)


@contextmanager
def as_one_stage(stage: str, done: int, total: int) -> Iterator[None]:
    """Report progress in other units than tasks, and keep the computes inside from reporting."""
    if current := listener.get():
        current.begin(stage, total, done)
    with listening(None):
        yield
