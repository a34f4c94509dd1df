"""The options of `similarity`, checked before the table is read."""

from dataclasses import dataclass

from dualdask.errors import InputError
from dualdask.parameters import one_of, real_number, whole_number

MEASURES = ("jaccard", "cosine", "pearson", "shrunk-pearson", "geo")
DEFAULT_SHRINKAGE = 100.0


@dataclass(frozen=True, kw_only=True)
class Options:
    measure: str
    min_common: int
    min_weight: float | None
    top_edges: int | None
    shrinkage: float | None
    radius: float | None
    planar: bool

    def __post_init__(self) -> None:
        one_of(self.measure, "--measure", MEASURES)
        whole_number(self.min_common, "--min-common", least=1)
        if self.top_edges is not None:
            whole_number(self.top_edges, "--top-edges", least=1)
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
        ):
            if unused:
                raise InputError(f"--measure {self.measure} has no use for {flag}. Drop it.")
        if geo and self.radius is None:
            raise InputError(
                "--measure geo needs a --radius: the distance at which the weight falls to 0, in "
                "kilometres, or with --planar in the table's own unit."
            )
