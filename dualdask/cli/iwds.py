"""`dualdask iwds`"""

from typing import Any

import click

import dualdask
from dualdask.algorithms.align.fields import hops
from dualdask.algorithms.iwds.fields import DEFAULT_ALPHA, DEFAULT_DELTA
from dualdask.cli.mining import is_prepared, mine
from dualdask.cli.options import (
    ROLES_HELP,
    alignment_options,
    refuse_physical_options,
    run_options,
    table_options,
)
from dualdask.cli.values import REAL, real, whole
from dualdask.errors import InputError
from dualdask.parameters import real_number, shares


@click.command(epilog=ROLES_HELP, short_help="Several dense sets that may overlap.")
@click.argument("tables", nargs=-1, required=True, metavar="[PHYSICAL] CONCEPTUAL")
@click.option("--top", type=whole(least=1), required=True, metavar="N", help="How many sets.")
@click.option(
    "--delta",
    metavar="N",
    help=f"The most physical hops between related nodes, or inf. [default: {DEFAULT_DELTA}]",
)
@click.option(
    "--alpha",
    type=REAL,
    multiple=True,
    default=[DEFAULT_ALPHA],
    metavar="A",
    help="The share of earlier sets' nodes that later ones may use, from 0 to 1. Repeat it to try "
    f"several. [default: {DEFAULT_ALPHA}]",
)
@click.option(
    "--distance-weight",
    type=REAL,
    default=1.0,
    metavar="L",
    help="What distance between sets counts against density, in choosing an alpha. [default: 1]",
)
@click.option(
    "--max-overlap",
    type=real(least=0, most=1),
    metavar="J",
    help="No two sets share more than J of their union. Try 0.3.",
)
@alignment_options
@run_options
@table_options()
def iwds(tables: tuple[str, ...], no_connect: bool, **options: Any) -> None:
    """Find N distinct dense sets that may overlap, one after another.

    With PHYSICAL, they are sets of the alignment graph and get connectors, as for align. With
    CONCEPTUAL alone, that graph is mined as it is.

    \b
    Examples:
      dualdask iwds friends.txt similarity.parquet --top 20 --delta 2 --max-overlap 0.3
      dualdask iwds similarity.parquet --top 5 --alpha 0.05 --alpha 0.25
    """
    if len(tables) > 2:
        raise InputError(f"iwds takes one or two tables, not {len(tables)}. Put a glob in quotes.")
    physical = tables[0] if len(tables) == 2 else None
    if physical is None and not is_prepared(tables[0]):
        refuse_physical_options(options, "before the conceptual one")
    own: dict[str, Any] = {  # checked before the tables are read
        "delta": None if options["delta"] is None else hops(options["delta"]),
        "alpha": shares(options["alpha"], "--alpha"),
        "distance_weight": real_number(options["distance_weight"], "--distance-weight", least=0),
        "connect": not no_connect,
        "max_overlap": options["max_overlap"],
    }
    mine(physical, tables[-1:], lambda n: dualdask.iwds(n, options["top"], **own), options)
