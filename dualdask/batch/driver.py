"""Drive a job: run the cases that are not finished, and save each answer as it comes."""

import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import Any, NamedTuple

from dualdask import progress
from dualdask.batch import downloads
from dualdask.batch.cases import Case
from dualdask.batch.output import SUMMARY, JobOutput
from dualdask.batch.status import ERRORS_KEPT, Status, StatusFolder
from dualdask.batch.sweep import CaseResult, run_cases
from dualdask.errors import ClusterError, DualDaskError, explained
from dualdask.io.storage.remote import display_name
from dualdask.runtime.scheduler import Scheduler, driving_from_a_worker, is_worker_leaving
from dualdask.runtime.tasks import Task

_MOST_RESTARTS = 20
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


class Job(NamedTuple):
    cases: Sequence[Case]
    output: str
    task_edges: int | None


def drive(
    job: Job, status: Status, cluster: AbstractContextManager[None] | None = None
) -> dict[str, Any]:
    """Return the fields of the report. The `cluster` is entered only if a case is left to run."""
    started, folder, tracker = time.perf_counter(), JobOutput(job.output), StatusFolder(job.output)
    status.done = sum(folder.finished(case) is not None for case in job.cases)
    with ExitStack() as stack:
        if cluster and status.done < len(job.cases):  # first, so that a bad address stops no run
            stack.enter_context(cluster)
            cluster = None
        stack.enter_context(tracker.reporting(status))
        try:
            folder.refresh()  # an earlier run could write until this one took over
            figures = {case.name: folder.finished(case) for case in job.cases}
            waiting = [case for case in job.cases if figures[case.name] is None]
            status.done = len(job.cases) - len(waiting)
            if cluster and waiting:
                stack.enter_context(cluster)
            outdated = folder.clear_for(job.cases, waiting)
            if waiting:
                folder.record([(case, None) for case in waiting])
            for results in run_cases(waiting, job.task_edges):
                if not tracker.is_ours():
                    raise progress.Stopped
                if is_worker_leaving():  # which makes cases fail through no fault of theirs
                    raise ClusterError("The worker that drove the job was stopped.")
                ended = [(result.case, _saved(result, folder)) for result in results]
                saved = [result.case for result in results if result.answer is not None]
                if saved and not tracker.is_ours():  # they may have replaced another run's answers
                    folder.withdraw(saved)
                    raise progress.Stopped
                folder.record([(case, own) for case, own in ended if "error" not in own])
                figures |= {case.name: own for case, own in ended}
                _count(status, ended)
            rows = [_row(case, figures[case.name] or {}) for case in job.cases]
            outdated += folder.set_aside(row["case"] for row in rows if "error" in row)
            folder.write_summary(rows, _columns(job.cases))
            downloads.remove(folder.location)
            status.state = "failed" if status.failed else "finished"
        except KeyboardInterrupt:
            status.state = "cancelled"
            raise
        except Exception as error:
            if not is_worker_leaving():  # else another worker takes over, or the job is lost
                status.state, status.error = "failed", explained(error)
            raise
    return {
        "summary": f"{folder.name}/{SUMMARY}",
        "skipped": len(job.cases) - len(waiting),
        "failed": status.failed,
        "outdated": outdated,
        "cases": rows,
        "seconds": round(time.perf_counter() - started, 3),
    }


def drive_as_task(job: Job, submission: str) -> None:
    """Drive a submitted job from a worker. If that dies, Dask calls this again on another."""
    from distributed import Reschedule

    tracker = StatusFolder(job.output)
    last = tracker.latest()
    if last is None or last.submission != submission or not last.active:
        return
    status = Status(state="running", submission=submission, cases=len(job.cases))
    status.restarts = last.restarts
    try:
        with driving_from_a_worker(), suppress(progress.Stopped):
            if last.state == "running":
                _restart(job, submission, last, tracker)
            else:
                drive(job, status)
    except Exception as error:
        if is_worker_leaving():
            raise Reschedule from error
        if not status.updated:  # else `drive` has told the fault
            last.state, last.error = "failed", explained(error)
            with suppress(progress.Stopped):
                tracker.resume(last)


def _restart(job: Job, submission: str, last: Status, tracker: StatusFolder) -> None:
    """Go on in a new task, since Dask gives up on one that has seen four workers die."""
    if last.restarts >= _MOST_RESTARTS:
        raise ClusterError(
            f"The worker that drove the job died {last.restarts} times with no case ending in "
            "between, most likely for lack of memory. Give the workers more, and submit it again."
        )
    last.state, last.restarts = "waiting", last.restarts + 1
    # A death between these two steps leaves this task to run again, and then to drive.
    tracker.resume(last)
    Scheduler().detach(Task(drive_as_task, job, submission))


def _count(status: Status, ended: Sequence[tuple[Case, dict[str, Any]]]) -> None:
    errors = [{"case": case.name, "error": own["error"]} for case, own in ended if "error" in own]
    status.done += len(ended) - len(errors)
    status.failed += len(errors)
    status.errors = [*status.errors, *errors][:ERRORS_KEPT]
    if len(errors) < len(ended):  # a failed case runs again after a restart, so it is no progress
        status.restarts = 0


def _saved(result: CaseResult, folder: JobOutput) -> dict[str, Any]:
    try:
        if result.answer is not None:
            result.answer.save(folder.folder_of(result.case), overwrite=True)
    except ClusterError:
        raise
    except DualDaskError as error:
        return {"error": str(error)}
    return result.figures


def _row(case: Case, figures: dict[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {"case": case.name, "analysis": case.analysis, "command": case.command}
    for role, path, *_ in case.sources:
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
