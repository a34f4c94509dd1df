"""The options of `similarity`, checked before the table is read."""

from collections.abc import Iterable
from dataclasses import dataclass

from dualdask.errors import InputError
from dualdask.parameters import one_of, real_number, whole_number

MEASURES = ("jaccard", "cosine", "pearson", "spearman", "shrunk-pearson", "geo")
OF_MEASUREMENTS = ("pearson", "spearman", "cosine")
NODES_IN = ("rows", "columns")
DEFAULT_SHRINKAGE = 100.0
_MOST_UNFILTERED = 10**9


@dataclass(frozen=True, kw_only=True)
class Options:
    measure: str
    min_common: int
    min_weight: float | None
    top_edges: int | None
    shrinkage: float | None
    radius: float | None
    planar: bool
    top_neighbours: int | None
    absolute: bool
    nodes_in: str | None
    row_labels: bool | None
    skip_columns: list[str]

    def __post_init__(self) -> None:
        one_of(self.measure, "--measure", MEASURES)
        whole_number(self.min_common, "--min-common", least=1)
        for flag, count in (
            ("--top-edges", self.top_edges),
            ("--top-neighbours", self.top_neighbours),
        ):
            if count is not None:
                whole_number(count, flag, least=1)
        if self.nodes_in is not None:
            one_of(self.nodes_in, "--nodes-in", NODES_IN)
        if self.row_labels not in (None, True, False):
            raise InputError(
                "`row_labels` is True, False or None: whether the first column holds them."
            )
        for flag, value, limits in (
            ("--min-weight", self.min_weight, (0, 1)),
            ("--shrinkage", self.shrinkage, (0, 1e15)),
            ("--radius", self.radius, (1e-15, 1e15)),
        ):
            if value is not None:
                real_number(value, flag, least=limits[0], most=limits[1])
        geo = self.measure == "geo"
        for flag, unused in (
            ("--shrinkage", self.shrinkage is not None and self.measure != "shrunk-pearson"),
            ("--radius", self.radius is not None and not geo),
            ("--planar", self.planar and not geo),
            ("--min-common", self.min_common > 1 and geo),
            ("--absolute", self.absolute and self.measure in ("jaccard", "geo")),
        ):
            if unused:
                raise InputError(f"--measure {self.measure} has no use for {flag}. Drop it.")
        if (wide := self.flag_of_measurements) and self.measure not in OF_MEASUREMENTS:
            raise InputError(
                f"{wide} is for a table of measurements, and --measure {self.measure} is not. "
                "Use --measure pearson, spearman or cosine."
            )
        if geo and self.radius is None:
            raise InputError(
                "--measure geo needs a --radius: the distance at which the weight falls to 0, in "
                "kilometres, or with --planar in the table's own unit."
            )

    @property
    def flag_of_measurements(self) -> str | None:
        """An option that was given, and that ratings have no use for."""
        given = {
            "--nodes-in": self.nodes_in,
            "--row-labels": self.row_labels,
            "--no-row-labels": self.row_labels is not None,
            "--skip-columns": self.skip_columns,
            "--measure spearman": self.measure == "spearman",
        }
        return next((flag for flag, value in given.items() if value), None)

    def would_flood(self, edges: int) -> bool:
        unfiltered = self.min_weight is None and not self.top_edges and not self.top_neighbours
        return unfiltered and edges > _MOST_UNFILTERED


def column_keys(given: object) -> list[str]:
    """Return names or positions as text, from a list of them or one string with commas."""
    if isinstance(given, str):
        return [key.strip() for key in given.split(",")]
    return (
        [] if given is None else list(map(str, given if isinstance(given, Iterable) else [given]))
    )
