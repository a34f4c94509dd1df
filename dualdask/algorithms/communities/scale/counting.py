"""The best partition with a given number of communities."""

import numpy as np

from dualdask.algorithms.communities.fields import is_small_component
from dualdask.algorithms.communities.leiden.aggregating import grouped, regrouped
from dualdask.algorithms.communities.leiden.connecting import connected_pieces
from dualdask.algorithms.communities.leiden.level import Grouping, Level, Objective
from dualdask.algorithms.communities.leiden.merging import reduced_to, without_lone_nodes
from dualdask.algorithms.communities.leiden.steps import iterate
from dualdask.algorithms.communities.scale.evidence import support
from dualdask.algorithms.communities.scale.ladder import Step, holding
from dualdask.errors import InputError
from dualdask.io.arrays import Array
from dualdask.messages import Option
from dualdask.words import counted
from dualdask_kernels.communities.labels import sums_by

_STEPS_TRIED = 4  # of the ladder; the exact value is arbitrary


class Count:
    """A number of communities, besides one for each small component of the physical network."""

    def __init__(self, level: Level, wanted: int) -> None:
        components = connected_pieces(level, level.all_together())
        sizes = sums_by(components, level.sizes, int(components.max()) + 1)
        self.wanted, self.nodes = wanted, int(sizes.sum())
        small = is_small_component(sizes, self.nodes, wanted)
        self.small, large = int(small.sum()), int((~small).sum())
        if not 0 < large <= wanted:
            which = " that are not small" if large and self.small else ""
            raise InputError(
                Option("count", wanted),
                " is too few: the physical network has "
                f"{counted(large or self.small, 'component')}{which}, and a community lies within "
                "one. Raise ",
                Option("count"),
                ", or add ",
                Option("connect", False),
                ".",
            )
        if wanted > (room := int(sizes[~small].sum())):
            raise InputError(
                Option("count", wanted), f" is more than the {room:,} nodes to divide. Lower it."
            )
        self.total = wanted + self.small

    def met_by(
        self, grouping: Grouping, objective: Objective, *, lone_nodes: bool = False
    ) -> Grouping | None:
        """Merge communities until their number is right, or return None if they are too few."""
        graph = grouping.graph
        if self.small:  # each small component becomes one community
            components = connected_pieces(graph, graph.all_together())
            sizes = sums_by(components, graph.sizes, graph.size)
            is_small = is_small_component(sizes, self.nodes, self.wanted)[components]
            labels = np.where(is_small, graph.size + components, graph.each_alone())
            grouping = regrouped(grouping, labels.astype(np.int32))
        tidy = without_lone_nodes(grouping, objective)
        if tidy.graph.size >= self.total:
            return reduced_to(self.total, tidy, objective)
        return reduced_to(self.total, grouping, objective) if lone_nodes else None

    def best_of(self, level: Level, steps: list[Step]) -> tuple[Array, Objective] | None:
        """Bring the coarsest steps that are fine enough down to the count, and take the best."""
        tried: list[tuple[float, Array, Objective]] = []
        for step in reversed([step for step in steps if step.communities >= self.total]):
            found = self.met_by(grouped(level, step.labels), step.objective)
            if found:
                nats = support(found.graph, step.objective.shares)
                tried.append((nats, found.labels, holding(found.graph, step.objective)))
            if len(tried) == _STEPS_TRIED:
                break
        return max(tried, key=lambda entry: entry[0])[1:] if tried else None

    def by_splitting(self, level: Level, objective: Objective) -> tuple[Array, Objective]:
        """Double the resolution until there are enough communities, at worst single nodes."""
        while True:
            objective = objective.at(2 * objective.resolution)
            parts = iterate(level, level.each_alone(), objective, 0)
            found = self.met_by(parts, objective, lone_nodes=parts.graph.size == self.nodes)
            if found:
                return found.labels, holding(found.graph, objective)
