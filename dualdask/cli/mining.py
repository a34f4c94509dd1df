"""What every mining command does around its question."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from dualdask.cli.options import edge_table, side_table
from dualdask.cli.status import showing_status
from dualdask.words import printable

if TYPE_CHECKING:
    from dualdask import Network, Result


def mine(
    physical: str | None,
    conceptual: Sequence[str],
    question: Callable[["Network"], "Result"],
    options: Mapping[str, Any],
) -> None:
    physical_table = None if physical is None else edge_table(physical, "physical", options)
    conceptual_tables = [edge_table(source, "conceptual", options) for source in conceptual]
    mapping = side_table("mapping", options)
    from dualdask.batch.run import Job, run_job

    names = ("output", "overwrite", "workers", "scheduler", "task_edges")
    settings = {name: options[name] for name in names}
    settings["mapping"] = mapping
    job = Job(physical=physical_table, conceptual=conceptual_tables, question=question, **settings)
    with showing_status():
        result = run_job(job)
    for part in result._json_parts() if options["json"] else [f"{result}\n"]:
        click.echo(part, nl=False)
    if job.output is not None:
        click.echo(f"Saved in {printable(job.output)}", err=options["json"])
