"""The parameters, summary and usage of `communities`. `--help` loads it, so keep it light."""

from typing import Annotated, Any, NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.messages import Option
from dualdask.parameters import (
    EarlierAnswer,
    Real,
    Switch,
    Whole,
)
from dualdask.results.usage import Usage, number_of_trials

TOLERANCE = 1e-10
"""No move that is allowed raises the modularity by more than this."""
SMALLEST = 2
"""The fewest nodes of a community, unless the count needs fewer. No node leaves one this small."""
_LEAST_RESOLUTION, _MOST_RESOLUTION = 1e-6, 1e6
_SMALL = 0.1


class Parameters(TypedDict):
    count: Annotated[
        int | None, Whole(least=1, help="The number of communities. Chosen by default.")
    ]
    resolution: Annotated[
        float | None,
        Real(
            least=_LEAST_RESOLUTION,
            most=_MOST_RESOLUTION,
            metavar="R",
            help="Higher gives more and smaller communities; 1 is plain modularity. "
            "Chosen by default.",
        ),
    ]
    balance: Annotated[
        float | None,
        Real(
            least=0,
            most=1,
            metavar="B",
            help="From 0 for physical edges only to 1 for conceptual only. Chosen by default.",
        ),
    ]
    connect: Annotated[
        bool,
        Switch(
            default=True,
            help="Allow communities that are not physically connected, and label every node.",
        ),
    ]
    previous: NotRequired[
        Annotated[
            str,
            EarlierAnswer(
                help="Go on from this saved answer, and keep the labels of its communities."
            ),
        ]
    ]
    """In an answer, where that one was."""
    trials: NotRequired[Annotated[int, number_of_trials("each community a stability")]]


class Merger(TypedDict):
    label: int
    into: int


class Split(TypedDict):
    label: int
    off: int


class Changes(TypedDict):
    """Since the previous answer. The lists hold labels."""

    kept: int
    nodes_kept: int
    """The communities, and the nodes, that have the label that they had."""
    born: list[int]
    died: list[int]
    merged: list[Merger]
    split: list[Split]


class Chain(TypedDict):
    """What the next answer needs to know of all that led to this one."""

    runs: int
    last_label: int
    """The highest that any of them has used."""
    edges: int
    """Of the network on which the scale was last chosen."""
    searched_anew: bool
    """Whether that is this one."""


class Summary(TypedDict):
    significant: bool
    """Whether the evidence for the partition exceeds its cost."""
    evidence: float
    cost: float
    """Both are in nats."""
    modularity: float
    resolution: float
    balance: float
    layer_shares: list[float]
    """The part of the balance that each conceptual layer has."""
    weight_caps: list[float]
    """Of each table, physical first: a heavier edge counts as this heavy."""
    inside: list[float]
    by_chance: list[float]
    """Of each table: the share of its weight inside communities, and that share by chance."""
    levels: list[int]
    """The number of communities at each level, the coarsest first."""
    level: int
    """The level that is the answer, counted from 1."""
    covered_nodes: int
    small_components: int
    """Those of the physical network that did not count toward `count`."""
    smallest: int
    median_size: float
    largest: int
    changes: NotRequired[Changes]
    chain: NotRequired[Chain]


def is_small_component(sizes: Any, nodes: int, count: int) -> Any:
    """Whether each of the `sizes` is under a tenth of the mean size of `count` communities."""
    return sizes < _SMALL * nodes / count


def _refuse_conflicts(asked: Parameters) -> None:
    if asked["count"] is not None and asked["resolution"] is not None:
        raise InputError(
            Option("count"), " and ", Option("resolution"), " both set the scale. Give one of them."
        )


USAGE = Usage(
    name="communities",
    short_help="Divide a whole network: a label for every node.",
    help="""Put each node into one community, such as a social circle, a topic or a layer of tissue.

    A community is connected in PHYSICAL, and has more edges inside than chance would give: in
    PHYSICAL, and in the CONCEPTUAL tables, of which there may be none or several. Weights are used
    in every table. With -o, labels.parquet has each node's label, at up to five nested levels.

    \b
    Examples:
      dualdask communities friends/ interests/ -o answer
      dualdask communities neighbours.tsv expression.parquet --count 7 --report domains.csv
      dualdask communities friends/ interests/ --previous answer -o next-answer
    """,
    parameters=Parameters,
    conflicts=_refuse_conflicts,
    physical_weights=True,
    conceptual="any number",
)
