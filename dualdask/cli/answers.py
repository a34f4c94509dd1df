"""`dualdask verify`, `export` and `enrich`"""

from typing import Any

import click

import dualdask
from dualdask.annotations.options import EnrichOptions
from dualdask.cli.declared import declared_options, given_values
from dualdask.cli.options import (
    cluster_options,
    debug_option,
    names_options,
    names_table,
    overwrite_option,
    terms_option,
)
from dualdask.cli.progress import showing_progress
from dualdask.cli.running import report
from dualdask.words import printable


@click.command(short_help="Check a saved answer against its tables.")
@click.argument("result")
@click.argument("tables", nargs=-1)
@cluster_options
def verify(result: str, tables: tuple[str, ...], **options: Any) -> int:
    """Read the tables of the saved answer RESULT again, and check its members, connectivity and
    figures by other methods than found them. The exit status is 1 if anything differs.
    What it cannot check, it names.

    If the tables have moved, give them: physical, conceptual, then any mapping.
    """
    return int(not report(lambda: dualdask.verify(result, *tables), options))


@click.command(short_help="A saved answer as a page, CSV, GraphML or GMT.")
@click.argument("result")
@click.argument("file")
@overwrite_option
@names_options
@terms_option
@debug_option
def export(result: str, file: str, overwrite: bool, terms: str | None, **options: Any) -> None:
    """Write the saved answer RESULT as FILE, in the format that its name ends in.

    \b
    .html     a page that draws the sets, and works offline
    .csv      a row per member
    .graphml  both layers, for Cytoscape and Gephi
    .gmt      a line per set, for enrichment tools
    """
    from dualdask.annotations.afterwards import annotated
    from dualdask.results.summary.describe import annotation_lines

    with showing_progress():
        answer = annotated(result, names_table(options), terms)
        dualdask.export(answer, file, overwrite=overwrite)
    for line in annotation_lines(answer):
        click.echo(line)
    click.echo(f"Wrote {printable(file)}")


@click.command(short_help="The known sets, such as GO terms, that each set is rich in.")
@click.argument("result")
@click.argument("terms", required=False)
@declared_options(EnrichOptions)
@names_options
@click.option("-o", "--output", metavar="TABLE", help="Write all rows as .csv, .tsv or .parquet.")
@overwrite_option
@cluster_options
def enrich(result: str, terms: str | None, **options: Any) -> None:
    """Test each set of the saved answer RESULT against the known sets in the file TERMS, or
    against one list of --hits.

    p is the chance that a random set shares as many nodes with a term. q corrects it for the number
    of terms, or with --hits for the number of sets. If the file has names where the network has
    ids, --names bridges them.

    \b
    Examples:
      dualdask enrich answer go.gmt --names protein.info.txt.gz -o terms.csv
      dualdask enrich answer --hits upregulated.txt
    """
    own = given_values(EnrichOptions, options)
    own |= {"output": options["output"], "overwrite": options["overwrite"]}
    report(lambda: dualdask.enrich(result, terms, names=names_table(options), **own), options)
