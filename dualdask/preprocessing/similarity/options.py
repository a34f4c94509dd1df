"""The options of `similarity`, checked before the table is read."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from dualdask.errors import InputError
from dualdask.messages import Option, Part
from dualdask.parameters import OneOf, Parsed, Real, Switch, Whole

MEASURES = ("jaccard", "cosine", "pearson", "spearman", "shrunk-pearson", "geo")
OF_MEASUREMENTS = ("pearson", "spearman", "cosine")
NODES_IN = ("rows", "columns")
DEFAULT_SHRINKAGE = 100.0
_MOST_UNFILTERED = 10**9
_LARGEST = 1e15  # its square, and that of its reciprocal, are still ordinary floats


def _column_keys(given: object, _: Part) -> list[str]:
    """Return names or positions as text, from a list of them or one string with commas."""
    if isinstance(given, str):
        return [key.strip() for key in given.split(",")]
    return list(map(str, given if isinstance(given, Iterable) else [given]))


def _pattern(given: object, called: Part) -> str:
    if not isinstance(given, str) or not given:
        raise InputError(called, " is one pattern as text, such as 'LFQ*'.")
    return given


@dataclass(frozen=True, kw_only=True)
class Options:
    measure: Annotated[
        str, OneOf(choices=MEASURES, required=True, help="How two nodes are compared.")
    ]
    min_common: Annotated[
        int, Whole(least=1, default=1, help="The fewest values that a pair shares.")
    ]
    min_weight: Annotated[
        float | None, Real(least=0, most=1, metavar="W", help="Keep the pairs of at least W.")
    ]
    top_edges: Annotated[int | None, Whole(least=1, help="Keep only the N heaviest pairs.")]
    shrinkage: Annotated[
        float | None,
        Real(
            least=0,
            most=_LARGEST,
            metavar="S",
            help=f"Of shrunk-pearson. [default: {DEFAULT_SHRINKAGE:g}]",
        ),
    ]
    radius: Annotated[
        float | None,
        Real(
            least=1 / _LARGEST,
            most=_LARGEST,
            metavar="R",
            help="Of geo: the kilometres at which weights end.",
        ),
    ]
    planar: Annotated[bool, Switch(help="Of geo: the coordinates are x and y, not degrees.")]
    top_neighbours: Annotated[
        int | None,
        Whole(
            least=1, metavar="K", help="Keep a pair if it is among the K heaviest of either end."
        ),
    ]
    absolute: Annotated[bool, Switch(help="Drop the sign, so that opposites are linked too.")]
    nodes_in: Annotated[
        str | None, OneOf(choices=NODES_IN, help="Of measurements: where the nodes are.")
    ]
    row_labels: Annotated[
        bool | None,
        Switch(default=None, help="Of measurements: whether the first column holds labels."),
    ]
    skip_columns: Annotated[
        list[str] | None,
        Parsed(
            parse=_column_keys,
            metavar="A[,B...]",
            help="Of measurements: columns to leave out, as names or positions from 1.",
        ),
    ]
    keep_columns: Annotated[
        str | None,
        Parsed(
            parse=_pattern,
            metavar="PATTERN",
            help="Of measurements: use only the columns that match, as in 'LFQ*'.",
        ),
    ]
    log: Annotated[bool, Switch(help="Of measurements: take log(1 + x), as for counts.")]
    equal_totals: Annotated[
        str | None,
        OneOf(choices=NODES_IN, help="Of counts: first scale these to the same total."),
    ]

    def __post_init__(self) -> None:
        geo = self.measure == "geo"
        measure = Option("measure", self.measure)
        for option, unused in (
            (Option("shrinkage"), self.shrinkage is not None and self.measure != "shrunk-pearson"),
            (Option("radius"), self.radius is not None and not geo),
            (Option("planar"), self.planar and not geo),
            (Option("min_common"), self.min_common > 1 and geo),
            (Option("absolute"), self.absolute and self.measure in ("jaccard", "geo")),
        ):
            if unused:
                raise InputError(measure, " has no use for ", option, ". Drop it.")
        if (wide := self.option_of_measurements) and self.measure not in OF_MEASUREMENTS:
            raise InputError(
                wide,
                " is for a table of measurements, and ",
                measure,
                " is not. Use ",
                Option("measure", "pearson"),
                ", spearman or cosine.",
            )
        if geo and self.radius is None:
            raise InputError(
                Option("measure", "geo"),
                " needs a ",
                Option("radius"),
                ": the distance at which the weight falls to 0, in kilometres, or with ",
                Option("planar", True),
                " in the table's own unit.",
            )

    @property
    def option_of_measurements(self) -> Option | None:
        """An option that was given, and that ratings have no use for."""
        if self.nodes_in:
            return Option("nodes_in")
        if self.row_labels is not None:
            return Option("row_labels", self.row_labels)
        for name in ("skip_columns", "keep_columns", "log", "equal_totals"):
            if getattr(self, name):
                return Option(name)
        return Option("measure", "spearman") if self.measure == "spearman" else None

    def would_flood(self, edges: int) -> bool:
        unfiltered = self.min_weight is None and not self.top_edges and not self.top_neighbours
        return unfiltered and edges > _MOST_UNFILTERED
