"""The answer to a question."""

import copy
import html
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from dualdask.errors import InputError
from dualdask.results import members, overlaps, saving
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.describe import describe

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

FORMAT = 1
_SETS_PER_PART = 10_000


@dataclass(kw_only=True, repr=False)
class Result:
    """The sets that were found, and how. Printing it gives a summary in words."""

    algorithm: str
    parameters: dict[str, Any]
    input: dict[str, Any]
    """The number of nodes, and for each table what was read and what was dropped."""
    subgraphs: Sequence[Subgraph]
    """A list; for `odes`, a read-only sequence."""
    upper_bound: float | None
    optimal: bool
    """True only when that is proved."""
    complete: bool
    """False when a limit cut the work short."""
    summary: dict[str, Any]
    execution: dict[str, Any]
    _edges: "Iterable[pa.Table] | None" = field(default=None, init=False, compare=False)

    def __str__(self) -> str:
        return describe(self)

    def __repr__(self) -> str:
        sizes = ", ".join(str(subgraph.size) for subgraph in self.subgraphs[:8])
        more = ", ..." if len(self.subgraphs) > 8 else ""
        return f"<Result of {self.algorithm}: subgraphs of sizes [{sizes}{more}]>"

    def _repr_html_(self) -> str:
        """In a notebook, show the summary and not only the sizes."""
        return f"<pre>{html.escape(str(self))}</pre>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints and `result.json` holds."""
        return self._fields([subgraph.to_dict() for subgraph in self.subgraphs])

    def to_pandas(self) -> "pd.DataFrame":
        """Return one row per member of each subgraph, with that subgraph's figures."""
        return pa.concat_tables(members.member_tables(self)).to_pandas()

    def overlaps(self) -> "pd.DataFrame":
        """Return one row per ``node`` that several sets share, with those ``subgraphs``, from 0."""
        return pa.concat_tables(overlaps.overlap_tables(self)).to_pandas()

    def to_networkx(self, subgraph: int = 0, *, layer: str | None = None) -> "nx.Graph":
        """Return one subgraph with the edges between its members. Needs NetworkX.

        An edge has one attribute per layer that holds it, with its weight there: ``physical``,
        and ``conceptual`` or ``conceptual_1``, ``conceptual_2`` and so on. Name a `layer` to get
        only its edges, with the attribute ``weight``.
        """
        return members.to_networkx(self, subgraph, layer)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the folder `path`, whole or not at all. `load_result` opens it.

        With `overwrite`, replace an earlier saved answer. Nothing else is ever replaced.
        """
        saving.save(self, path, overwrite)

    def _json_parts(self) -> Iterator[str]:
        """Yield the JSON of `to_dict` in parts, since the sets may not all fit into memory."""
        marker = os.urandom(16).hex()
        before, after = json.dumps(self._fields(marker)).split(f'"{marker}"')
        yield before + "["
        waiting, comma = iter(self.subgraphs), ""
        while batch := [subgraph.to_dict() for subgraph in islice(waiting, _SETS_PER_PART)]:
            yield comma + json.dumps(batch)[1:-1]
            comma = ", "
        yield "]" + after + "\n"

    def _fields(self, subgraphs: Any) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "algorithm": self.algorithm,
            "parameters": copy.deepcopy(self.parameters),
            "input": copy.deepcopy(self.input),
            "subgraphs": subgraphs,
            "upper_bound": self.upper_bound,
            "optimal": self.optimal,
            "complete": self.complete,
            "summary": copy.deepcopy(self.summary),
            "execution": dict(self.execution),
        }

    def _layer_names(self) -> list[str]:
        """Return the names of the layers, the conceptual ones first."""
        roles = [table["role"] for table in self.input["tables"]]
        count = roles.count("conceptual")
        names = ["conceptual"] if count == 1 else [f"conceptual_{n + 1}" for n in range(count)]
        return [*names, "physical"] if "physical" in roles else names

    def _edge_tables(self) -> "Iterable[pa.Table]":
        if self._edges is None:
            raise InputError(
                "This answer was loaded from JSON alone, so it has no edges. "
                "Load a folder that -o or save() wrote."
            )
        return self._edges
