"""The nodes that could have been members of an answer's sets, with which enrichment compares."""

from typing import NamedTuple

import numpy as np

from dualdask.graph.partitioned import Partitioned
from dualdask.io.arrays import Array
from dualdask.io.labels import Labels, take
from dualdask.results.annotation_fields import Background


class Candidates(NamedTuple):
    """Every run makes this, so the ids are picked out only when they are needed."""

    background: Background
    ids: Labels
    is_candidate: Array

    def nodes(self) -> Labels:
        return take(self.ids, np.flatnonzero(self.is_candidate))


def candidates_in(network: Partitioned, background: Background) -> Candidates:
    conceptual = network.degrees[: network.conceptual_layers]
    match background:
        case Background.PHYSICAL:
            is_candidate = network.degrees[-1] > 0
        case Background.CONCEPTUAL:
            is_candidate = conceptual.any(axis=0)
        case Background.EVERY_CONCEPTUAL:
            is_candidate = conceptual.all(axis=0)
        case Background.BOTH:
            is_candidate = conceptual.any(axis=0) & (network.degrees[-1] > 0)
        case Background.ALL:
            is_candidate = network.degrees.any(axis=0)
    return Candidates(background, network.ids.values, is_candidate)
