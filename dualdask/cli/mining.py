"""What commands do around their work."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from dualdask.cli.options import edge_table, names_table, side_table
from dualdask.cli.progress import showing_progress
from dualdask.errors import InputError
from dualdask.io.storage.remote import display_name

if TYPE_CHECKING:
    from dualdask import Network, Report, Result


def mine(
    physical: str | None,
    conceptual: Sequence[str],
    question: Callable[["Network"], "Result"],
    options: Mapping[str, Any],
    *,
    physical_weights: bool = False,
) -> None:
    physical_table = None if physical is None else edge_table(physical, "physical", options)
    conceptual_tables = [edge_table(source, "conceptual", options) for source in conceptual]
    mapping = side_table("mapping", options)
    from dualdask.graph.reading import read_network, with_names_and_terms
    from dualdask.io.storage.outputs import require_replaceable
    from dualdask.results.answer import json_parts
    from dualdask.results.saving import SAVED_ANSWER
    from dualdask.runtime.interrupts import InterruptedWithAnswer

    if (output := options["output"]) is not None:
        if re.search(r"(?i)\.(csv|tsv|xlsx|html|graphml|gmt)$", output):
            raise InputError(
                f"-o {display_name(output)}: is named like a file, and an answer is saved as a "
                "folder. Write such a file with --report, or later with dualdask export."
            )
        require_replaceable(
            output, SAVED_ANSWER, options["overwrite"]
        )  # before the work, not after it
    if (exported := options["report"]) is not None:
        from dualdask.answers.exporting import export, require_exportable

        require_exportable(exported, options["overwrite"])
    names = names_table(options)
    with _running(options):
        tables = (physical_table, conceptual_tables, mapping)
        network = read_network(*tables, options["task_edges"], physical_weights=physical_weights)
        network, interrupted = with_names_and_terms(network, names, options["terms"]), False
        try:
            result = question(network)
        except InterruptedWithAnswer as stopped:
            result, interrupted = stopped.result, True
        if output is not None:
            result.save(output, overwrite=options["overwrite"])
        if exported is not None:
            export(result, exported, overwrite=options["overwrite"])
    for part in json_parts(result) if options["json"] else [f"{result}\n"]:
        click.echo(part, nl=False)
    if output is not None:
        click.echo(f"Saved in {display_name(output)}", err=options["json"])
    if exported is not None:
        click.echo(f"Wrote {display_name(exported)}", err=options["json"])
    if interrupted:
        raise click.Abort


def report(work: Callable[[], "Report"], options: Mapping[str, Any]) -> "Report":
    with _running(options):
        made = work()
    show(made, options["json"])
    return made


def show(made: "Report", as_json: bool) -> None:
    click.echo(json.dumps(made.to_dict()) if as_json else str(made))


@contextmanager
def _running(options: Mapping[str, Any]) -> Iterator[None]:
    from dualdask.runtime.cluster import cluster

    settings = {name: options[name] for name in ("workers", "scheduler", "tls")}
    with showing_progress(), cluster(**settings):
        yield
