"""The public functions of job files: `run`, `submit`, `status` and `cancel`."""

import os
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, replace
from typing import Any

from dualdask import progress
from dualdask.batch import downloads
from dualdask.batch.cases import cases_of
from dualdask.batch.driver import Job, drive, drive_as_task
from dualdask.batch.job_file import JobFile, load_job
from dualdask.batch.output import JobOutput
from dualdask.batch.status import Status, StatusFolder
from dualdask.batch.summary import describe_job, describe_status
from dualdask.errors import InputError, RunError, explained
from dualdask.io.storage.remote import display_name
from dualdask.messages import OUTPUT, Option
from dualdask.results.report import Report
from dualdask.runtime.cluster import cluster
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask.words import printable


def run(
    job: str | os.PathLike[str],
    *,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    tls: str | None = None,
    task_edges: int | None = None,
    memory: int | str | None = None,
) -> Report:
    """Run the cases of a job file that are not yet finished, and write its summary table.

    A case is one question on one choice of tables. Each answer is saved as soon as it is found, so
    a job that is interrupted goes on where it stopped. A case that fails loses no other.

    Parameters
    ----------
    job
        The path of a TOML file.
    output
        The output folder, in place of the file's.
    workers
        Start this many local worker processes.
    scheduler, tls
        The address of a Dask cluster, and the folder of its certificates. If neither the arguments
        nor the file name a cluster, the active Dask scheduler does the work.
    task_edges, memory
        As for `read`.

    Returns
    -------
    Report
        False if a case failed. ``to_dict()`` has the numbers that ``failed`` and were ``skipped``,
        and a row for each of the ``cases``.

    Raises
    ------
    InputError
        If the file is not a valid job, or the output folder holds something else.
    RunError
        If the cluster is lost, or the job is cancelled.

    Examples
    --------
    >>> import dualdask, pathlib
    >>> _ = pathlib.Path("edges.txt").write_text("a b\\nb c\\na c\\nc d\\n")
    >>> _ = pathlib.Path("job.toml").write_text('''format = 1
    ... [[analysis]]
    ... command = "odes"
    ... conceptual = "edges.txt"
    ... min_density = 1
    ... min_size = [2, 3]''')
    >>> [case["sets"] for case in dualdask.run("job.toml", output="out").to_dict()["cases"]]
    [2, 1]
    """
    file, planned = _planned(job, output, task_edges)
    try:
        fields = drive(
            planned,
            Status(state="running", cases=len(planned.cases)),
            _cluster(file, workers, scheduler, tls, memory=memory),
        )
    except progress.Stopped:
        raise RunError(
            f"{display_name(planned.output)}: the job was cancelled, or another run took over. "
            "What it finished is kept."
        ) from None
    return Report(fields, describe_job, ok=not fields["failed"])


def submit(
    job: str | os.PathLike[str],
    *,
    output: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    tls: str | None = None,
    task_edges: int | None = None,
) -> Report:
    """Hand a job to a Dask cluster and return at once. This process may then end.

    A worker drives the job as `run` would. If any worker dies, that one included, the job goes on
    from its last finished case. All workers must reach the tables and the output folder. A table
    from the web or a pipe is copied into that folder, until the job ends.

    Parameters
    ----------
    job, output, task_edges
        As for `run`.
    scheduler, tls
        The address of the cluster, and the folder of its certificates. By default those of the
        file, or else the active Dask client.

    Returns
    -------
    Report
        As from `status`.

    Raises
    ------
    InputError
        If no cluster is named, a worker cannot reach a file, or the output has an active job.
    RunError
        If the cluster does not answer, or runs other code.

    Examples
    --------
    >>> import dualdask
    >>> dualdask.submit("job.toml", scheduler="tcp://host:8786")  # doctest: +SKIP
    """
    file, planned = _planned(job, output, task_edges)
    place, submission = JobOutput(planned.output).location, os.urandom(8).hex()
    with _cluster(file, None, scheduler or file.cluster["scheduler"], tls, local=False):
        active = Scheduler()
        if not active.is_cluster:
            raise InputError(
                "submit needs a cluster that outlives it. Give its address with ",
                Option("scheduler"),
                ", or use run to do the work here.",
            )
        active.require_files(downloads.other_files(planned.cases))
        tracker = StatusFolder(place)
        waiting = Status(state="waiting", submission=submission, cases=len(planned.cases))
        tracker.start(waiting)
        try:
            _require_reach(active, planned.output, place, submission)
            active.require_files(downloads.keep(planned.cases, place, submission))
            active.detach(Task(drive_as_task, planned._replace(output=place), submission))
        except BaseException as error:
            why = explained(error) if isinstance(error, Exception) else "It was not submitted."
            with suppress(progress.Stopped):  # the folder is another job's by now
                tracker.resume(replace(waiting, state="failed", error=why))
            raise
    return status(planned.output)


