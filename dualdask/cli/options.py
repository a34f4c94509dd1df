"""The options that commands share, and the tables that they describe."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from dualdask.cli.values import Choice, real, whole
from dualdask.errors import InputError
from dualdask.io.table import FORMATS, MISSING, REPEATS, EdgeTable
from dualdask.words import quoted

Command = TypeVar("Command", bound=Callable[..., Any])

ROLES_HELP = (
    "The options from --columns to --unweighted apply to every table. For one role alone, prefix "
    "them: --physical-where layer=4, --conceptual-columns a,b,score, --physical-no-header."
)

_TABLE_OPTIONS: dict[str, dict[str, Any]] = {
    "columns": {
        "metavar": "A,B[,W]",
        "help": "The two ends and the weight: names, or positions from 1.",
    },
    "where": {
        "metavar": "COLUMN=VALUE[,VALUE...]",
        "multiple": True,
        "help": "Keep the rows with one of these values. Repeat it for more columns.",
    },
    "format": {
        "type": Choice(FORMATS),
        "metavar": "NAME",
        "help": f"Found from the file by default: {', '.join(FORMATS)}.",
    },
    "header": {"help": "Whether a text file's first line names the columns."},
    "encoding": {"metavar": "NAME", "help": "Of text files. Found from the file by default."},
    "sheet": {"metavar": "NAME", "help": "Of a spreadsheet; or a MATLAB file's variable."},
    "repeats": {"type": Choice(REPEATS), "help": "Weight of a repeated edge. [default: max]"},
    "missing": {
        "type": Choice(MISSING),
        "help": "Rows without an end or a weight. [default: refuse]",
    },
    "count_from": {
        "type": whole(least=0),
        "metavar": "N",
        "help": "The first id of a matrix without labels. [default: 0]",
    },
    "unweighted": {"is_flag": True, "help": "Give every edge the weight 1."},
}
_OF_EDGES_ONLY = ("missing", "count_from")
_COUNT: dict[str, Any] = {"type": whole(least=1), "metavar": "N"}
_SIDE_OPTIONS = ("columns", "where", "format", "header", "encoding", "sheet")

debug_option = click.option(
    "--debug", is_flag=True, expose_value=False, help="Show the traceback of an error."
)
json_option = click.option("--json", is_flag=True, help="Print the whole answer as JSON.")
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace earlier output of dualdask."
)
terms_option = click.option(
    "--terms", metavar="GMT", help="Known sets, such as GO terms. Shows what each set is rich in."
)
task_edges_option = click.option(
    "--task-edges",
    help="The most edges that one task handles. Lower it if workers run out of memory.",
    **_COUNT,
)


def table_options(*, physical: bool = True) -> Callable[[Command], Command]:
    """Add each table option for all tables, and for each role that the command has."""
    prefixes = ("", "conceptual-", "physical-")[: 2 + physical]
    options = [_table_option(prefix, name) for name in _TABLE_OPTIONS for prefix in prefixes]
    weight: dict[str, Any] = {"type": real(least=0), "metavar": "W"}
    names = ("--min-weight", "--conceptual-min-weight", "conceptual_min_weight")
    options.append(click.option(*names, help="Keep conceptual edges of at least W.", **weight))
    if physical:
        text = "The same for physical edges. Only modules and communities use their weights too."
        options.append(click.option("--physical-min-weight", help=text, **weight))
    return lambda command: _decorated(command, options)


def scheduler_options(command: Command) -> Command:
    options = [
        json_option,
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
        click.option(
            "--tls", metavar="DIR", help="Its certificates: ca.pem, client.pem, client.key."
        ),
        debug_option,
    ]
    return _decorated(command, options)


def cluster_options(command: Command) -> Command:
    workers = click.option("--workers", help="Run on a local cluster of N processes.", **_COUNT)
    text = "The most memory to use on this machine, such as 8GB. [default: 80% of what is free]"
    memory = click.option("--memory", metavar="SIZE", help=text)
    return _decorated(command, [workers, memory, scheduler_options])


def names_options(command: Command) -> Command:
    options = [
        click.option(
            "--names",
            metavar="TABLE",
            help="Readable names: a table of an id and a name, or an atlas's labels.",
        ),
        click.option(
            "--names-columns",
            metavar="ID,NAME",
            help="Its columns, by name or position. By default the first two.",
        ),
        click.option("--names-encoding", hidden=True),
        click.option("--names-sheet", hidden=True),
    ]
    return _decorated(command, options)


def names_table(options: Mapping[str, Any]) -> EdgeTable | None:
    """One column alone is a plain list of labels, which an `EdgeTable` says by naming it twice."""
    if (columns := options.get("names_columns")) is not None and "," not in columns:
        options = {**options, "names_columns": f"{columns},{columns}"}
    return side_table("names", options)


def run_options(command: Command) -> Command:
    """Add the options of every mining command."""
    output = click.option("-o", "--output", metavar="DIR", help="Save the answer in this folder.")
    report = click.option(
        "--report",
        metavar="FILE",
        help="Also export it: as a page (.html), .csv, .graphml or .gmt.",
    )
    meaning = [names_options, terms_option]
    return _decorated(
        command, [output, report, overwrite_option, *meaning, cluster_options, task_edges_option]
    )


def table_output_options(command: Command) -> Command:
    text = "The Parquet file to write."
    output = click.option("-o", "--output", required=True, metavar="FILE", help=text)
    return _decorated(command, [output, overwrite_option])


def plain_table_options(**meanings: str) -> Callable[[Command], Command]:
    """Add the options of a command's only table, with other words for some of them."""
    options = [
        _table_option("", name, help=meanings.get(name, settings["help"]))
        for name, settings in _TABLE_OPTIONS.items()
        if name not in _OF_EDGES_ONLY
    ]
    return lambda command: _decorated(command, options)


