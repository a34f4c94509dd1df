"""What `verify` checks of an answer of `odes`, beyond the figures that every set has."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from dualdask.algorithms.odes.fields import Parameters, Summary, edge_density
from dualdask.errors import InputError
from dualdask.results.answer import Answer
from dualdask.results.verifying.connectivity import pieces
from dualdask.results.verifying.members import (
    Fault,
    MemberGraphs,
    differs,
    induced,
    malformed,
    overlap_faults,
)


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Fault]:
    asked, summary = answer.parameters, answer.summary
    try:
        least = edge_density(asked["min_density"])
    except InputError:
        yield malformed("min_density")
        return
    for at, found in enumerate(answer.subgraphs):
        inside = induced(graphs.conceptual[0], set(found.nodes))
        share = Fraction(sum(map(len, inside.values())), found.size * (found.size - 1))
        yield from differs("edge density", found.edge_density, float(share), at)
        if share < least or found.size < asked["min_size"] or pieces(inside) > 1:
            yield Fault("it is not a connected set of the density and the size asked for", at)
        if asked["connected"]:
            yield from graphs.connectivity_faults(at, found.nodes)
    if "max_overlap" in asked:
        yield from overlap_faults(answer.subgraphs, asked["max_overlap"])
    if "bins" in summary:
        yield from differs(
            "sum of the bins", sum(b["sets"] for b in summary["bins"]), len(answer.subgraphs)
        )
    holders = Counter(node for found in answer.subgraphs for node in found.nodes)
    shared = sum(count > 1 for count in holders.values())
    yield from differs("number of covered nodes", summary["covered_nodes"], len(holders))
    yield from differs("number of shared nodes", summary["shared_nodes"], shared)
    sizes = Counter(found.size for found in answer.subgraphs)
    if sorted(map(tuple, summary["sizes"])) != sorted(sizes.items()):
        yield Fault("its counts of the sizes are not those of its sets")
