"""The answer to a question."""

import copy
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dualdask.errors import InputError
from dualdask.results import exports, saving
from dualdask.results.exports import OWN_FIGURES
from dualdask.results.summary.describe import describe

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import pyarrow as pa

FORMAT = 1


@dataclass(frozen=True, kw_only=True, slots=True)
class Subgraph:
    """One set of nodes. With several conceptual layers, each figure is the lowest over them."""

    nodes: list[Any]
    """Sorted ids: integers if every id of the network is one, else text."""
    density: float
    """The conceptual weight inside the set, over its size."""
    min_degree: int
    """The fewest conceptual neighbours that a member has inside the set."""
    connectors: list[Any] = field(default_factory=list)
    """The members that `align` or `iwds` added only to connect the set."""
    k: int | None = None
    """The edge connectivity that Dual-DC was asked for. The set may have more."""
    alignment_density: float | None = None
    """Of `align` and `iwds`: the density in the alignment graph, before connectors."""

    @property
    def size(self) -> int:
        return len(self.nodes)

    def to_dict(self) -> dict[str, Any]:
        fields = {
            "nodes": list(self.nodes),
            "size": self.size,
            "density": self.density,
            "min_degree": self.min_degree,
            "connectors": list(self.connectors),
        }
        own = {name: getattr(self, name) for name in OWN_FIGURES}
        return fields | {name: value for name, value in own.items() if value is not None}


@dataclass(kw_only=True, repr=False)
class Result:
    """The sets that were found, and how. Printing it gives a summary in words."""

    algorithm: str
    parameters: dict[str, Any]
    input: dict[str, Any]
    """The number of nodes, and for each table what was read and what was dropped."""
    subgraphs: list[Subgraph]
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

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints and `result.json` holds."""
        return {
            "format": FORMAT,
            "algorithm": self.algorithm,
            "parameters": copy.deepcopy(self.parameters),
            "input": copy.deepcopy(self.input),
            "subgraphs": [subgraph.to_dict() for subgraph in self.subgraphs],
            "upper_bound": self.upper_bound,
            "optimal": self.optimal,
            "complete": self.complete,
            "summary": copy.deepcopy(self.summary),
            "execution": dict(self.execution),
        }

    def to_pandas(self) -> "pd.DataFrame":
        """Return one row per member of each subgraph, with that subgraph's figures."""
        return exports.members_table(self).to_pandas()

    def to_networkx(self, subgraph: int = 0, *, layer: str | None = None) -> "nx.Graph":
        """Return one subgraph with the edges between its members. Needs NetworkX.

        An edge has one attribute per layer that holds it, with its weight there: ``physical``,
        and ``conceptual`` or ``conceptual_1``, ``conceptual_2`` and so on. Name a `layer` to get
        only its edges, with the attribute ``weight``.
        """
        return exports.to_networkx(self, subgraph, layer)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the folder `path`, whole or not at all. `load_result` opens it.

        With `overwrite`, replace an earlier saved answer. Nothing else is ever replaced.
        """
        saving.save(self, path, overwrite)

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
