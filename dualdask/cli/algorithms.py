"""The command of each algorithm, made from its `Usage`."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import dualdask
from dualdask.cli.declared import declared_options, given_values
from dualdask.cli.options import (
    ROLES_HELP,
    mapping_option,
    names_table,
    refuse_physical_options,
    run_options,
    side_table,
    table_options,
    tables_of,
    with_both_roles,
)
from dualdask.cli.running import running
from dualdask.errors import InputError
from dualdask.exports.endings import ENDINGS
from dualdask.io.storage.remote import display_name, is_url
from dualdask.parameters import InputFile, OutputTable, SideTable
from dualdask.results.usage import AnyUsage

if TYPE_CHECKING:
    from dualdask import Result

Options = Mapping[str, Any]
"""The values of a command's arguments and options, by their names."""


def command_of(usage: AnyUsage) -> click.Command:
    has_roles = usage.physical != "unused" or usage.physical_switch is not None
    decorators = [
        click.command(
            usage.name,
            help=usage.help,
            short_help=usage.short_help,
            epilog=ROLES_HELP if has_roles else None,
        ),
        *_table_arguments(usage),
        declared_options(usage.parameters, takes_table=usage.physical_switch),
        *([mapping_option] if usage.mapping else []),
        run_options,
        table_options(physical=has_roles),
    ]
    command: Any = partial(_mine, usage)
    for decorate in reversed(decorators):
        command = decorate(command)
    return command  # type: ignore[no-any-return]


def _table_arguments(usage: AnyUsage) -> list[Any]:
    """Where there is a physical table, a prepared network can stand for it and the others."""
    if usage.physical == "optional":
        metavar = "[PHYSICAL] CONCEPTUAL"
        return [click.argument("conceptual", nargs=-1, required=True, metavar=metavar)]
    count = 1 if usage.conceptual == "one" else -1
    if usage.physical == "needed":
        return [
            click.argument("physical"),
            click.argument("conceptual", nargs=count, required=False),
        ]
    shown = "CONCEPTUAL" if count == 1 else "LAYERS..."
    return [click.argument("conceptual", nargs=count, required=True, metavar=shown)]


def _mine(usage: AnyUsage, /, **options: Any) -> None:
    """Refuse whatever can be refused before the tables are read. Then ask, save and print."""
    arguments = _arguments(usage, options)
    usage.checked(arguments)
    physical, conceptual = _sources(usage, options)
    if usage.physical_weights and not conceptual:  # --min-weight is then about the only table
        least = options.pop("conceptual_min_weight")
        if options["physical_min_weight"] is None:
            options["physical_min_weight"] = least
    tables, names = tables_of(physical, conceptual, options), names_table(options)
    _require_files(usage, [physical, *conceptual], options)

    from dualdask.graph.loading.reading import read_network, with_names_and_terms
    from dualdask.runtime.interrupts import InterruptedWithAnswer

    interrupted = False
    with running(options):
        if usage.needs_conceptual and not conceptual and not _is_prepared(str(physical)):
            raise click.UsageError(
                "Missing argument 'CONCEPTUAL'. Give two tables, or the folder of a prepared "
                "network, or an .h5ad file.",
                click.get_current_context(),
            )
        # As `read` does, but knowing the question saves reading the physical weights afterwards.
        weighted = usage.physical_weights
        network = read_network(*tables, options["task_edges"], physical_weights=weighted)
        network = with_names_and_terms(network, names, options["terms"])
        try:
            result = getattr(dualdask, usage.name.replace("-", "_"))(network, **arguments)
        except InterruptedWithAnswer as stopped:
            result, interrupted = stopped.result, True
        _write(result, options)
    _print(usage, result, options)
    if interrupted:
        raise click.Abort


