"""`dualdask bff`"""

from typing import Any

import click

import dualdask
from dualdask.algorithms.bff.fields import OBJECTIVES
from dualdask.cli.mining import mine
from dualdask.cli.options import run_options, table_options
from dualdask.cli.values import Choice


@click.command(short_help="A set that is dense in every layer.")
@click.argument("layers", nargs=-1, required=True)
@click.option("--objective", type=Choice(OBJECTIVES), required=True)
@run_options
@table_options(physical=False)
def bff(layers: tuple[str, ...], objective: str, **options: Any) -> None:
    """Find a set that is dense in all LAYERS, with no demand on connectivity.

    \b
    mm  the lowest minimum degree over the layers (exact)
    ma  the lowest density
    am  the average minimum degree
    aa  the average density (exact)

    \b
    Example:
      dualdask bff monday.csv tuesday.csv wednesday.csv --objective mm
    """
    mine(None, layers, lambda network: dualdask.bff(network, objective), options)
