"""What `profiles` found, as tables and as a report."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dualdask.eigengenes.correlations import Correlations
from dualdask.io.arrays import Array, from_numpy, from_texts, with_nulls
from dualdask.results.report import Report

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The arrays have a row for each set."""

    labels: Array
    matched: Array
    explained: Array
    profiles: Array
    samples: list[str]
    traits: list[str]
    correlations: Correlations
    """Without traits, it has no columns."""

    def profile_table(self) -> pa.Table:
        columns = [from_texts(self.samples), *map(_with_gaps, self.profiles)]
        return pa.Table.from_arrays(columns, ["sample", *map(str, self.labels.tolist())])

    def set_table(self) -> pa.Table:
        columns = {
            "label": from_numpy(self.labels),
            "matched": from_numpy(self.matched),
            "variance_explained": _with_gaps(self.explained),
        }
        if self.traits:
            best = self.correlations.best_traits()
            cells = np.arange(len(best)), best
            r, q = self.correlations.r[cells], self.correlations.q[cells]
            columns["trait"] = from_texts(self.traits).take(with_nulls(best, ~np.isnan(r)))
            columns |= {"trait_r": _with_gaps(r), "trait_q": _with_gaps(q)}
        return pa.Table.from_arrays(list(columns.values()), list(columns))

    def trait_table(self) -> pa.Table:
        sets, traits = np.nonzero(~np.isnan(self.correlations.r))
        columns = [
            from_numpy(self.labels[sets]),
            from_texts(self.traits).take(from_numpy(traits.copy())),
            *(from_numpy(figure[sets, traits]) for figure in self.correlations),
        ]
        return pa.Table.from_arrays(columns, ["label", "trait", *Correlations._fields])


def _with_gaps(values: Array) -> pa.Array:
    return with_nulls(values, ~np.isnan(values))


class ProfileReport(Report):
    """The `Report` of `profiles`, which also gives DataFrames."""

    def __init__(self, fields: dict[str, Any], summary: str, findings: Findings) -> None:
        super().__init__(fields, lambda _: summary)
        self._findings = findings

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        tables = {"sets": self._findings.set_table(), "traits": self._findings.trait_table()}
        return super().to_dict() | {name: table.to_pylist() for name, table in tables.items()}

    def eigengenes(self) -> "pd.DataFrame":
        """Return the profiles, with a row for each ``sample`` and a column for each ``label``."""
        import pandas as pd

        found = self._findings
        samples, labels = (
            pd.Index(found.samples, name="sample"),
            pd.Index(found.labels, name="label"),
        )
        return pd.DataFrame(found.profiles.T, samples, labels, copy=True)

    def sets(self) -> "pd.DataFrame":
        """Return a row for each set, to be merged with `Result.sets` on ``label``.

        It has the ``matched`` members that the profile is made of, and its ``variance_explained``.
        With traits, ``trait`` is the one of the lowest p, with its ``trait_r`` and ``trait_q``.
        """
        return self._findings.set_table().to_pandas()

    def traits(self) -> "pd.DataFrame":
        """Return rows of ``label``, ``trait``, ``r``, ``p``, ``q`` and the ``samples`` used."""
        return self._findings.trait_table().to_pandas()
