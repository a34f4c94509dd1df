"""A job's state, kept in its output folder so that anyone can follow it or stop it.

Each driver of a job writes a numbered file of its own in `_status`, and only the last file counts.
A driver stops as soon as it sees a later one: from `cancel`, or from a driver that took over.
Neither that order nor whether a driver is alive rests on two hosts agreeing about the time.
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
from functools import partial
from typing import Any, Literal

import msgspec

from dualdask import progress
from dualdask.batch.output import STATUS, SUMMARY
from dualdask.errors import DualDaskError, InputError, RunError
from dualdask.io.storage.remote import display_name, files_below, is_url, storage
from dualdask.io.storage.replacing import create_once, patiently, whole_file

FORMAT = 1
ERRORS_KEPT = 100
_HEARTBEAT_SECONDS, _REMOTE_HEARTBEAT_SECONDS = 1, 5
_LOST_AFTER_SECONDS = {"running": 120, "waiting": 3600}
_BEATS_AWAITED = 3
_ATTEMPTS = 10  # each one that fails means that another process has just got further
# Among files of one number, a driver's random digits sort first, so `submit` beats a driver, and
# `cancel` beats both. All submits use the same name, so that only one can create it.
_SUBMIT_TAG, _CANCEL_TAG = "new", "stop"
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


class StatusFolder:
    def __init__(self, output: str) -> None:
        self._output = output.rstrip("/") if is_url(output) else os.path.expanduser(output)
        self._own = ""
        self._lock = threading.Lock()
        self._heartbeat = _REMOTE_HEARTBEAT_SECONDS if is_url(output) else _HEARTBEAT_SECONDS

    def latest(self) -> Status | None:
        """Return the status as it was written."""
        return self._read()[1]

    def current(self) -> Status | None:
        """Return the status, which is "lost" if an active job has long been silent."""
        return self._judged(*self._read())[1]

    def require_vacant(self) -> list[str]:
        """Refuse a folder that a submitted job is using. Return the names of its status files."""
        names, last = self._read()
        if last and last.submission:
            names, last = self._judged(names, last)
        if last and last.submission and last.active:
            name = display_name(self._output)
            raise InputError(
                f"{name}: a submitted job is still {last.state} there. Wait for it, or stop it "
                f"with: dualdask cancel {name}"
            )
        return names

    def start(self, status: Status) -> None:
        """Begin a job. It takes over from a `run`, but not from a job that was submitted."""
        for _ in range(_ATTEMPTS):
            tag = _SUBMIT_TAG if status.submission else None
            if self._follow(self.require_vacant(), status, tag):
                return
        raise self._restless()

    def resume(self, status: Status) -> None:
        """Go on with a submitted job, unless it has ended or another has taken its place."""
        names, last = self._read()
        is_wanted = last and last.submission == status.submission and last.active
        if not (is_wanted and self._follow(names, status)):
            raise progress.Stopped

    def cancel(self, status: Status) -> None:
        status.state = "cancelled"
        for _ in range(_ATTEMPTS):
            if self._follow(self._names(), status, _CANCEL_TAG):
                return
        raise self._restless()

    def write(self, status: Status) -> None:
        with self._lock, whole_file(f"{self._output}/{STATUS}/{self._own}", durable=False) as draft:
            draft.write_bytes(_stamped(status))

    def is_ours(self) -> bool:
        return max(self._names(), default="") <= self._own

    @contextmanager
    def reporting(self, status: Status) -> Iterator[None]:
        """Keep writing `status` as it changes, and stop the work once another takes over."""
        ended, stop = threading.Event(), threading.Event()

        def beat() -> None:
            while not stop.is_set() and not ended.wait(self._heartbeat):
                with suppress(DualDaskError):  # the job's own writes will report the fault
                    if self.is_ours():
                        self.write(status)
                    else:
                        stop.set()

        if status.submission:
            self.resume(status)
        else:
            self.start(status)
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
                    self._write_last(status)

    def _write_last(self, status: Status) -> None:
        try:
            self.write(status)
        except RunError:  # as on Windows while a viewer has the file open; no later beat will come
            self._own = self._own.replace(".json", "_end.json")  # which sorts right after it
            self.write(status)

    def _follow(self, earlier: list[str], status: Status, tag: str | None = None) -> bool:
        """Write the file that comes after these, and tell whether it is the one that counts."""
        number = int(earlier[-1][:8]) + 1 if earlier else 0
        name = f"{number:08}-{tag or os.urandom(6).hex()}.json"
        if not create_once(f"{self._output}/{STATUS}/{name}", _stamped(status)):
            return False
        self._own = name
        is_ours = self.is_ours()
        with storage(self._output, RunError) as (files, root):
            for old in earlier if is_ours else [name]:
                with suppress(OSError):  # gone, or open on Windows; it no longer counts anyway
                    files.rm_file(f"{root}/{STATUS}/{old}")
        return is_ours

    def _read(self) -> tuple[list[str], Status | None]:
        """Return the names of the status files, and what the last one holds."""
        for _ in range(_ATTEMPTS):
            # During a takeover, a listing can miss both files, or name one that is gone.
            if not (names := self._names() or self._names()):
                return names, self._of_summary()
            with storage(self._output) as (files, root), suppress(FileNotFoundError):
                content = patiently(partial(files.cat_file, f"{root}/{STATUS}/{names[-1]}"))
                return names, self._parsed(content)
        raise self._restless()

    def _judged(self, names: list[str], last: Status | None) -> tuple[list[str], Status | None]:
        if last is None or not last.active:
            return names, last
        if self._silence(names[-1], last) <= _LOST_AFTER_SECONDS[last.state]:
            return names, last
        # Some shared disks date a file by its writer's clock, so listen before giving a job up.
        for _ in range(_BEATS_AWAITED if last.state == "running" else 0):
            time.sleep(self._heartbeat)
            if (again := self._read()) != (names, last):
                return again
        last.state = "lost"
        return names, last

    def _silence(self, name: str, status: Status) -> float:
        """Return the seconds since a status was written, by the clock of the storage."""
        with storage(self._output) as (files, root):
            try:
                written: float = files.modified(f"{root}/{STATUS}/{name}").timestamp()
            except FileNotFoundError:  # a new driver has just taken over
                return 0
            except NotImplementedError:
                return time.time() - status.updated
            return _time_in(files, f"{root}/{STATUS}") - written

    def _restless(self) -> RunError:
        return RunError(f"{display_name(self._output)}: its status keeps changing. Try again.")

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


def _stamped(status: Status) -> bytes:
    status.updated = time.time()
    return msgspec.json.encode(status)


def _time_in(files: Any, folder: str) -> float:
    """Return the date that a new file gets there; or our own time, if we may only read."""
    probe = f"{folder}/.{os.urandom(6).hex()}.clock"
    try:
        files.pipe_file(probe, b"")
        return float(files.modified(probe).timestamp())
    except OSError:
        return time.time()
    finally:
        with suppress(OSError):
            files.rm_file(probe)
