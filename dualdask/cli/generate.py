"""`dualdask generate`"""

from typing import Any

import click

import dualdask
from dualdask.cli.declared import declared_options, given_values
from dualdask.cli.options import cluster_options, overwrite_option
from dualdask.cli.running import report
from dualdask.preprocessing.generate.options import Options


@click.command(short_help="A synthetic network.")
@click.argument(
    "model",
)
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder to write.")
@overwrite_option
@declared_options(Options)
@cluster_options
def generate(model: str, output: str, **options: Any) -> None:
    """Write a seeded network as Parquet.

    \b
    rmat     two independent R-MAT layers, of any size
    sbm      five blocks that are denser in one layer as they thin in the other (Chen et al.)
    planted  five heavy cliques in a light background, as one table (Dondi et al.);
             with --nodes, two layers with known communities, of any size

    \b
    Examples:
      dualdask generate planted --nodes 100000 -o planted
      dualdask generate rmat --scale 23 --edges 80000000 -o large
    """
    own = given_values(Options, options) | {"overwrite": options["overwrite"]}
    report(lambda: dualdask.generate(model, output, **own), options)
