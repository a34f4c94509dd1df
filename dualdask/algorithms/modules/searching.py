"""Find the modules of each pack, and rank them all."""

import numpy as np

from dualdask.algorithms.modules.check_in_run import CheckedModules
from dualdask.algorithms.modules.evidence import Evidence
from dualdask.algorithms.modules.fields import Parameters
from dualdask.algorithms.modules.in_rounds import packs_of
from dualdask.algorithms.modules.in_task import search_pack, sorted_members
from dualdask.graph.rounds import Rounds
from dualdask.results.set_table import FlatSets
from dualdask.runtime.tasks import Task


def search(rounds: Rounds, evidence: Evidence, asked: Parameters) -> FlatSets:
    weighing = evidence.weighing
    packs = packs_of(rounds, evidence)
    tasks = [
        Task(search_pack, pack.graph, pack.physical, weighing, asked).in_turn(turn)
        for turn, pack in enumerate(packs)
    ]
    in_packs = rounds.run("Finding the modules", tasks)
    parts = [
        found._replace(members=pack.nodes[found.members])
        for found, pack in zip(in_packs, packs, strict=True)
    ]
    return _ranked(parts)


def _ranked(parts: list[CheckedModules]) -> FlatSets:
    """Return the modules of all packs: by score, then largest first, then by smallest node."""
    nothing = CheckedModules(*(np.empty(0, kind) for kind in (int, int, float, float, int)))
    members, sizes, scores, densities, degrees = map(
        np.concatenate, zip(nothing, *parts, strict=True)
    )
    smallest_nodes = members[np.cumsum(sizes) - sizes]
    order = np.lexsort((smallest_nodes, -sizes, -scores))
    figures = {"size": sizes, "density": densities, "min_degree": degrees, "score": scores}
    in_order = {name: values[order] for name, values in figures.items()}
    return FlatSets(sorted_members(members, sizes, order), in_order)
