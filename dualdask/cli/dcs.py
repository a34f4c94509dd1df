"""`dualdask dcs`"""

from typing import TYPE_CHECKING, Any

import click

from dualdask.algorithms.dcs.fields import DEFAULT_GAMMA, METHODS, Options
from dualdask.cli.mining import mine
from dualdask.cli.options import ROLES_HELP, run_options, table_options
from dualdask.cli.values import REAL, WHOLE, Choice

if TYPE_CHECKING:
    from dualdask import Network, Result

_OWN_OPTIONS = ("method", "gamma", "size", "include", "include_file", "top", "time_limit")


@click.command(
    epilog=ROLES_HELP, short_help="A very dense connected set, with a bound on the best."
)
@click.argument("physical")
@click.argument("conceptual", required=False)
@click.option(
    "--method",
    type=Choice(METHODS),
    default="auto",
    help="auto, the default, searches from several starts. exact proves the optimum, which can "
    "take very long. The others are the heuristics of Wu et al.",
)
@click.option(
    "--gamma",
    type=REAL,
    metavar="G",
    help=f"fast-gnd deletes nodes of up to G times the density. [default: {DEFAULT_GAMMA:g}]",
)
@click.option("--size", type=WHOLE, metavar="N", help="Find a set of exactly N nodes.")
@click.option("--include", multiple=True, metavar="NODE", help="The set must hold it. Repeatable.")
@click.option("--include-file", metavar="FILE", help="The same, with one node on each line.")
@click.option(
    "--top",
    type=WHOLE,
    default=1,
    metavar="N",
    help="Find up to N sets. They overlap only in the --include nodes.",
)
@click.option(
    "--time-limit",
    type=REAL,
    metavar="S",
    help="Stop exact after S seconds, with its best so far.",
)
@run_options
@table_options()
def dcs(physical: str, conceptual: str | None, **options: Any) -> None:
    """Find a set that is connected in PHYSICAL and as dense as possible in CONCEPTUAL. Density is
    the weight of the edges inside the set, over its number of nodes.

    No fast method always finds the best set, so each answer says how far below the best it can be.

    \b
    Examples:
      dualdask dcs friends.txt similarity.parquet
      dualdask dcs physical/ conceptual/ --size 30 --include TP53 --top 3
      dualdask dcs friends.txt similarity.parquet --method exact --time-limit 60
    """
    asked = Options.parse(**{name: options[name] for name in _OWN_OPTIONS})

    def question(network: "Network") -> "Result":
        from dualdask.algorithms.dcs.api import answer

        return answer(network, asked)

    mine(physical, [conceptual] if conceptual else [], question, options)
