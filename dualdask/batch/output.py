"""A job's output folder: the answers, the records of what is finished, and the summary table."""

import csv
import io
import json
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from dualdask.batch.cases import Case
from dualdask.errors import InputError, RunError
from dualdask.io.folders import writable_path
from dualdask.io.remote import display_name, is_url, storage
from dualdask.results.saving import ANSWER, EDGES, FILES, MEMBERS
from dualdask.words import as_cell

FORMAT = 1
SUMMARY, OUTDATED = "summary.csv", "_outdated"
_RECORDS = "_finished"


class JobOutput:
    def __init__(self, location: str) -> None:
        """Take a new or empty folder, or one that a job wrote."""
        self.location = location.rstrip("/") if is_url(location) else str(writable_path(location))
        self.name = display_name(location).rstrip("/")
        self._started = f"{datetime.now():%Y-%m-%d-%H%M%S.%f}"
        self._records: dict[str, Any] = {}
        with storage(self.location) as (files, root):
            entries = [] if not files.exists(root) else files.ls(root, detail=False)
            if files.isfile(root) or (entries and not files.isdir(f"{root}/{_RECORDS}")):
                raise InputError(
                    f"{self.name}: is not the output of a job, so it stays. Choose a new folder."
                )
            for path in sorted(files.find(f"{root}/{_RECORDS}")) if entries else []:
                if path.endswith(".json"):
                    self._load(files.cat_file(path))
            self._files: dict[str, set[str]] = {}  # of each case, by their paths in its folder
            for path in files.find(root) if entries else []:
                parts = path[len(root) + 1 :].split("/")
                depth = 2 if len(parts) > 2 and "/".join(parts[:2]) in self._records else 1
                self._files.setdefault("/".join(parts[:depth]), set()).add("/".join(parts[depth:]))
            self._root = root

    def finished(self, case: Case) -> dict[str, Any] | None:
        """Return the figures of a case that an earlier run finished just so."""
        record = self._records.get(case.name, {})
        kept = not case.save or self._files.get(case.name, set()) >= {ANSWER, MEMBERS, EDGES}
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
        self._write(f"{_RECORDS}/{time.time_ns():020}.json", content.encode())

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

    def _write(self, name: str, content: bytes) -> None:
        """An object store writes whole files. A local file is renamed once it is whole."""
        path = f"{self._root}/{name}"
        if is_url(self.location):
            with storage(self.location, RunError) as (files, _):
                files.pipe_file(path, content)
            return
        draft = f"{self._root}/{_RECORDS}/draft-{os.getpid()}"
        try:
            os.makedirs(os.path.dirname(draft), exist_ok=True)
            with open(draft, "wb") as file:
                file.write(content)
            os.replace(draft, path)
        except OSError as error:
            raise RunError(
                f"{self.name}: could not be written: {error.strerror}. Make room and run again."
            ) from error


def _move(files: Any, old: str, new: str) -> None:
    """Leave no empty folder. fsspec's own move would take a name for a glob."""
    if "file" in files.protocol:
        os.renames(old, new)
    else:
        files.cp_file(old, new)
        files.rm_file(old)
