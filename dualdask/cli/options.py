"""The options that commands share, and the tables that they describe."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from dualdask.cli.declared import Decorator, all_of, given_values, option_of, side_table_option
from dualdask.errors import InputError
from dualdask.exports.endings import ENDINGS
from dualdask.io.table import EdgeTable
from dualdask.io.table_options import TableOptions
from dualdask.messages import Option
from dualdask.parameters import declared
from dualdask.runtime.options import ClusterOptions

ROLES_HELP = (
    "The options from --columns to --unweighted apply to every table. For one role alone, prefix "
    "them: --physical-where layer=4, --conceptual-columns a,b,score, --physical-no-header."
)

_TABLE, _CLUSTER = declared(TableOptions), declared(ClusterOptions)
_FOR_ALL_TABLES = [name for name in _TABLE if name != "min_weight"]
_OF_EDGES_ONLY = ("missing", "count_from")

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
task_edges_option = option_of(_CLUSTER["task_edges"])
mapping_option = side_table_option(
    "mapping", "Pairs of a physical and a conceptual id, one to one."
)
scheduler_options = all_of(
    [json_option, option_of(_CLUSTER["scheduler"]), option_of(_CLUSTER["tls"]), debug_option]
)
cluster_options = all_of(
    [option_of(_CLUSTER["workers"]), option_of(_CLUSTER["memory"]), scheduler_options]
)
names_options = all_of(
    [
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
        option_of(_TABLE["encoding"], "names"),
        option_of(_TABLE["sheet"], "names"),
    ]
)
run_options = all_of(
    [
        click.option("-o", "--output", metavar="DIR", help="Save the answer in this folder."),
        click.option(
            "--report",
            metavar="FILE",
            help=f"Also export it: {', '.join(ENDINGS)}. The first is a page.",
        ),
        overwrite_option,
        names_options,
        terms_option,
        cluster_options,
        task_edges_option,
    ]
)
"""Those of every algorithm's command."""
table_output_options = all_of(
    [
        click.option(
            "-o", "--output", required=True, metavar="FILE", help="The Parquet file to write."
        ),
        overwrite_option,
    ]
)


def table_options(*, physical: bool = True) -> Decorator:
    """Add each table option for all tables, and for each role that the command has."""
    roles = ("", "conceptual", "physical") if physical else ("", "conceptual")
    options = [option_of(_TABLE[name], role) for name in _FOR_ALL_TABLES for role in roles]
    options.append(option_of(_TABLE["min_weight"], "conceptual", also="--min-weight", hidden=False))
    if physical:
        text = "The same for physical edges. Only modules and communities use their weights too."
        options.append(option_of(_TABLE["min_weight"], "physical", help=text, hidden=False))
    return all_of(options)


def plain_table_options(**meanings: str) -> Decorator:
    """Add the options of a command's only table, with other words for some of them."""
    return all_of(
        option_of(_TABLE[name], **({"help": meanings[name]} if name in meanings else {}))
        for name in _FOR_ALL_TABLES
        if name not in _OF_EDGES_ONLY
    )


def plain_table(source: str, options: Mapping[str, Any]) -> EdgeTable:
    return EdgeTable(source, **_given(options))


def edge_table(source: str, role: str, options: Mapping[str, Any]) -> EdgeTable:
    """Describe one table. An option for its role wins over the one for all tables."""
    for_all, for_role = _given(options), _given(options, role)
    where = for_all.get("where", {}) | for_role.get("where", {})
    return EdgeTable(source, **for_all | for_role | {"where": where})


def side_table(role: str, options: Mapping[str, Any]) -> EdgeTable | None:
    given = _given(options, role)
    if options.get(role) is not None:
        return EdgeTable(options[role], **given)
    if given:
        stray = Option(next(iter(given)), role=role)
        raise InputError(stray, " needs a table. Give it with ", Option(role), ".")
    return None


def names_table(options: Mapping[str, Any]) -> EdgeTable | None:
    """One column alone is a plain list of labels, which an `EdgeTable` says by naming it twice."""
    if (columns := options.get("names_columns")) is not None and "," not in columns:
        options = {**options, "names_columns": f"{columns},{columns}"}
    return side_table("names", options)


def with_both_roles(
    sources: Sequence[str], options: Mapping[str, Any], *, needed: bool = False
) -> list[str]:
    """Return the tables, with an .h5ad file that is given alone as both of them.

    Unless both are `needed`, the file stays alone if it has one graph, or --sheet chooses one.
    """
    if len(sources) > 1:
        return list(sources)
    from dualdask.io.formats.anndata.roles import has_both_graphs, is_anndata
    from dualdask.io.storage.files import located

    only = located(sources[0])  # so that a pipe or a web address is copied once
    if needed or options["physical_sheet"] is not None or options["conceptual_sheet"] is not None:
        is_both = is_anndata(only)
    else:
        is_both = options["sheet"] is None and has_both_graphs(only)
    return [only, only] if is_both else [only]


def tables_of(
    physical: str | None, conceptual: Sequence[str], options: Mapping[str, Any]
) -> tuple[EdgeTable | None, list[EdgeTable], EdgeTable | None]:
    """Return the physical table, the conceptual ones and the mapping."""
    first = None if physical is None else edge_table(physical, "physical", options)
    layers = [edge_table(source, "conceptual", options) for source in conceptual]
    if not layers and (given := _given(options, "conceptual")):
        raise InputError(
            Option(next(iter(given)), role="conceptual"),
            " needs a conceptual table. Give one; or for a prepared network, prepare it again "
            "with this option.",
        )
    return first, layers, side_table("mapping", options)


def refuse_physical_options(options: Mapping[str, Any], how: str, also: Iterable[str] = ()) -> None:
    """Refuse the options that have no meaning without a physical table."""
    stray = [Option(name) for name in (*also, "mapping") if options.get(name) is not None]
    for role in ("physical", "mapping"):
        stray += [Option(name, role=role) for name in _given(options, role)]
    if stray:
        raise InputError(stray[0], f" needs a physical table. Give it {how}.")


def _given(options: Mapping[str, Any], role: str = "") -> dict[str, Any]:
    """Return the table options that were given for one role, or else for all tables."""
    if role:
        own = {name: options.get(f"{role}_{name}") for name in _TABLE}
    else:
        own = {name: options.get(name) for name in _FOR_ALL_TABLES}
    given = given_values(TableOptions, own)
    if "where" in given:
        filters: dict[str, list[str]] = {}
        for column, values in (item for one in given["where"] for item in one.items()):
            filters.setdefault(column, []).extend(values)
        given["where"] = filters
    return given
