"""What commands do around their work."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from dualdask.cli.options import edge_table, side_table
from dualdask.cli.status import showing_status
from dualdask.io.remote import display_name

if TYPE_CHECKING:
    from dualdask import Network, Report, Result


def mine(
    physical: str | None,
    conceptual: Sequence[str],
    question: Callable[["Network"], "Result"],
    options: Mapping[str, Any],
) -> None:
    physical_table = None if physical is None else edge_table(physical, "physical", options)
    conceptual_tables = [edge_table(source, "conceptual", options) for source in conceptual]
    mapping = side_table("mapping", options)
    from dualdask.batch.single import Job, run_job

    names = ("output", "overwrite", "workers", "scheduler", "tls", "task_edges")
    settings = {name: options[name] for name in names}
    settings["mapping"] = mapping
    job = Job(physical=physical_table, conceptual=conceptual_tables, question=question, **settings)
    with showing_status():
        result = run_job(job)
    for part in result._json_parts() if options["json"] else [f"{result}\n"]:
        click.echo(part, nl=False)
    if job.output is not None:
        click.echo(f"Saved in {display_name(job.output)}", err=options["json"])


def report(work: Callable[[], "Report"], options: Mapping[str, Any]) -> "Report":
    from dualdask.graph.cluster import cluster

    with (
        showing_status(),
        cluster(**{name: options[name] for name in ("workers", "scheduler", "tls")}),
    ):
        made = work()
    show(made, options["json"])
    return made


def show(made: "Report", as_json: bool) -> None:
    click.echo(json.dumps(made.to_dict()) if as_json else str(made))
