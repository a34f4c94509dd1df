"""A job's state, kept in its output folder so that anyone can follow it or stop it.

Each driver of a job writes a numbered file of its own in `_status`, and only the last file counts.
A driver stops as soon as it sees a later one: from `cancel`, or from a driver that took over.
"""

import csv
import io
import json
import os
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Literal

import msgspec

from dualdask import progress
from dualdask.batch.output import STATUS, SUMMARY
from dualdask.errors import DualDaskError, RunError
from dualdask.io.storage.remote import display_name, files_below, is_url, storage
from dualdask.io.storage.replacing import whole_file

FORMAT = 1
ERRORS_KEPT = 100
_HEARTBEAT_SECONDS, _REMOTE_HEARTBEAT_SECONDS = 1, 5
_LOST_AFTER_SECONDS = {"running": 120, "waiting": 3600}
_NAME = re.compile(r"/(\d{8})-\w+\.json$")


@dataclass(kw_only=True)
class Status:
    format: int = FORMAT
    state: Literal["waiting", "running", "finished", "failed", "cancelled", "lost"]
    submission: str | None = None
    """Names one call of `submit`. None for a job that `run` drives."""
    cases: int
    done: int = 0
    """The cases that have an answer, also from earlier runs."""
    failed: int = 0
    errors: list[dict[str, str]] = field(default_factory=list)
    """The `case` and the `error` of the first cases that failed."""
    error: str | None = None
    """Why the whole job stopped."""
    restarts: int = 0
    """How often the job's driver was lost since a case last ended."""
    updated: float = 0.0

    @property
    def active(self) -> bool:
        return self.state in _LOST_AFTER_SECONDS

    def as_of_now(self) -> "Status":
        """Call a job lost if it should be active and has long been silent."""
        if self.active and time.time() - self.updated > _LOST_AFTER_SECONDS[self.state]:
            self.state = "lost"
        return self


class StatusFolder:
    def __init__(self, output: str) -> None:
        self._output = output.rstrip("/") if is_url(output) else os.path.expanduser(output)
        self._own = ""
        self._lock = threading.Lock()

    def latest(self) -> Status | None:
        for _ in range(5):
            if not (names := self._names()):
                return self._of_summary()
            # The file is gone if a new driver has just taken over.
            with storage(self._output) as (files, root), suppress(FileNotFoundError):
                return self._parsed(files.cat_file(f"{root}/{STATUS}/{names[-1]}"))
        raise RunError(f"{display_name(self._output)}: its status keeps changing. Ask again.")

    def claim(self, status: Status) -> None:
        """Take over from whoever wrote last."""
        earlier = self._names()
        number = int(earlier[-1][:8]) + 1 if earlier else 0
        # In a tie with a driver that has just restarted, "stop" sorts last and wins.
        tag = "stop" if status.state == "cancelled" else os.urandom(6).hex()
        self._own = f"{number:08}-{tag}.json"
        self.write(status)
        with storage(self._output, RunError) as (files, root):
            for name in earlier:
                with suppress(FileNotFoundError):
                    files.rm_file(f"{root}/{STATUS}/{name}")

    def write(self, status: Status) -> None:
        with self._lock, whole_file(f"{self._output}/{STATUS}/{self._own}", durable=False) as draft:
            status.updated = time.time()
            draft.write_bytes(msgspec.json.encode(status))

    def is_ours(self) -> bool:
        return max(self._names(), default="") <= self._own

    @contextmanager
    def reporting(self, status: Status) -> Iterator[None]:
        """Keep writing `status` as it changes, and stop the work once another takes over."""
        ended, stop = threading.Event(), threading.Event()
        seconds = _REMOTE_HEARTBEAT_SECONDS if is_url(self._output) else _HEARTBEAT_SECONDS

        def beat() -> None:
            while not stop.is_set() and not ended.wait(seconds):
                with suppress(DualDaskError):  # the job's own writes will report the fault
                    if self.is_ours():
                        self.write(status)
                    else:
                        stop.set()

        self.claim(status)
        heart = threading.Thread(target=beat, daemon=True)
        heart.start()
        try:
            with progress.setting(progress.stop_signal, stop):
                yield
        finally:
            ended.set()
            heart.join()
            with suppress(DualDaskError):
                if self.is_ours():
                    self.write(status)

    def _names(self) -> list[str]:
        with storage(self._output) as (files, root):
            paths = files_below(files, f"{root}/{STATUS}")
        return sorted(path.rpartition("/")[2] for path in paths if _NAME.search(path))

    def _parsed(self, content: bytes) -> Status:
        name = display_name(self._output)
        try:
            if json.loads(content)["format"] > FORMAT:
                raise RunError(f"{name}: was written by a newer dualdask. Upgrade this one.")
            return msgspec.json.decode(content, type=Status)
        except (ValueError, KeyError, TypeError, msgspec.MsgspecError):
            return Status(state="lost", cases=0, error="Its status file is damaged.")

    def _of_summary(self) -> Status | None:
        """Release 0.1 wrote no status, but its summary table tells how a job ended."""
        with storage(self._output) as (files, root):
            if not files.isfile(path := f"{root}/{SUMMARY}"):
                return None
            text = files.cat_file(path).decode("utf-8-sig", "replace")
        rows = csv.DictReader(io.StringIO(text, newline=""))
        if not {"case", "error"} <= set(rows.fieldnames or ()):
            return None
        cases = [{key: row[key] for key in ("case", "error")} for row in rows]
        errors = [case for case in cases if case["error"]]
        return Status(
            state="failed" if errors else "finished",
            cases=len(cases),
            done=len(cases) - len(errors),
            failed=len(errors),
            errors=errors[:ERRORS_KEPT],
        )
