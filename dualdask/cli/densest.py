"""`dualdask densest`"""

from typing import Any

import click

import dualdask
from dualdask.cli.mining import mine
from dualdask.cli.options import run_options, table_options


@click.command(short_help="The densest set of one network. Exact.")
@click.argument("conceptual")
@run_options
@table_options(physical=False)
def densest(conceptual: str, **options: Any) -> None:
    """Find the set with the highest density in CONCEPTUAL: the weight of the edges inside it, over
    its number of nodes. The answer is exact.

    \b
    Example:
      dualdask densest similarity.parquet --min-weight 0.2
    """
    mine(None, [conceptual], lambda network: dualdask.densest(network), options)
