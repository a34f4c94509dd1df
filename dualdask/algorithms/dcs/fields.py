"""The parameters, summary and usage of `dcs`. `--help` loads it, so keep it light."""

import numbers
from importlib.util import find_spec
from typing import Annotated, NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.messages import Option, Part
from dualdask.parameters import (
    InputFile,
    OneOf,
    Parsed,
    Real,
    Whole,
)
from dualdask.results.usage import Usage
from dualdask.words import quoted

METHODS = ("auto", "rds", "gnd", "fast-gnd", "exact")
DEFAULT_METHOD, DEFAULT_TOP = "auto", 1
DEFAULT_GAMMA = 2.0
"""Wu et al.'s choice."""
BRANCHED_SIZE = 64
"""Up to this size, `exact` branches. Above it, the integer program is the faster."""


def _as_label(node: object, _: Part) -> str:
    if isinstance(node, str):
        return node
    if isinstance(node, bool) or not isinstance(node, numbers.Real) or node % 1 != 0:
        raise InputError(f"An included node is an integer or text, not {quoted(node)}.")
    return str(int(node))  # type: ignore[call-overload]


class Parameters(TypedDict):
    method: Annotated[
        str,
        OneOf(
            choices=METHODS,
            default=DEFAULT_METHOD,
            help="auto searches from several starts. exact proves the optimum, which can take "
            "very long. The others are the heuristics of Wu et al.",
        ),
    ]
    gamma: Annotated[
        float | None,
        Real(
            least=0,
            metavar="G",
            help="fast-gnd deletes nodes of up to G times the density. "
            f"[default: {DEFAULT_GAMMA:g}]",
        ),
    ]
    size: Annotated[int | None, Whole(least=2, help="Find a set of exactly N nodes.")]
    include: Annotated[
        list[int | str],
        Parsed(
            parse=_as_label,
            repeated=True,
            swept=False,
            metavar="NODE",
            help="The set must hold it. Repeatable.",
        ),
    ]
    """In an answer, the ids of these nodes and of those in `include_file`."""
    include_file: NotRequired[
        Annotated[str, InputFile(saved=False, help="The same, with one node on each line.")]
    ]
    top: Annotated[
        int,
        Whole(
            least=1,
            default=DEFAULT_TOP,
            help="Find up to N sets. They overlap only in the --include nodes.",
        ),
    ]
    time_limit: Annotated[
        float | None,
        Real(least=0, metavar="S", help="Stop exact after S seconds, with its best so far."),
    ]


class Summary(TypedDict):
    first_is_optimal: bool
    certified_bound: NotRequired[float]
    """What the answer's certificate proves. `upper_bound` may be lower, by other proofs."""


def refuse_conflicts(asked: Parameters) -> None:
    method, size, included = asked["method"], asked["size"], len(asked["include"])
    for name, its_method in (("gamma", "fast-gnd"), ("time_limit", "exact")):
        if asked.get(name) is not None and method != its_method:
            option, needed = Option(name), Option("method", its_method)
            raise InputError(
                option,
                " belongs to ",
                needed,
                f", and {method} has no use for it. Drop ",
                option,
                ", or add ",
                needed,
                ".",
            )
    is_branched = size is not None and size <= BRANCHED_SIZE
    if method == "exact" and not is_branched and find_spec("highspy") is None:
        raise InputError(
            Option("method", "exact"), " needs the solver HiGHS. Run: pip install highspy"
        )
    if method == "rds" and (size is not None or included):
        raise InputError(
            Option("method", "rds"),
            " refines the densest subgraph, so it cannot keep to ",
            Option("size"),
            " or ",
            Option("include"),
            ". Use the default method, or gnd.",
        )
    if size is not None and size < included:
        raise InputError(
            Option("size", size),
            f" is less than the {included:,} included nodes. Raise it, or include fewer.",
        )


def gamma_of(asked: Parameters) -> float:
    """The default method also deletes in rounds, and always at the default."""
    return DEFAULT_GAMMA if asked["gamma"] is None else asked["gamma"]


USAGE = Usage(
    name="dcs",
    short_help="A very dense connected set, with a bound on the best.",
    help="""Find a set that is connected in PHYSICAL and as dense as possible in CONCEPTUAL. Density
    is the weight of the edges inside the set, over its number of nodes.

    No fast method always finds the best set, so each answer says how far below the best it can be.

    \b
    Examples:
      dualdask dcs friends.txt similarity.parquet
      dualdask dcs physical/ conceptual/ --size 30 --include TP53 --top 3
      dualdask dcs friends.txt similarity.parquet --method exact --time-limit 60
    """,
    parameters=Parameters,
    conflicts=refuse_conflicts,
)
