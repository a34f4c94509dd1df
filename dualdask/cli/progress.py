"""Progress, warnings and the notice of compiling, on standard error."""

import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from dualdask import progress
from dualdask.errors import InputWarning, LimitWarning, as_given

_QUIET_SECONDS = 1.0  # a quick run shows no progress
_LOG_SECONDS = 5.0
_COMPILING = "Compiling kernels that no run here has needed yet. Later runs reuse them."


class _Status(threading.Thread):
    """Shows the stage: as a live bar on a terminal, and now and then as a line in a log."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.stage, self.done, self.tasks = "Starting", 0, 0
        self.finished = threading.Event()
        self._since = time.monotonic()
        self._said: set[str] = set()
        self._console: Any = None

    def begin(self, stage: str, tasks: int, done: int = 0) -> None:
        self.stage, self.done, self.tasks = stage, done, tasks

    def advance(self) -> None:
        self.done += 1

    def say_once(self, line: str) -> None:
        if line in self._said:
            return
        self._said.add(line)
        if self._console:
            self._console.print(line, markup=False, highlight=False, emoji=False, soft_wrap=True)
        else:
            click.echo(line, err=True)

    def run(self) -> None:
        if not sys.stderr.isatty():
            while not self.finished.wait(_LOG_SECONDS):
                left = self._left()
                share = left and f": {100 * self.done // self.tasks}%{left}"
                click.echo(f"[{self._elapsed()}] {self.stage}{share}", err=True)
        elif not self.finished.wait(_QUIET_SECONDS):
            self._draw()

    def _draw(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn

        columns = (SpinnerColumn(), "{task.description}", BarColumn(), "{task.fields[elapsed]}")
        console = Console(stderr=True)
        settings: dict[str, Any] = {"redirect_stdout": False, "redirect_stderr": False}
        with Progress(
            *columns, console=console, transient=True, auto_refresh=False, **settings
        ) as bar:
            self._console, row = console, bar.add_task("", elapsed="")
            while not self.finished.wait(0.1):
                bar.update(
                    row,
                    description=self.stage + self._left(),
                    total=self.tasks + 1,  # Rich stops its spinner for good at 100%
                    completed=self.done,
                    elapsed=self._elapsed(),
                    refresh=True,
                )

    def _left(self) -> str:
        return f", {self.tasks - self.done:,} of {self.tasks:,} left" if self.tasks > 1 else ""

    def _elapsed(self) -> str:
        return f"{time.monotonic() - self._since:.0f} s"


@contextmanager
def showing_progress() -> Iterator[None]:
    from dualdask_kernels.cache import compile_listeners

    status = _Status()
    compile_listeners.append(lambda: status.say_once(_COMPILING))
    status.start()
    try:
        with progress.listening(status), warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.simplefilter("always", LimitWarning)
            warnings.showwarning = lambda message, *_, **__: status.say_once(
                f"Warning: {as_given(message)}"
            )
            yield
    finally:
        status.finished.set()
        status.join()
        compile_listeners.pop()
