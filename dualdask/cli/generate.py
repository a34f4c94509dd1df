"""`dualdask generate`"""

from typing import Any

import click

import dualdask
from dualdask.cli.mining import report
from dualdask.cli.options import cluster_options, overwrite_option
from dualdask.cli.values import REAL, WHOLE, Choice


@click.command(short_help="A synthetic network.")
@click.argument("model", type=Choice(["rmat", "sbm", "planted"]), metavar="MODEL")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder to write.")
@overwrite_option
@click.option(
    "--seed",
    type=WHOLE,
    default=0,
    metavar="N",
    help="The same seed gives the same edges. [default: 0]",
)
@click.option("--scale", type=WHOLE, metavar="N", help="rmat: 2^N nodes. [default: 20]")
@click.option(
    "--edges", type=WHOLE, metavar="N", help="The rows of each layer. [default: 10^7, or 10 a node]"
)
@click.option(
    "--odds",
    type=REAL,
    nargs=4,
    metavar="A B C D",
    help="rmat: the odds of the quadrants. [default: .45 .15 .15 .25]",
)
@click.option("--weighted", is_flag=True, default=None, help="rmat: random conceptual weights.")
@click.option("--shuffled", is_flag=True, default=None, help="rmat: other hubs in each layer.")
@click.option("--background", metavar="KIND", help="planted: sparse, dense or preferential.")
@click.option("--noise", type=REAL, metavar="X", help="planted: pairs to change, per edge.")
@click.option("--nodes", type=WHOLE, metavar="N", help="planted: communities on this many nodes.")
@click.option(
    "--sizes",
    type=WHOLE,
    nargs=2,
    metavar="LOW HIGH",
    help="With --nodes: the range of the communities' sizes. [default: 20 2000]",
)
@click.option(
    "--mixing",
    type=REAL,
    nargs=2,
    metavar="P C",
    help="With --nodes: each layer's share of random edges. [default: 0.3 0.4]",
)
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
    cluster = ("json", "workers", "scheduler", "tls")
    own = {name: v for name, v in options.items() if v is not None and name not in cluster}
    report(lambda: dualdask.generate(model, output, **own), options)
