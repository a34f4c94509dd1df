"""`dualdask align`"""

from typing import Any

import click

import dualdask
from dualdask.algorithms.align.fields import hops
from dualdask.cli.mining import mine
from dualdask.cli.options import ROLES_HELP, alignment_options, run_options, table_options
from dualdask.io.storage.remote import display_name


@click.command(epilog=ROLES_HELP, short_help="A dense set whose nodes may lie some hops apart.")
@click.argument("physical")
@click.argument("conceptual", required=False)
@click.option(
    "--delta", required=True, metavar="N", help="The most physical hops: 1, 2, ... or inf."
)
@alignment_options
@click.option("--save-graph", metavar="FILE", help="Write the alignment graph as a Parquet table.")
@run_options
@table_options()
def align(
    physical: str,
    conceptual: str | None,
    delta: str,
    no_connect: bool,
    save_graph: str | None,
    **options: Any,
) -> None:
    """Find a dense set of the alignment graph: the edges of CONCEPTUAL whose ends are at most N
    hops apart in PHYSICAL. Then add few connectors, so that the set is connected in PHYSICAL.

    \b
    Examples:
      dualdask align friends.txt similarity.parquet --delta 2
      dualdask align proteins.tsv genes.tsv --delta 4 --mapping ids.tsv --save-graph near.parquet
    """
    hops(delta)  # before the tables are read
    saving: dict[str, Any] = {"save_graph": save_graph, "overwrite": options["overwrite"]}
    if save_graph is not None:
        from dualdask.io.storage.parquet_output import check_table_destination

        used = [physical, conceptual, options["mapping"], options["output"]]
        check_table_destination(save_graph, options["overwrite"], filter(None, used))
    mine(
        physical,
        [conceptual] if conceptual else [],
        lambda n: dualdask.align(n, delta, connect=not no_connect, **saving),
        options,
    )
    if save_graph is not None:
        click.echo(f"Saved the alignment graph in {display_name(save_graph)}", err=options["json"])
