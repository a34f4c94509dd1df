"""`dualdask prepare` and `dualdask compile`: work that later runs are spared."""

import time
from typing import Any

import click

from dualdask.cli.options import (
    ROLES_HELP,
    cluster_options,
    debug_option,
    mapping_option,
    overwrite_option,
    table_options,
    tables_of,
    task_edges_option,
    with_both_roles,
)
from dualdask.cli.running import report, running


@click.command(epilog=ROLES_HELP, short_help="Read a network once, for many questions.")
@click.argument("physical")
@click.argument("conceptual", nargs=-1)
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder or URL to write.")
@overwrite_option
@mapping_option
@cluster_options
@task_edges_option
@table_options()
def prepare(physical: str, conceptual: tuple[str, ...], output: str, **options: Any) -> None:
    """Read and partition the tables, and store the result. Every mining command takes the folder in
    place of its tables, and starts much sooner.

    \b
    Example:
      dualdask prepare physical/ conceptual/ -o network
      dualdask dual-dc network -k 5
    """
    from dualdask.preprocessing.prepare import prepared

    first, *others = with_both_roles([physical, *conceptual], options)
    tables = tables_of(first, others, options)
    report(lambda: prepared(*tables, options["task_edges"], output, options["overwrite"]), options)


@click.command("compile", short_help="Compile every kernel now, so that no first run waits.")
@debug_option
def compile_kernels() -> None:
    """Compile all kernels for this processor, and keep them for later runs. This takes a few
    minutes the first time. Run it once after installing, or in a container's image.
    """
    from dualdask.batch.warming import run_everything

    started = time.perf_counter()
    with running({}):
        run_everything()
    click.echo(f"The kernels are ready. That took {time.perf_counter() - started:.0f} s.")
