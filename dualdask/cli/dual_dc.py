"""`dualdask dual-dc`"""

from typing import Any

import click

import dualdask
from dualdask.algorithms.dual_dc.fields import KValues
from dualdask.cli.mining import mine
from dualdask.cli.options import ROLES_HELP, run_options, table_options
from dualdask.cli.values import whole


@click.command(
    "dual-dc",
    epilog=ROLES_HELP,
    short_help="The k-edge-connected set of highest minimum degree. Exact.",
)
@click.argument("physical")
@click.argument("conceptual", nargs=-1)
@click.option("-k", required=True, metavar="K", help="The edge connectivity: 3, or 1-3,5, or all.")
@click.option(
    "--min-degree",
    type=whole(least=0),
    metavar="D",
    help="Return every maximal set with at least this conceptual degree, not only the best.",
)
@run_options
@table_options()
def dual_dc(
    physical: str, conceptual: tuple[str, ...], k: str, min_degree: int | None, **options: Any
) -> None:
    """Find the set that is k-edge-connected in PHYSICAL and has the highest minimum degree in
    CONCEPTUAL. The answer is exact.

    A k-edge-connected set stays connected when any k - 1 of its edges are lost. Each table is a
    Parquet file, folder or quoted glob, or an edge list as text. Several CONCEPTUAL tables are
    layers, and the minimum is over all of them.

    \b
    Examples:
      dualdask dual-dc physical/ conceptual/ -k 5
      dualdask dual-dc friends.txt similarity.parquet -k all -o answer
    """
    KValues.parse(k)  # before the tables are read
    mine(physical, conceptual, lambda n: dualdask.dual_dc(n, k, min_degree=min_degree), options)
