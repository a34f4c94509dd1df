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
from dualdask.io.table import EdgeTable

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
    if physical_weights and not conceptual:  # --min-weight is then about the only table
        options = dict(options)
        least = options.pop("conceptual_min_weight")
        if options["physical_min_weight"] is None:
            options["physical_min_weight"] = least
    tables = tables_of(physical, conceptual, options)
    from dualdask.graph.loading.reading import read_network, with_names_and_terms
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
        # Before the work, not after it.
        require_replaceable(output, SAVED_ANSWER, options["overwrite"])
    if (exported := options["report"]) is not None:
        from dualdask.answers.exporting import export, require_exportable

        require_exportable(exported, options["overwrite"])
    names = names_table(options)
    with running(options):
        if not (conceptual or physical_weights):
            _require_prepared(str(physical))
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


def tables_of(
    physical: str | None, conceptual: Sequence[str], options: Mapping[str, Any]
) -> tuple[EdgeTable | None, list[EdgeTable], EdgeTable | None]:
    """Return the physical table, the conceptual ones and the mapping."""
    first = None if physical is None else edge_table(physical, "physical", options)
    layers = [edge_table(source, "conceptual", options) for source in conceptual]
    if not layers:
        for name, value in options.items():
            if name.startswith("conceptual_") and value not in (None, ()):
                raise InputError(
                    f"--{name.replace('_', '-')} needs a conceptual table. Give one; or for a "
                    "prepared network, prepare it again with this option."
                )
    return first, layers, side_table("mapping", options)


def is_prepared(source: str) -> bool:
    from dualdask.graph.prepared.loading import prepared_folder
    from dualdask.io.storage.files import located

    return bool(prepared_folder(located(source)))


def _require_prepared(source: str) -> None:
    if not is_prepared(source):
        raise click.UsageError(
            "Missing argument 'CONCEPTUAL'. Give two tables, or the folder of a prepared network.",
            click.get_current_context(),
        )


def report(work: Callable[[], "Report"], options: Mapping[str, Any]) -> "Report":
    with running(options):
        made = work()
    show(made, options["json"])
    return made


def show(made: "Report", as_json: bool) -> None:
    click.echo(json.dumps(made.to_dict()) if as_json else str(made))


@contextmanager
def running(options: Mapping[str, Any]) -> Iterator[None]:
    from dualdask.runtime.cluster import cluster

    settings = {name: options.get(name) for name in ("workers", "scheduler", "tls", "memory")}
    with showing_progress(), cluster(**settings):
        yield
