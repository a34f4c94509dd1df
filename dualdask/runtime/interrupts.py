"""Let a long search end in good order at Ctrl-C, and hand over what it has found."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class InterruptedWithAnswer(KeyboardInterrupt):
    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@contextmanager
def deferred_interrupt(wanted: bool = True) -> Iterator[threading.Event]:
    """Make the first Ctrl-C only set the event. A program's own handler is left as it is."""
    interrupted, usual = threading.Event(), signal.default_int_handler

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    is_main = threading.current_thread() is threading.main_thread()
    if not (wanted and is_main and signal.getsignal(signal.SIGINT) is usual):
        yield interrupted
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)
