"""The parameters, summary and usage of `align`. `--help` loads it, so keep it light."""

import re
from typing import Annotated, Literal, NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.messages import Part
from dualdask.parameters import (
    OutputTable,
    Parsed,
    Switch,
)
from dualdask.results.usage import Usage
from dualdask.words import quoted

Delta = int | Literal["inf"]
"""JSON has no infinity."""


def checked_delta(delta: object, called: Part) -> Delta:
    text = str(delta).strip().lower()
    if text in ("inf", "infinity"):
        return "inf"
    if not re.fullmatch(r"0*[1-9][0-9]{0,14}(\.0)?", text):
        raise InputError(called, f" is a whole number of at least 1, or inf; not {quoted(delta)}.")
    return int(float(text))


CONNECT = Switch(default=True, help="Add no connectors, as in the paper.")


class Parameters(TypedDict):
    delta: Annotated[
        Delta,
        Parsed(
            parse=checked_delta,
            required=True,
            metavar="N",
            help="The most physical hops: 1, 2, ... or inf.",
        ),
    ]
    connect: Annotated[bool, CONNECT]
    save_graph: NotRequired[
        Annotated[
            str,
            OutputTable(
                holds="the alignment graph", help="Write the alignment graph as a Parquet table."
            ),
        ]
    ]


class Summary(TypedDict):
    alignment_edges: int
    pieces: list[int]
    """For each set, the number of physical pieces in which it lies without its connectors."""


USAGE = Usage(
    name="align",
    short_help="A dense set whose nodes may lie some hops apart.",
    help="""Find a dense set of the alignment graph: the edges of CONCEPTUAL whose ends are at most
    N hops apart in PHYSICAL. Then add few connectors, so that the set is connected in PHYSICAL.

    \b
    Examples:
      dualdask align friends.txt similarity.parquet --delta 2
      dualdask align proteins.tsv genes.tsv --delta 4 --mapping ids.tsv --save-graph near.parquet
    """,
    parameters=Parameters,
    mapping=True,
)
