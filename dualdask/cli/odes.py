"""`dualdask odes`"""

from typing import Any

import click

import dualdask
from dualdask.algorithms.odes.fields import DEFAULT_LIMIT, checked_densities
from dualdask.cli.mining import mine
from dualdask.cli.options import (
    ROLES_HELP,
    refuse_physical_options,
    run_options,
    side_table,
    side_table_option,
    table_options,
)
from dualdask.cli.values import real, whole


@click.command(epilog=ROLES_HELP, short_help="Every maximal set of some edge density. Exact.")
@click.argument("conceptual")
@click.option("--min-density", required=True, metavar="D", help="From 1/2 to 1: 0.8, or 4/5.")
@click.option(
    "--min-size", type=whole(least=2), required=True, metavar="N", help="The fewest nodes."
)
@click.option(
    "--max-overlap",
    type=real(least=0, most=1),
    metavar="J",
    help="Give a short list, in seconds: no two sets share more than J of their union. Try 0.5.",
)
@click.option(
    "--bin", "bins", multiple=True, metavar="D", help="Also list this higher density. Repeatable."
)
@click.option("--connected-in", metavar="PHYSICAL", help="Keep the sets that this table connects.")
@side_table_option("exclude", "Edges that start no search. Sets that need one are missed.")
@click.option(
    "--limit",
    type=whole(least=1),
    default=DEFAULT_LIMIT,
    metavar="N",
    help=f"Stop at N sets. [default: {DEFAULT_LIMIT:,}]",
)
@click.option("--time-limit", type=real(least=0), metavar="S", help="Stop after S seconds.")
@run_options
@table_options()
def odes(conceptual: str, min_size: int, connected_in: str | None, **options: Any) -> None:
    """Find every connected set of CONCEPTUAL in which at least the share D of all pairs are edges,
    and that no adjacent node extends. The sets may overlap, and weights play no part.

    The number of sets, and the time, grow very fast as D and N fall. Start high, or use
    --max-overlap. Ctrl-C keeps what was found.

    \b
    Examples:
      dualdask odes interactions.tsv --min-density 0.9 --min-size 10 --max-overlap 0.5 -o sets
      dualdask odes similarity.parquet --min-density 4/5 --min-size 8 --connected-in friends.txt
    """
    density = checked_densities(options["min_density"], options["bins"], options["max_overlap"])[-1]
    if connected_in is None:
        refuse_physical_options(options, "with --connected-in")
    own = {name: options[name] for name in ("limit", "time_limit", "max_overlap", "bins")}
    own |= {"exclude": side_table("exclude", options), "connected": connected_in is not None}
    mine(connected_in, [conceptual], lambda n: dualdask.odes(n, density, min_size, **own), options)
