"""`dualdask profiles`"""

from typing import Any

import click

import dualdask
from dualdask.cli.declared import all_of, given_values, option_of
from dualdask.cli.options import (
    debug_option,
    json_option,
    names_options,
    names_table,
    overwrite_option,
    plain_table,
    side_table,
)
from dualdask.cli.running import report
from dualdask.eigengenes.options import READING
from dualdask.io.table_options import TableOptions
from dualdask.parameters import declared
from dualdask.preprocessing.similarity.options import Options

_TABLE = declared(TableOptions)


@click.command(short_help="Each set's profile over the samples, and the traits it follows.")
@click.argument("result")
@click.argument("measurements")
@click.option(
    "--traits",
    metavar="TABLE",
    help="A row for each sample, with its name and its traits. It has --traits-sheet and "
    "--traits-encoding.",
)
@all_of(option_of(_TABLE[name], "traits") for name in ("sheet", "encoding"))
@click.option(
    "-o", "--output", metavar="TABLE", help="Write the profiles as .csv, .tsv or .parquet."
)
@click.option("--report", metavar="PAGE.html", help="Draw a heat map of the sets by the traits.")
@overwrite_option
@all_of(map(option_of, READING.values()))
@option_of(_TABLE["repeats"], help="Merge the nodes of one label by their mean or sum.")
@all_of(option_of(_TABLE[name]) for name in ("format", "header", "encoding", "sheet"))
@names_options
@json_option
@debug_option
def profiles(result: str, measurements: str, **options: Any) -> None:
    """Sum up each set of the saved answer RESULT as one profile over the samples of MEASUREMENTS,
    and correlate it with each trait of the samples.

    A profile is the first principal component of the members' standardised rows: WGCNA's eigengene.
    r is Pearson's, and q corrects p for all pairs of a set and a trait. A trait of words becomes
    one trait of 0 and 1 for each word.

    \b
    Examples:
      dualdask profiles answer expression.tsv -o profiles.csv
      dualdask profiles answer counts.tsv --log --traits samples.csv --report traits.html
    """
    own = given_values(Options, options)
    own |= {name: options[name] for name in ("output", "report", "overwrite")}
    own |= {"traits": side_table("traits", options), "names": names_table(options)}
    report(lambda: dualdask.profiles(result, plain_table(measurements, options), **own), options)
