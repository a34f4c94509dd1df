"""One set of an answer."""

from dataclasses import dataclass, field
from typing import Any

OPTIONAL_FIGURES = {"k": int, "alignment_density": float, "edge_density": float, "score": float}
"""The figures that only some algorithms give, with their types."""
TRIAL_FIGURES = {"q": float, "stability": float}
"""Those that only a run with trials gives."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Subgraph:
    """One set of nodes of a `Result`, with its figures.

    With several conceptual layers, `density` and `min_degree` are each the lowest over the layers,
    and with none they are those of the physical network.
    A figure that the algorithm does not give is None.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> [found] = dualdask.densest(dualdask.read(conceptual=np.ones((3, 3)))).subgraphs
    >>> found.to_dict()
    {'nodes': [0, 1, 2], 'size': 3, 'density': 1.0, 'min_degree': 2, 'connectors': [], 'label': 1}
    """

    nodes: list[Any]
    """Sorted ids: integers if every id of the network is one, else text."""
    density: float
    """The conceptual weight inside the set, over its size."""
    min_degree: int
    """The fewest conceptual neighbours that a member has inside the set."""
    connectors: list[Any] = field(default_factory=list)
    """The members that were added only to connect the set."""
    k: int | None = None
    """The edge connectivity that was asked for. The set may have more."""
    alignment_density: float | None = None
    """The density in the alignment graph, before connectors."""
    edge_density: float | None = None
    """The share of the pairs of members that are conceptual edges."""
    score: float | None = None
    """Of a module: the evidence of its pairs, less the resolution for each pair."""
    label: int | None = field(default=None, compare=False)
    """The set's number in summaries, pages and tables: its position from 1, unless it has kept the
    one that it had in an earlier answer. Every set of a `Result` has one."""
    q: float | None = None
    """With `trials`, of a module: the share of chance findings among those that score as high."""
    stability: float | None = None
    """With `trials`: how well the set is found again without a tenth of the edges, from 0 to 1."""

    @property
    def size(self) -> int:
        return len(self.nodes)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as `--json` prints them, without the figures that are None."""
        fields = {
            "nodes": list(self.nodes),
            "size": self.size,
            "density": self.density,
            "min_degree": self.min_degree,
            "connectors": list(self.connectors),
        }
        own = {name: getattr(self, name) for name in (*OPTIONAL_FIGURES, "label", *TRIAL_FIGURES)}
        return fields | {name: value for name, value in own.items() if value is not None}
