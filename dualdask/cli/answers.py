"""`dualdask verify` and `dualdask export`"""

from typing import Any

import click

import dualdask
from dualdask.cli.mining import report
from dualdask.cli.options import cluster_options, debug_option, overwrite_option
from dualdask.cli.progress import showing_progress
from dualdask.words import printable


@click.command(short_help="Check a saved answer against its tables.")
@click.argument("result")
@click.argument("tables", nargs=-1)
@cluster_options
def verify(result: str, tables: tuple[str, ...], **options: Any) -> int:
    """Read the tables of the saved answer RESULT again, and check its members, connectivity and
    figures by other methods than found them. The exit status is 1 if anything differs.

    If the tables have moved, give them: physical, conceptual, then any mapping.
    """
    return int(not report(lambda: dualdask.verify(result, *tables), options))


@click.command(short_help="A saved answer as a page, CSV, GraphML or GMT.")
@click.argument("result")
@click.argument("file")
@overwrite_option
@debug_option
def export(result: str, file: str, overwrite: bool) -> None:
    """Write the saved answer RESULT as FILE, in the format that its name ends in.

    \b
    .html     a page that draws the sets, and works offline
    .csv      a row per member
    .graphml  both layers, for Cytoscape and Gephi
    .gmt      a line per set, for enrichment tools
    """
    with showing_progress():
        dualdask.export(result, file, overwrite=overwrite)
    click.echo(f"Wrote {printable(file)}")
