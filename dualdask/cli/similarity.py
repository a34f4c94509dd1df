"""`dualdask similarity`"""

from dataclasses import asdict, fields
from typing import Any

import click

import dualdask
from dualdask.build.similarity.options import (
    DEFAULT_SHRINKAGE,
    MEASURES,
    NODES_IN,
    Options,
    column_keys,
)
from dualdask.cli.mining import report
from dualdask.cli.options import (
    cluster_options,
    plain_table,
    plain_table_options,
    table_output_options,
)
from dualdask.cli.values import REAL, WHOLE, Choice


@click.command(short_help="A conceptual network from measurements or ratings.")
@click.argument("ratings", metavar="TABLE")
@click.option("--measure", type=Choice(MEASURES), required=True)
@click.option(
    "--min-common", type=WHOLE, default=1, metavar="N", help="The fewest values that a pair shares."
)
@click.option("--min-weight", type=REAL, metavar="W", help="Keep the pairs of at least W.")
@click.option("--top-edges", type=WHOLE, metavar="N", help="Keep only the N heaviest pairs.")
@click.option(
    "--top-neighbours",
    type=WHOLE,
    metavar="K",
    help="Keep a pair if it is among the K heaviest of either end.",
)
@click.option("--absolute", is_flag=True, help="Drop the sign, so that opposites are linked too.")
@click.option("--nodes-in", type=Choice(NODES_IN), help="Of measurements: where the nodes are.")
@click.option(
    "--row-labels/--no-row-labels",
    default=None,
    help="Of measurements: whether the first column holds labels.",
)
@click.option(
    "--skip-columns",
    metavar="A[,B...]",
    help="Of measurements: columns to leave out, as names or positions from 1.",
)
@click.option(
    "--shrinkage",
    type=REAL,
    metavar="S",
    help=f"Of shrunk-pearson. [default: {DEFAULT_SHRINKAGE:g}]",
)
@click.option(
    "--radius", type=REAL, metavar="R", help="Of geo: the kilometres at which weights end."
)
@click.option("--planar", is_flag=True, help="Of geo: the coordinates are x and y, not degrees.")
@table_output_options
@cluster_options
@plain_table_options(
    columns="Of ratings: the user, the item and the value, by name or position from 1.",
    repeats="The value of a repeated rating [default: max], or of nodes with one label.",
    unweighted="Give every rating the value 1.",
)
def similarity(ratings: str, output: str, **options: Any) -> None:
    """Write the pairs of similar nodes of TABLE, which holds measurements or ratings.

    Measurements have a node, such as a gene or a brain region, in each row or in each column. Their
    measures are pearson, spearman and cosine, over the values that both nodes have.

    Ratings have rows of a user, an item and a value. Their measures are:

    \b
    jaccard         the items that both rated, over those that either rated
    cosine          of their values
    pearson         the correlation over the n items that both rated
    shrunk-pearson  that, times n / (n + S)
    geo             1 - distance / R, from rows of a user, a latitude and a longitude

    \b
    Examples:
      dualdask similarity expression.tsv --measure spearman --min-weight 0.8 -o similar.parquet
      dualdask similarity listens.txt --measure jaccard --min-weight 0.15 -o similar.parquet
      dualdask similarity ratings.csv --measure pearson --min-common 6 -o similar.parquet
    """
    options["skip_columns"] = column_keys(options["skip_columns"])
    own = asdict(Options(**{field.name: options[field.name] for field in fields(Options)}))
    table, overwrite = plain_table(ratings, options), options["overwrite"]
    report(lambda: dualdask.similarity(table, output, overwrite=overwrite, **own), options)