def status(output: str | os.PathLike[str]) -> Report:
    """Tell how far a job has come, from its output folder alone.

    Parameters
    ----------
    output
        The folder of a job that `submit` or `run` began.

    Returns
    -------
    Report
        False if the job failed, was cancelled or is lost. ``to_dict()`` has the ``state``:
        ``"waiting"``, ``"running"``, ``"finished"``, ``"failed"``, ``"cancelled"`` or ``"lost"``;
        the numbers of ``cases``, ``done`` and ``failed``; and the first ``errors``.

    Raises
    ------
    InputError
        If the folder is not the output of a job.

    Examples
    --------
    >>> import dualdask
    >>> dualdask.status("out").to_dict()["state"]  # doctest: +SKIP
    'running'
    """
    found = _status_of(os.fspath(output))
    fields: dict[str, Any] = {"output": display_name(os.fspath(output)), **asdict(found)}
    for private in ("format", "submission", "restarts"):
        del fields[private]
    return Report(fields, describe_status, ok=found.active or found.state == "finished")


def cancel(output: str | os.PathLike[str]) -> Report:
    """Stop a job. What it finished is kept, and `submit` or `run` goes on from there.

    The job's driver notices within seconds, and a task that has begun runs to its end. A job that
    has already ended stays as it is.

    Parameters
    ----------
    output
        The job's output folder.

    Returns
    -------
    Report
        As from `status`.

    Raises
    ------
    InputError
        If the folder is not the output of a job.

    Examples
    --------
    >>> import dualdask
    >>> dualdask.cancel("out").to_dict()["state"]  # doctest: +SKIP
    'cancelled'
    """
    found = _status_of(os.fspath(output))
    if found.active or found.state == "lost":  # which may yet wake up
        StatusFolder(os.fspath(output)).cancel(found)
    return status(output)


def _planned(
    job: str | os.PathLike[str], output: str | os.PathLike[str] | None, task_edges: int | None
) -> tuple[JobFile, Job]:
    file = load_job(job)
    if (location := output or file.output) is None:
        raise InputError(
            f'{printable(job)}: names no output. Add output = "FOLDER", or pass ', OUTPUT, "."
        )
    location, task_edges = os.fspath(location), task_edges or file.cluster["task_edges"]
    cases = cases_of(file.analyses, location, task_edges)
    StatusFolder(location).require_vacant()
    return file, Job(cases, location, task_edges)


def _cluster(
    file: JobFile,
    workers: int | None,
    scheduler: str | None,
    tls: str | None,
    local: bool = True,
    memory: object = None,
) -> AbstractContextManager[None]:
    """An argument wins over the file's cluster. Unless `local`, the file's workers do not count."""
    if workers is None:
        tls = tls or file.cluster["tls"]
    if workers is None and scheduler is None and local:
        workers, scheduler = file.cluster["workers"], file.cluster["scheduler"]
    return cluster(
        workers=workers, scheduler=scheduler, tls=tls, memory=memory or file.cluster["memory"]
    )


def _status_of(output: str) -> Status:
    if (found := StatusFolder(output).current()) is None:
        raise InputError(
            f"{display_name(output)}: is not the output of a job. Give the folder that the job "
            "file names as its output."
        )
    return found


def _require_reach(active: Scheduler, output: str, place: str, submission: str) -> None:
    """Refuse an output in which a worker does not see the status that was just written."""
    for worker, seen in active.on_each_worker(_submission_in, place).items():
        if seen == submission:
            continue
        if _submission_in(place) != submission:
            raise InputError(
                f"{display_name(output)}: another job has just begun there, so this one was not "
                "submitted. Wait for it, or choose another output."
            )
        raise InputError(
            f"{display_name(output)}: the worker {worker} cannot reach this folder. Put the output "
            "on a folder that all hosts mount under the same path, or on storage such as S3."
        )


def _submission_in(output: str) -> str | None:
    found = StatusFolder(output).latest()
    return found.submission if found else None
