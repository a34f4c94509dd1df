"""`dualdask similarity`"""

from dataclasses import asdict, fields
from typing import Any

import click

import dualdask
from dualdask.build.similarity.options import DEFAULT_SHRINKAGE, MEASURES, Options
from dualdask.cli.mining import report
from dualdask.cli.options import (
    cluster_options,
    plain_table,
    plain_table_options,
    table_output_options,
)
from dualdask.cli.values import REAL, WHOLE, Choice


@click.command(short_help="A conceptual network from ratings or places.")
@click.argument("ratings")
@click.option("--measure", type=Choice(MEASURES), required=True)
@click.option(
    "--min-common", type=WHOLE, default=1, metavar="N", help="The fewest items of a pair."
)
@click.option("--min-weight", type=REAL, metavar="W", help="Keep the pairs of at least W.")
@click.option("--top-edges", type=WHOLE, metavar="N", help="Keep only the N heaviest pairs.")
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
    columns="The user, the item and the value: names, or positions from 1.",
    repeats="The value of a repeated rating. [default: max]",
    unweighted="Give every rating the value 1.",
)
def similarity(ratings: str, output: str, **options: Any) -> None:
    """Write the pairs of similar users of RATINGS, whose rows are a user, an item and a value.

    \b
    jaccard         the items that both rated, over those that either rated
    cosine          of their values
    pearson         the correlation over the n items that both rated
    shrunk-pearson  that, times n / (n + S)
    geo             1 - distance / R, from rows of a user, a latitude and a longitude

    \b
    Examples:
      dualdask similarity listens.txt --measure jaccard --min-weight 0.15 -o similar.parquet
      dualdask similarity ratings.csv --measure pearson --min-common 6 -o similar.parquet
    """
    own = asdict(Options(**{field.name: options[field.name] for field in fields(Options)}))
    table, overwrite = plain_table(ratings, options), options["overwrite"]
    report(lambda: dualdask.similarity(table, output, overwrite=overwrite, **own), options)
