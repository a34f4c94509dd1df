"""A job's output folder: the answers, the records of what is finished, and the summary table."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from dualdask.batch.cases import MOST_CASES, Case
from dualdask.errors import InputError, RunError
from dualdask.io.storage.outputs import writable_path
from dualdask.io.storage.remote import display_name, files_below, is_url, storage
from dualdask.io.storage.replacing import whole_file
from dualdask.results.registry import algorithm_named
from dualdask.results.saving import ANSWER, EDGES, FILES, LABELS, MEMBERS
from dualdask.words import as_cell

FORMAT = 1
SUMMARY, OUTDATED, STATUS = "summary.csv", "_outdated", "_status"
_RECORDS = "_finished"
# Records count in the order of their numbers, never of clocks. Each run has a block of its own,
# so that what a displaced run still writes comes before all that its successor writes.
_NUMBERS_OF_A_RUN = 10 * MOST_CASES


class JobOutput:
    def __init__(self, location: str) -> None:
        """Take a new or empty folder, or one that a job wrote."""
        self.location = location.rstrip("/") if is_url(location) else str(writable_path(location))
        self.name = display_name(location).rstrip("/")
        self._started = f"{datetime.now():%Y-%m-%d-%H%M%S.%f}"
        self._contents: dict[str, bytes] = {}  # of the records, which never change
        with storage(self.location) as (files, root):
            # In this order, since another run may mark the folder at any moment.
            if _holds_anything(files, root) and not any(
                files.isdir(f"{root}/{name}") for name in (_RECORDS, STATUS)
            ):
                raise InputError(
                    f"{self.name}: is not the output of a job, so it stays. Choose a new folder."
                )
        self.refresh()

    def refresh(self) -> None:
        """Look at what the folder holds now."""
        self._records: dict[str, Any] = {}
        with storage(self.location) as (files, root):
            paths = sorted(files_below(files, root))
            records = [p for p in paths if p.startswith(f"{root}/{_RECORDS}/")]
            for path in records:
                if path.endswith(".json"):
                    if path not in self._contents:
                        self._contents[path] = files.cat_file(path)
                    self._load(self._contents[path])
        self._number = _start_of_next_block(records)
        self._files: dict[str, set[str]] = {}  # of each case, by their paths in its folder
        for path in paths:
            parts = path[len(root) + 1 :].split("/")
            depth = 2 if len(parts) > 2 and "/".join(parts[:2]) in self._records else 1
            self._files.setdefault("/".join(parts[:depth]), set()).add("/".join(parts[depth:]))

    def finished(self, case: Case) -> dict[str, Any] | None:
        """Return the figures of a case that an earlier run finished just so."""
        record = self._records.get(case.name, {})
        files = self._files.get(case.name, set())
        # An answer that divides a large network has no edges.
        needed = {ANSWER, MEMBERS, LABELS if algorithm_named(case.command).divides else EDGES}
        kept = not case.save or files >= needed
        figures: dict[str, Any] | None = record.get("figures")
        return figures if kept and record.get("fingerprint") == case.fingerprint else None

    def clear_for(self, cases: Sequence[Case], waiting: Sequence[Case]) -> int:
        """Set aside the earlier answers of these analyses that no case keeps or can replace."""
        analyses = {case.analysis for case in cases}
        needed = {case.name for case in cases if case.save}
        needed -= {case.name for case in waiting if self._files.get(case.name, set()) - FILES}
        return self.set_aside(
            name for name in self._records if name.split("/")[0] in analyses and name not in needed
        )

    def set_aside(self, names: Iterable[str]) -> int:
        """Move the answers that these cases had before this run, and return how many there were."""
        answers = [n for n in names if n in self._records and ANSWER in self._files.get(n, ())]
        with storage(self.location, RunError) as (files, root):
            for name in answers:
                aside = f"{root}/{OUTDATED}/{self._started}/{name}"
                for file in sorted(self._files.pop(name), key=ANSWER.__eq__):
                    _move(files, f"{root}/{name}/{file}", f"{aside}/{file}")
        return len(answers)

    def folder_of(self, case: Case) -> str:
        return f"{self.location}/{case.name}"

    def record(self, cases: Sequence[tuple[Case, Mapping[str, Any] | None]]) -> None:
        """Note finished cases; or, without figures, that their answers are about to change."""
        records = {
            c.name: {"fingerprint": c.fingerprint, "figures": figures} for c, figures in cases
        }
        content = json.dumps({"format": FORMAT, "cases": records})
        name = f"{_RECORDS}/{self._number:020}-{os.urandom(4).hex()}.json"
        self._number += 1
        # If a power cut lost the word of a change, an old record would vouch for the new answer.
        self._write(name, content.encode(), durable=any(figures is None for _, figures in cases))

    def withdraw(self, cases: Sequence[Case]) -> None:
        """Note that these answers are in doubt, whatever another run has said or will say."""
        self.refresh()
        self.record([(case, None) for case in cases])

    def write_summary(self, rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(columns)
        writer.writerows([as_cell(row.get(column)) for column in columns] for row in rows)
        self._write(SUMMARY, text.getvalue().encode("utf-8-sig"))

    def _load(self, content: bytes) -> None:
        with suppress(ValueError, KeyError, TypeError):  # its cases only run again
            fields = json.loads(content)
            if fields["format"] > FORMAT:
                raise RunError(f"{self.name}: was written by a newer dualdask. Upgrade this one.")
            self._records |= fields["cases"]

    def _write(self, name: str, content: bytes, durable: bool = False) -> None:
        with whole_file(f"{self.location}/{name}", durable=durable) as draft:
            draft.write_bytes(content)


def _start_of_next_block(records: Iterable[str]) -> int:
    numbers = (re.search(r"/(\d{20})[^/]*\.json$", path) for path in records)
    last = max((int(number[1]) for number in numbers if number), default=0)
    return (last // _NUMBERS_OF_A_RUN + 1) * _NUMBERS_OF_A_RUN


def _holds_anything(files: Any, root: str) -> bool:
    if "file" in files.protocol and files.isdir(root):
        return bool(os.listdir(root))
    return bool(files_below(files, root))


def _move(files: Any, old: str, new: str) -> None:
    """Leave no empty folder. fsspec's own move would take a name for a glob."""
    if "file" in files.protocol:
        os.renames(old, new)
    else:
        files.cp_file(old, new)
        files.rm_file(old)
