"""The public function that runs a job file."""

import os
import time
from collections.abc import Sequence
from typing import Any

from dualdask.batch.cases import Case, cases_of
from dualdask.batch.job_file import load_job
from dualdask.batch.output import SUMMARY, JobOutput
from dualdask.batch.sweep import Outcome, run_cases
from dualdask.errors import DualDaskError, InputError
from dualdask.graph.cluster import cluster
from dualdask.io.remote import display_name
from dualdask.results.report import Report
from dualdask.results.summary.job import describe_job
from dualdask.words import printable

_FIGURES = (
    "sets",
    "size",
    "density",
    "min_degree",
    "upper_bound",
    "optimal",
    "complete",
    "seconds",
)


def run(
    job: str | os.PathLike[str],
    *,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    tls: str | None = None,
    task_edges: int | None = None,
) -> Report:
    """Run the cases of a job file that are not yet finished, and write its summary table.

    The arguments override the file's output and cluster. If neither names a cluster, the active
    Dask scheduler does the work. A case that fails is reported, and raises nothing:
    ``to_dict()`` has the number that ``failed``, and a row for each of the ``cases``.
    """
    started, file = time.perf_counter(), load_job(job)
    if (location := output or file.output) is None:
        raise InputError(f'{printable(job)}: names no output. Add output = "FOLDER", or pass -o.')
    settings = {"workers": workers, "scheduler": scheduler, "tls": tls}
    if workers is None:
        settings["tls"] = tls or file.cluster.get("tls")
    if workers is None and scheduler is None:
        settings |= {key: file.cluster.get(key) for key in ("workers", "scheduler")}
    task_edges = task_edges or file.cluster.get("task_edges")
    location = os.fspath(location)
    cases, folder = cases_of(file.analyses, location, task_edges), JobOutput(location)

    figures = {case.name: folder.finished(case) for case in cases}
    waiting = [case for case in cases if figures[case.name] is None]
    outdated = folder.clear_for(cases, waiting)
    if waiting:
        with cluster(**settings):  # type: ignore[arg-type]
            folder.record([(case, None) for case in waiting])
            for outcomes in run_cases(waiting, task_edges):
                done = [(outcome.case, _saved(outcome, folder)) for outcome in outcomes]
                folder.record([(case, own) for case, own in done if "error" not in own])
                figures |= {case.name: own for case, own in done}

    rows = [_row(case, figures[case.name] or {}) for case in cases]
    outdated += folder.set_aside(row["case"] for row in rows if "error" in row)
    folder.write_summary(rows, _columns(cases))
    fields = {
        "summary": f"{folder.name}/{SUMMARY}",
        "skipped": len(cases) - len(waiting),
        "failed": sum("error" in row for row in rows),
        "outdated": outdated,
        "cases": rows,
        "seconds": round(time.perf_counter() - started, 3),
    }
    return Report(fields, describe_job)


def _saved(outcome: Outcome, folder: JobOutput) -> dict[str, Any]:
    try:
        if outcome.result is not None:
            outcome.result.save(folder.folder_of(outcome.case), overwrite=True)
    except DualDaskError as error:
        return {"error": str(error)}
    return outcome.figures


def _row(case: Case, figures: dict[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {"case": case.name, "analysis": case.analysis, "command": case.command}
    for role, path, _ in case.sources:
        row[role] = "; ".join(filter(None, [row.get(role), display_name(path)]))
    asked = {
        _asked(key): display_name(v) if isinstance(v, str) else v
        for key, v in case.parameters.items()
    }
    return row | asked | figures


def _asked(parameter: str) -> str:
    return f"asked_{parameter}" if parameter in _FIGURES else parameter


def _columns(cases: Sequence[Case]) -> list[str]:
    roles = dict.fromkeys(source.role for case in cases for source in case.sources)
    asked = dict.fromkeys(_asked(key) for case in cases for key in case.parameters)
    return ["case", "analysis", "command", *roles, *asked, *_FIGURES, "error"]
