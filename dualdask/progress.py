"""Tell whoever listens how the work goes. The library itself never prints."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Listener(Protocol):
    def begin(self, stage: str, tasks: int) -> None: ...

    def advance(self) -> None: ...


listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(new: Listener) -> Iterator[None]:
    token = listener.set(new)
    try:
        yield
    finally:
        listener.reset(token)
