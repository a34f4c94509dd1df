"""`dualdask communities`"""

from typing import Any

import click

import dualdask
from dualdask.algorithms.communities.fields import checked_parameters
from dualdask.cli.mining import mine
from dualdask.cli.options import ROLES_HELP, run_options, table_options
from dualdask.cli.values import REAL, WHOLE


@click.command(epilog=ROLES_HELP, short_help="Divide a whole network: a label for every node.")
@click.argument("physical")
@click.argument("conceptual", nargs=-1)
@click.option(
    "--count", type=WHOLE, metavar="N", help="The number of communities. Chosen by default."
)
@click.option(
    "--resolution",
    type=REAL,
    metavar="R",
    help="Higher gives more and smaller communities; 1 is plain modularity. Chosen by default.",
)
@click.option(
    "--balance",
    type=REAL,
    metavar="B",
    help="From 0 for physical edges only to 1 for conceptual only. Chosen by default.",
)
@click.option(
    "--no-connect",
    is_flag=True,
    help="Allow communities that are not physically connected, and label every node.",
)
@run_options
@table_options()
def communities(
    physical: str, conceptual: tuple[str, ...], no_connect: bool, **options: Any
) -> None:
    """Put each node into one community, such as a social circle, a topic or a layer of tissue.

    A community is connected in PHYSICAL, and has more edges inside than chance would give: in
    PHYSICAL, and in the CONCEPTUAL tables, of which there may be none or several. Weights are used
    in every table. With -o, labels.parquet has each node's label, at up to five nested levels.

    \b
    Examples:
      dualdask communities friends/ interests/ -o answer
      dualdask communities neighbours.tsv expression.parquet --count 7 --report domains.csv
    """
    asked = checked_parameters(
        options["count"], options["resolution"], options["balance"], not no_connect
    )
    mine(
        physical,
        conceptual,
        lambda network: dualdask.communities(network, **asked),
        options,
        physical_weights=True,
    )
