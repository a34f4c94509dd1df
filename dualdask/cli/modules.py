"""`dualdask modules`"""

from typing import Any

import click

import dualdask
from dualdask.algorithms.modules.fields import (
    DEFAULT_MAX_OVERLAP,
    DEFAULT_MIN_SIZE,
    checked_parameters,
)
from dualdask.cli.mining import mine
from dualdask.cli.options import ROLES_HELP, run_options, table_options
from dualdask.cli.values import REAL, WHOLE


@click.command(epilog=ROLES_HELP, short_help="Small, tight groups that may overlap, best first.")
@click.argument("physical")
@click.argument("conceptual", nargs=-1)
@click.option(
    "--resolution",
    type=REAL,
    metavar="R",
    help="Higher gives smaller, tighter modules. Chosen by default, and usually 0.15.",
)
@click.option(
    "--balance",
    type=REAL,
    metavar="B",
    help="From 0 for physical evidence only to 1 for conceptual only. Chosen by default.",
)
@click.option(
    "--min-size",
    type=WHOLE,
    default=DEFAULT_MIN_SIZE,
    metavar="N",
    help=f"The fewest nodes of a module. [default: {DEFAULT_MIN_SIZE}]",
)
@click.option("--max-size", type=WHOLE, metavar="N", help="The most nodes of a module.")
@click.option(
    "--max-overlap",
    type=REAL,
    default=DEFAULT_MAX_OVERLAP,
    metavar="J",
    help="The largest part of their nodes that two modules may share; 0 keeps them apart. "
    f"[default: {DEFAULT_MAX_OVERLAP}]",
)
@run_options
@table_options()
def modules(physical: str, conceptual: tuple[str, ...], **options: Any) -> None:
    """List the modules of a network, small and tight groups such as protein complexes.

    A module is connected in PHYSICAL. Its members share their neighbours there, or resemble each
    other in the CONCEPTUAL tables, of which there may be none or several. Modules may overlap.
    Weights are used in every table. To divide the whole network, use dualdask communities.

    \b
    Examples:
      dualdask modules interactions.tsv coexpression.parquet -o answer
      dualdask modules interactions.tsv --max-size 30 --max-overlap 0
    """
    names = ("resolution", "balance", "min_size", "max_size", "max_overlap")
    asked = checked_parameters(*(options[name] for name in names))
    mine(
        physical, conceptual, lambda n: dualdask.modules(n, **asked), options, physical_weights=True
    )
