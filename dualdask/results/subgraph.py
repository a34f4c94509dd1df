"""One set of an answer."""

from dataclasses import dataclass, field
from typing import Any

OWN_FIGURES = {
    "k": (int, ["dual-dc"]),
    "alignment_density": (float, ["align", "iwds"]),
    "edge_density": (float, ["odes"]),
}
"""The figures that only some algorithms give: their type, and those algorithms."""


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
    edge_density: float | None = None
    """Of `odes`: the share of the pairs of members that are conceptual edges."""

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
