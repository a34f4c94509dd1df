"""Tell whoever listens how the work goes, and hear when to stop. The library never prints."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from threading import Event
from typing import Protocol, TypeVar

Value = TypeVar("Value")


class Listener(Protocol):
    def begin(self, stage: str, tasks: int, done: int = 0) -> None: ...

    def advance(self) -> None: ...


class Stopped(BaseException):
    """The work was called off from outside. Like Ctrl-C, it passes every handler of errors."""


listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
stop_signal: ContextVar[Event | None] = ContextVar("stop_signal", default=None)


@contextmanager
def setting(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def listening(new: Listener | None) -> AbstractContextManager[None]:
    return setting(listener, new)


def raise_if_stopped() -> None:
    if (signal := stop_signal.get()) and signal.is_set():
        raise Stopped


@contextmanager
def as_one_stage(stage: str, done: int, total: int) -> Iterator[None]:
    """Report progress in other units than tasks, and keep the computes inside from reporting."""
    if current := listener.get():
        current.begin(stage, total, done)
    with listening(None):
        yield
