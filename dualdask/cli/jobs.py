"""`dualdask run`, `submit`, `status` and `cancel`"""

from typing import Any

import click

import dualdask
from dualdask.cli.options import (
    cluster_options,
    debug_option,
    json_option,
    scheduler_options,
    task_edges_option,
)
from dualdask.cli.progress import showing_progress
from dualdask.cli.running import show

_output_option = click.option(
    "-o", "--output", metavar="DIR", help="The output folder, in place of the file's."
)


@click.command(short_help="The analyses of a job file.")
@click.argument("job")
@_output_option
@cluster_options
@task_edges_option
def run(job: str, json: bool, **options: Any) -> int:
    """Run the analyses of the TOML file JOB, and write their answers and a summary table. A rerun
    skips what is finished. The exit status is 1 if any case failed.

    \b
    Examples:
      dualdask run jobs/compare-methods.toml -o results
      dualdask run study.toml --scheduler tls://host:8786 --tls certificates
    """
    with showing_progress():
        report = dualdask.run(job, **options)
    show(report, json)
    return int(not report)


@click.command(short_help="Hand a job file to a cluster, and return at once.")
@click.argument("job")
@_output_option
@scheduler_options
@task_edges_option
def submit(job: str, json: bool, **options: Any) -> None:
    """Run the TOML file JOB on a Dask cluster, with no need to stay connected. The job goes on if
    a worker dies. All workers must reach the tables and the output folder.

    \b
    Example:
      dualdask submit study.toml --scheduler tls://host:8786 --tls certificates
    """
    with showing_progress():
        report = dualdask.submit(job, **options)
    show(report, json)


@click.command(short_help="How far a job has come.")
@click.argument("output")
@json_option
@debug_option
def status(output: str, json: bool) -> int:
    """Show the state, the finished cases and the errors of the job whose output folder is OUTPUT.
    It needs no connection to the cluster. The exit status is 1 if the job failed, was cancelled
    or is lost.
    """
    report = dualdask.status(output)
    show(report, json)
    return int(not report)


@click.command(short_help="Stop a job, and keep what it finished.")
@click.argument("output")
@json_option
@debug_option
def cancel(output: str, json: bool) -> None:
    """Stop the job whose output folder is OUTPUT. Submit or run it again to go on from there."""
    show(dualdask.cancel(output), json)
