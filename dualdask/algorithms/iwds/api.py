"""The public function of IWDS."""

import time
from collections.abc import Iterable

from dualdask.algorithms.align.check_in_run import check_aligned_sets
from dualdask.algorithms.align.connectors import as_claims
from dualdask.algorithms.align.graph import Alignment
from dualdask.algorithms.finishing import make_result
from dualdask.algorithms.iwds.check_from_tables import verify
from dualdask.algorithms.iwds.check_in_run import check_overlaps
from dualdask.algorithms.iwds.fields import (
    DEFAULT_ALPHA,
    DEFAULT_DELTA,
    DEFAULT_DISTANCE_WEIGHT,
    USAGE,
    Parameters,
    Summary,
)
from dualdask.algorithms.iwds.iterations import Run, best_run
from dualdask.algorithms.iwds.wording import describe
from dualdask.graph.network import Network, partitioned
from dualdask.results.annotation_fields import Background
from dualdask.results.registry import Algorithm
from dualdask.results.result import Result


def iwds(
    network: Network,
    top: int,
    *,
    delta: float | str | None = None,
    alpha: float | Iterable[float] = DEFAULT_ALPHA,
    distance_weight: float = DEFAULT_DISTANCE_WEIGHT,
    connect: bool = True,
    max_overlap: float | None = None,
) -> Result:
    """Find up to `top` distinct dense sets that may overlap.

    With a physical table they are sets of the alignment graph, as for `align`. Without one, the
    conceptual table is mined as it is. This is a heuristic: other sets may be better.

    Parameters
    ----------
    network
        From `read`, with one conceptual table.
    top
        The number of sets. There are fewer if the edges run out.
    delta
        The physical hops that related nodes may lie apart: a whole number, or infinity. Default 4.
    alpha
        The share of the nodes of earlier sets, the strongest, that later sets may use again.
        Several values run side by side, and the one with the highest objective wins.
    distance_weight
        The objective is the sum of the densities, plus this times the sum of the distances
        ``2 - shared**2 / (size * size)`` over all pairs of sets. It only chooses among the `alpha`.
    connect
        Add few ``connectors`` to each set, so that it is connected in the physical network.
    max_overlap
        No two sets share more than this part of their union, connectors aside. Their total density
        is at least that of disjoint sets. Without it, later sets may repeat much of earlier ones.

    Returns
    -------
    Result
        The sets as they were found. ``summary`` has ``total_density``, ``total_distance``,
        ``objective`` and ``overlaps``, all before connectors, and the totals of each ``alpha``.

    Raises
    ------
    InputError
        If a parameter is out of range, or `delta` is set and there is no physical table.
    RunError
        If the cluster is lost, or a step does not fit into memory.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"u": list("abccde"), "v": list("bcadec"), "w": [2, 2, 2, 1, 1, 1]})
    >>> result = dualdask.iwds(dualdask.read(conceptual=edges), top=2, alpha=0.4)
    >>> [found.nodes for found in result.subgraphs]
    [['a', 'b', 'c'], ['c', 'd', 'e']]

    References
    ----------
    R. Dondi, P. H. Guzzi and M. M. Hosseinzadeh. Top-k connected overlapping densest subgraphs in
    dual networks. International Conference on Complex Networks and Their Applications, 2020.
    """
    asked = USAGE.checked(locals())
    started, whole = time.perf_counter(), partitioned(network)
    if asked["delta"] is None and whole.has_physical:
        asked["delta"] = DEFAULT_DELTA
    asked["connect"] &= whole.has_physical
    alignment = Alignment(whole, None if asked["delta"] is None else float(asked["delta"]), "iwds")
    runs = [Run(one, asked["distance_weight"], asked.get("max_overlap")) for one in asked["alpha"]]
    if "max_overlap" in asked:
        runs.append(Run(0.0, asked["distance_weight"]))
    best, joined = best_run(alignment, runs, asked["top"], asked["connect"])
    claims = as_claims(best.pieces, joined)
    sets = check_aligned_sets(alignment.whole, alignment.rounds, claims, asked["connect"])
    totals = best.totals([found.alignment_density or 0 for found in sets.subgraphs])
    summary: Summary = {
        "alignment_edges": alignment.edges,
        **totals,  # type: ignore[typeddict-item]
        "overlaps": [{"sets": pair, "shared": n} for *pair, n in best.shared().T.tolist()],
        "alphas": [totals if run is best else run.totals() for run in runs],
    }
    if joined is not None:
        summary["pieces"] = [one.pieces for one in joined]
    check_overlaps(claims, asked, summary)
    return make_result(ALGORITHM, sets, asked, summary, started=started, optimal=False)


def _background(asked: Parameters) -> Background:
    if asked["delta"] is None:
        return Background.CONCEPTUAL
    return Background.PHYSICAL if asked["connect"] else Background.BOTH


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="Overlapping dense sets",
    function=iwds,
    summary=Summary,
    describe=describe,
    verify=verify,
    background=_background,
    examples=({"top": 3},),
    figures=("alignment_density",),
    overlapping=True,
)