def plain_table(source: str, options: Mapping[str, Any]) -> EdgeTable:
    chosen = {name: options[name] for name in _TABLE_OPTIONS if options.get(name) is not None}
    chosen["where"] = _filters(options["where"])
    return EdgeTable(source, **chosen)


def alignment_options(command: Command) -> Command:
    options = [
        side_table_option("mapping", "Pairs of a physical and a conceptual id, one to one."),
        click.option("--no-connect", is_flag=True, help="Add no connectors, as in the paper."),
    ]
    return _decorated(command, options)


def side_table_option(role: str, meaning: str) -> Callable[[Command], Command]:
    """Add a table that is no layer. The options for all tables leave it alone."""
    text = f"{meaning} It has table options of its own: --{role}-columns and so on."
    options = [click.option(f"--{role}", metavar="TABLE", help=text)]
    options += [_table_option(f"{role}-", name) for name in _SIDE_OPTIONS]
    return lambda command: _decorated(command, options)


def refuse_physical_options(options: Mapping[str, Any], how: str) -> None:
    """Refuse the options that have no meaning without a physical table."""
    for name, value in options.items():
        if value not in (None, ()) and name.startswith(("delta", "mapping", "physical_")):
            raise InputError(f"--{name.replace('_', '-')} needs a physical table. Give it {how}.")


def side_table(role: str, options: Mapping[str, Any]) -> EdgeTable | None:
    given = {name: options.get(f"{role}_{name}") for name in _SIDE_OPTIONS}
    chosen: dict[str, Any] = {name: v for name, v in given.items() if v not in (None, ())}
    if options.get(role) is None:
        if chosen:
            raise InputError(f"--{role}-{next(iter(chosen))} needs a table. Give it with --{role}.")
        return None
    chosen["where"] = _filters(chosen.get("where", ()))
    return EdgeTable(options[role], **chosen)


def edge_table(source: str, role: str, options: Mapping[str, Any]) -> EdgeTable:
    """Describe one table. An option for its role wins over the one for all tables."""
    chosen = {
        name: value
        for name in _TABLE_OPTIONS
        for value in (options[name], options[f"{role}_{name}"])
        if value is not None
    }
    chosen["where"] = _filters(options["where"]) | _filters(options[f"{role}_where"])
    return EdgeTable(source, min_weight=options[f"{role}_min_weight"], **chosen)


def _table_option(prefix: str, name: str, **changes: Any) -> Any:
    flag = f"--{prefix}{name.replace('_', '-')}" + (
        f"/--{prefix}no-header" if name == "header" else ""
    )
    return click.option(flag, default=None, hidden=bool(prefix), **_TABLE_OPTIONS[name] | changes)


def _filters(texts: tuple[str, ...]) -> dict[str, list[str]]:
    filters: dict[str, list[str]] = {}
    for text in texts:
        column, equals, values = text.partition("=")
        if not column or not equals:
            raise InputError(f"--where takes COLUMN=VALUE, such as layer=2, not {quoted(text)}.")
        filters.setdefault(column.strip(), []).extend(v.strip() for v in values.split(","))
    return filters


def _decorated(command: Command, options: list[Any]) -> Command:
    for option in reversed(options):
        command = option(command)
    return command
