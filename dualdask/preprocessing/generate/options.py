"""The options of `generate`. Each model takes those that its function names."""

from typing import Annotated, TypedDict

from dualdask.graph.records import MOST_NODES
from dualdask.parameters import OneOf, Real, Switch, Whole

MODELS = ("rmat", "sbm", "planted")
BACKGROUNDS = ("sparse", "dense", "preferential")
RMAT_EDGES, EDGES_PER_NODE = 10_000_000, 10
_MOST_SCALE = 30  # nodes are numbered in 31 bits


class Options(TypedDict):
    seed: Annotated[int, Whole(least=0, default=0, help="The same seed gives the same edges.")]
    scale: Annotated[int, Whole(least=1, most=_MOST_SCALE, default=20, help="rmat: 2^N nodes.")]
    edges: Annotated[
        int | None,
        Whole(
            least=1,
            help=f"The rows of each layer. [default: {RMAT_EDGES}, or {EDGES_PER_NODE} a node]",
        ),
    ]
    odds: Annotated[
        list[float],
        Real(
            least=0,
            most=1,
            count=4,
            default=(0.45, 0.15, 0.15, 0.25),
            metavar="A B C D",
            help="rmat: the odds of the quadrants.",
        ),
    ]
    weighted: Annotated[bool, Switch(help="rmat: random conceptual weights.")]
    shuffled: Annotated[bool, Switch(help="rmat: other hubs in each layer.")]
    background: Annotated[
        str, OneOf(choices=BACKGROUNDS, default="sparse", help="planted: the light edges.")
    ]
    noise: Annotated[
        float,
        Real(least=0, most=1, default=0.0, metavar="X", help="planted: pairs to change, per edge."),
    ]
    nodes: Annotated[
        int | None,
        Whole(
            least=2,
            most=MOST_NODES,
            help="planted: communities on this many nodes.",
        ),
    ]
    sizes: Annotated[
        list[int],
        Whole(
            least=2,
            count=2,
            default=(20, 2000),
            metavar="LOW HIGH",
            help="With --nodes: the range of the communities' sizes.",
        ),
    ]
    mixing: Annotated[
        list[float],
        Real(
            least=0,
            most=1,
            count=2,
            default=(0.3, 0.4),
            metavar="P C",
            help="With --nodes: each layer's share of random edges.",
        ),
    ]