def _arguments(usage: AnyUsage, options: Options) -> dict[str, Any]:
    """Return the arguments of the public function. Those that were not given keep its defaults."""
    arguments = given_values(usage.parameters, options)
    for name, parameter in usage.declared.items():
        if name == usage.physical_switch:
            arguments[name] = options[name] is not None
        elif isinstance(parameter, SideTable):
            arguments[name] = side_table(name, options)
        elif isinstance(parameter, OutputTable):
            arguments["overwrite"] = options["overwrite"]
    return arguments


def _sources(usage: AnyUsage, options: Options) -> tuple[str | None, Sequence[str]]:
    """Return the physical table and the conceptual ones."""
    given = options["conceptual"]
    conceptual = [given] if isinstance(given, str) else list(given or ())
    physical = options.get(usage.physical_switch or "physical")
    needing = [name for name, parameter in usage.declared.items() if parameter.needs_physical]
    if usage.physical == "needed":
        sources = [options["physical"], *conceptual]
        physical, *conceptual = with_both_roles(sources, options, needed=usage.needs_conceptual)
    elif usage.physical == "optional":
        conceptual = with_both_roles(conceptual, options)
        if len(conceptual) > 2:
            raise InputError(
                f"{usage.name} takes one or two tables, not {len(conceptual)}. "
                "Put a glob in quotes."
            )
        if len(conceptual) == 2:
            physical = conceptual.pop(0)
        elif not _is_prepared(conceptual[0]):
            refuse_physical_options(options, "before the conceptual one", needing)
    elif usage.physical_switch is not None and physical is None:
        flag = usage.declared[usage.physical_switch].flag
        refuse_physical_options(options, f"with {flag}", needing)
    return physical, conceptual


def _is_prepared(source: str) -> bool:
    from dualdask.graph.prepared.loading import prepared_folder
    from dualdask.io.sources import with_found_files

    return bool(prepared_folder(*with_found_files(source)))


def _require_files(usage: AnyUsage, tables: Sequence[str | None], options: Options) -> None:
    """Refuse a missing input, or an output that cannot be written, before the work."""
    from dualdask.io.storage.files import find_files
    from dualdask.io.storage.outputs import require_replaceable
    from dualdask.results.saving import SAVED_ANSWER

    output, overwrite = options["output"], options["overwrite"]
    if output is not None:
        if output.lower().endswith((*ENDINGS, ".tsv", ".xlsx")):
            raise InputError(
                f"-o {display_name(output)}: is named like a file, and an answer is saved as a "
                "folder. Write such a file with --report, or later with dualdask export."
            )
        require_replaceable(output, SAVED_ANSWER, overwrite)
    if options["report"] is not None:
        from dualdask.exports.api import require_exportable

        require_exportable(options["report"], overwrite)
    for name, parameter in usage.declared.items():
        if (path := options[name]) is None:
            continue
        if isinstance(parameter, InputFile) and not (is_url(path) or os.path.exists(path)):
            find_files(path)  # says what is wrong with the path
        if isinstance(parameter, OutputTable):
            from dualdask.io.storage.parquet_output import check_table_destination

            used = [*tables, options.get("mapping"), output]
            check_table_destination(path, overwrite, filter(None, used))


def _write(result: "Result", options: Options) -> None:
    if options["output"] is not None:
        result.save(options["output"], overwrite=options["overwrite"])
    if options["report"] is not None:
        from dualdask.exports.api import export

        export(result, options["report"], overwrite=options["overwrite"])


def _print(usage: AnyUsage, result: "Result", options: Options) -> None:
    from dualdask.results.answer import json_parts

    for part in json_parts(result) if options["json"] else [f"{result}\n"]:
        click.echo(part, nl=False)
    written = {"output": "Saved in", "report": "Wrote"}
    for name, parameter in usage.declared.items():
        if isinstance(parameter, OutputTable):
            written[name] = f"Saved {parameter.holds} in"
    for name, words in written.items():
        if options[name] is not None:
            click.echo(f"{words} {display_name(options[name])}", err=options["json"])
