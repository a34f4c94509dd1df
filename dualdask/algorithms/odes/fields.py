"""The parameters, summary and usage of `odes`. `--help` loads it, so keep it light."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.graph.records import EdgeListRecord
from dualdask.messages import Option, Part
from dualdask.parameters import (
    Parsed,
    Real,
    SideTable,
    Switch,
    Whole,
)
from dualdask.results.usage import Usage
from dualdask.words import quoted

DEFAULT_LIMIT = 1_000_000
MOST_SHARED = 5
"""The summary names this many of the nodes that the most sets share."""


def edge_density(value: object, called: Part) -> Fraction:
    """Take a float for the simple fraction that it stands for, such as 4/5 or 5/6."""
    text = str(value).strip()
    if isinstance(value, float) and 0.5 <= value <= 1:
        simple = Fraction(value).limit_denominator()
        text = str(simple) if float(simple) == value else text
    if not re.fullmatch(
        r"-?([0-9]{1,30}\.?|[0-9]{0,30}\.[0-9]{1,30}|[0-9]{1,30}/0*[1-9][0-9]{0,30})", text
    ):
        raise InputError(called, f" is a number such as 0.8 or 4/5, not {quoted(value)}.")
    density = Fraction(text)
    if density > 1:
        raise InputError(
            called,
            f" is at most 1, not {text}: it is the share of a set's pairs that are "
            "edges, and 1 gives cliques.",
        )
    if density < Fraction(1, 2):
        raise InputError(
            called,
            f" is at least 1/2, not {text}. A sparser set cannot always be grown a "
            "node at a time through sets as dense, so the search would miss some.",
        )
    return density


def _density_as_text(value: object, called: Part) -> str:
    return str(edge_density(value, called))


class Parameters(TypedDict):
    min_density: Annotated[
        str,
        Parsed(
            parse=_density_as_text, required=True, metavar="D", help="From 1/2 to 1: 0.8, or 4/5."
        ),
    ]
    """An exact fraction, such as "4/5"."""
    min_size: Annotated[int, Whole(least=2, required=True, help="The fewest nodes.")]
    connected: Annotated[
        bool, Switch(flag="--connected-in", help="Keep the sets that this table connects.")
    ]
    exclude: Annotated[
        EdgeListRecord | None,
        SideTable(help="Edges that start no search. Sets that need one are missed."),
    ]
    """In an answer, the record of how it was read."""
    limit: Annotated[int, Whole(least=1, default=DEFAULT_LIMIT, help="Stop at N sets.")]
    time_limit: Annotated[float | None, Real(least=0, metavar="S", help="Stop after S seconds.")]
    max_overlap: NotRequired[
        Annotated[
            float,
            Real(
                least=0,
                most=1,
                metavar="J",
                help="Give a short list, in seconds: no two sets share more than J of their "
                "union. Try 0.5.",
            ),
        ]
    ]
    bins: NotRequired[
        Annotated[
            list[str],
            Parsed(
                parse=_density_as_text,
                repeated=True,
                swept=False,
                default=(),
                flag="--bin",
                metavar="D",
                help="Also list this higher density. Repeatable.",
            ),
        ]
    ]
    """In an answer, the higher densities from the highest down."""


class SharedNode(TypedDict):
    node: int | str
    sets: int


class UnfinishedRegion(TypedDict):
    size: int
    nodes: list[int | str]
    """The first few, from the densest part outwards."""


class Bin(TypedDict):
    min_density: str
    sets: int


class Summary(TypedDict):
    cut_by: str | None
    """The parameter whose limit ended the search, or "interrupt"."""
    seeds: int
    seeds_done: int
    sizes: list[Sequence[int]]
    """Pairs of a size and the number of sets that have it."""
    covered_nodes: int
    shared_nodes: int
    most_shared: list[SharedNode]
    unfinished: NotRequired[list[UnfinishedRegion]]
    unfinished_regions: NotRequired[int]
    bins: NotRequired[list[Bin]]
    first_is_largest: NotRequired[bool]
    grew_fully: NotRequired[bool]
    """Whether every set that an edge outside `exclude` grows into was found."""


def _refuse_conflicts(asked: Parameters) -> None:
    if "bins" not in asked:
        return
    bins, lowest = USAGE.declared["bins"].option, min(asked["bins"], key=Fraction)
    if Fraction(lowest) < Fraction(asked["min_density"]):
        raise InputError(
            replace(bins, value=lowest),
            " is below ",
            Option("min_density", asked["min_density"]),
            ". Swap the two.",
        )
    if "max_overlap" in asked:
        raise InputError(
            bins,
            " and ",
            Option("max_overlap"),
            " do not go together. Run each density by itself, or list the densities in a job file.",
        )


USAGE = Usage(
    name="odes",
    short_help="Every maximal set of some edge density. Exact.",
    help="""Find every connected set of CONCEPTUAL in which at least the share D of all pairs are
    edges, and that no adjacent node extends. The sets may overlap, and weights play no part.

    The number of sets, and the time, grow very fast as D and N fall. Start high, or use
    --max-overlap. Ctrl-C keeps what was found.

    \b
    Examples:
      dualdask odes interactions.tsv --min-density 0.9 --min-size 10 --max-overlap 0.5 -o sets
      dualdask odes similarity.parquet --min-density 4/5 --min-size 8 --connected-in friends.txt
    """,
    parameters=Parameters,
    conflicts=_refuse_conflicts,
    physical="unused",
    physical_switch="connected",
)
