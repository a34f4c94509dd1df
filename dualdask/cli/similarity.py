"""`dualdask similarity`"""

from typing import Any

import click

import dualdask
from dualdask.cli.declared import declared_options, given_values
from dualdask.cli.options import (
    cluster_options,
    plain_table,
    plain_table_options,
    table_output_options,
)
from dualdask.cli.running import report
from dualdask.parameters import checked
from dualdask.preprocessing.similarity.options import Options


@click.command(short_help="A conceptual network from measurements or ratings.")
@click.argument("ratings", metavar="TABLE")
@declared_options(Options)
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
      dualdask similarity counts.tsv --measure pearson --equal-totals columns --log -o c.parquet
      dualdask similarity listens.txt --measure jaccard --min-weight 0.15 -o similar.parquet
      dualdask similarity ratings.csv --measure pearson --min-common 6 -o similar.parquet
    """
    own = given_values(Options, options)
    checked(Options, own)  # before a cluster starts
    table, overwrite = plain_table(ratings, options), options["overwrite"]
    report(lambda: dualdask.similarity(table, output, overwrite=overwrite, **own), options)
