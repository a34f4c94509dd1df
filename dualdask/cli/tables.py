"""`dualdask info` and `dualdask convert`"""

from typing import Any

import click

import dualdask
from dualdask.cli.options import (
    cluster_options,
    edge_table,
    refuse_physical_options,
    table_options,
    table_output_options,
    task_edges_option,
    with_both_roles,
)
from dualdask.cli.running import report


@click.command(short_help="How a table is read, and what is in it.")
@click.argument("tables", nargs=-1, required=True)
@cluster_options
@task_edges_option
@table_options()
def info(tables: tuple[str, ...], **options: Any) -> None:
    """Show how each of the TABLES is understood: its format, columns, first rows, counts, weights,
    degrees and components; and how many nodes the tables share.

    Of several tables, the first takes the options that start with --physical-, and the others those
    with --conceptual-. Weights are read from all, unless --unweighted says otherwise.

    \b
    Examples:
      dualdask info 9606.protein.links.v12.0.txt.gz --min-weight 700
      dualdask info friends.txt similarity.parquet
    """
    tables = tuple(with_both_roles(tables, options))
    if len(tables) == 1:
        refuse_physical_options(options, "first, before another table")
    roles = ["physical" if len(tables) > 1 else "conceptual", *["conceptual"] * len(tables)]
    given = [edge_table(source, role, options) for source, role in zip(tables, roles, strict=False)]
    report(lambda: dualdask.info(*given, task_edges=options["task_edges"]), options)


@click.command(short_help="The edges of any table as clean Parquet.")
@click.argument("table")
@table_output_options
@cluster_options
@task_edges_option
@table_options(physical=False)
def convert(table: str, output: str, **options: Any) -> None:
    """Write the edges of TABLE as Parquet: sorted, each once, without loops. Every command reads
    that fastest.

    \b
    Example:
      dualdask convert 9606.protein.links.v12.0.txt.gz --min-weight 700 -o links.parquet
    """
    given = edge_table(table, "conceptual", options)
    own = {name: options[name] for name in ("overwrite", "task_edges")}
    report(lambda: dualdask.convert(given, output, **own), options)
