"""`dualdask demo`"""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

import dualdask
from dualdask.cli.options import debug_option
from dualdask.cli.progress import showing_progress
from dualdask.words import listed

if TYPE_CHECKING:
    from dualdask import Subgraph


@click.command(short_help="A first run that needs no data.")
@click.option("--report", metavar="FILE.html", help="Also draw the answer.")
@debug_option
def demo(report: str | None) -> None:
    """Make a small dual network, run the engine on it from Parquet, and explain the answer."""
    from dualdask.preprocessing.demo_network import write_demo_network
    from dualdask.results.summary.layout import wrapped

    with tempfile.TemporaryDirectory() as folder, showing_progress():
        network = dualdask.read(*write_demo_network(Path(folder)))
        modules, result = dualdask.modules(network), dualdask.dual_dc(network, k="all")
        communities = dualdask.communities(network)
    for table in modules.input["tables"]:
        table["source"] = Path(table["source"]).name  # their folder is gone
    links, resemblances = (table["edges"] for table in result.input["tables"])
    paragraphs = [
        wrapped(
            f"A dual network is two graphs on the same nodes. This one has {result.input['nodes']} "
            f"web pages, with {links} links between them (the physical network) and {resemblances} "
            "pairs that resemble each other (the conceptual network). "
            "It was made up for this demo."
        ),
        wrapped(
            "The command communities divides the whole network, largest first. Each page is in one "
            "community, which has more links and resemblances inside than chance would give:"
        ),
        _numbered(communities.subgraphs),
        wrapped(
            "The command modules lists only the small, tight groups, best first. The pages of a "
            "module are linked, share their neighbours and resemble each other:"
        ),
        _numbered(modules.subgraphs),
        wrapped(
            "The other commands each answer one sharp question. "
            "Dual-DC finds the group in which every page resembles as many others as possible, "
            "among the groups that are k-edge-connected: it takes the loss of at least k of their "
            "links to split them."
        ),
    ]
    steps = _steps(result.subgraphs)
    for (lowest, found), before in zip(steps, [None, *steps], strict=False):
        span = f"k = {lowest}" + (f" to {found.k}" if found.k != lowest else "")
        lines = [
            f"{span}: {found.size} pages, each resembling at least {found.min_degree} others",
            wrapped(listed(found.nodes, 40), "    "),
        ]
        if before:
            cut = "one lost link splits" if lowest == 2 else f"{lowest - 1} lost links split"
            lines.append(f"    The group above is denser, but {cut} it.")
        paragraphs.append("\n".join(lines))
    paragraphs += [
        wrapped(
            f"No group has a k above {result.summary['highest_k']}. All this is exact, and was "
            "checked by separate code. Now try your own tables:"
        ),
        "    dualdask communities YOUR_PHYSICAL YOUR_CONCEPTUAL -o answer\n"
        "    dualdask modules YOUR_PHYSICAL YOUR_CONCEPTUAL --report modules.html\n"
        "    dualdask dual-dc YOUR_PHYSICAL YOUR_CONCEPTUAL -k all",
    ]
    if report is not None:
        dualdask.export(modules, report, overwrite=True)
        paragraphs.append(
            f"To see the modules, open in a browser:\n\n    {Path(report).resolve().as_uri()}"
        )
    click.echo("\n\n".join(paragraphs))


def _numbered(subgraphs: Sequence["Subgraph"]) -> str:
    from dualdask.results.summary.layout import wrapped

    return "\n".join(
        wrapped(f"{number}. {listed(found.nodes, 40)}", "    ")
        for number, found in enumerate(subgraphs, 1)
    )


def _steps(subgraphs: Sequence["Subgraph"]) -> list[tuple[int, "Subgraph"]]:
    """Return each run of k with the same set, as its lowest k and its last subgraph."""
    steps: list[tuple[int, Subgraph]] = []
    for found in subgraphs:
        same = steps and steps[-1][1].nodes == found.nodes
        steps.append((steps.pop()[0] if same else found.k or 0, found))
    return steps
