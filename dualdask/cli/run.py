"""`dualdask run`"""

from typing import Any

import click

import dualdask
from dualdask.cli.mining import show
from dualdask.cli.options import cluster_options, task_edges_option
from dualdask.cli.status import showing_status


@click.command(short_help="The analyses of a job file.")
@click.argument("job")
@click.option("-o", "--output", metavar="DIR", help="The output folder, in place of the file's.")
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
    with showing_status():
        report = dualdask.run(job, **options)
    show(report, json)
    return int(report.to_dict()["failed"] > 0)
