"""The public function of ODES."""

import math
import time
import warnings
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from dualdask.algorithms.finishing import make_result
from dualdask.algorithms.odes.check_from_tables import verify
from dualdask.algorithms.odes.fields import (
    DEFAULT_LIMIT,
    MOST_SHARED,
    USAGE,
    Parameters,
    Summary,
)
from dualdask.algorithms.odes.searching import Outcome, Question, search
from dualdask.algorithms.odes.size_bounds import SizeBounds
from dualdask.algorithms.odes.spilling import merged_blocks
from dualdask.algorithms.odes.wording import describe, why_incomplete
from dualdask.checks.in_run.claims import check_distinct, check_unlike
from dualdask.checks.in_run.sets import already_checked
from dualdask.errors import LimitWarning
from dualdask.graph.network import Network, partitioned
from dualdask.graph.pairs import read_edges_of
from dualdask.graph.rounds import Rounds
from dualdask.messages import Message, Option
from dualdask.results.annotation_fields import Background
from dualdask.results.registry import Algorithm
from dualdask.results.result import Result
from dualdask.results.set_table import EqualSets, SetTable
from dualdask.runtime.interrupts import InterruptedWithAnswer, deferred_interrupt

# How much the summary lists of where a search was cut short. The exact values are arbitrary.
_REGIONS_NAMED = 20
_NODES_NAMED = 50


def odes(
    network: Network,
    min_density: float | str | Fraction,
    min_size: int,
    *,
    connected: bool = False,
    exclude: Any = None,
    limit: int = DEFAULT_LIMIT,
    time_limit: float | None = None,
    max_overlap: float | None = None,
    bins: Iterable[float | str | Fraction] = (),
) -> Result:
    """Find every maximal connected set of the conceptual network with at least this edge density.

    Edge density is the share of a set's pairs that are edges; weights play no part. A set is
    maximal when each adjacent node would take it below `min_density`. The answer is exact.

    Around a large near-clique the full list is astronomical. There, use `max_overlap`.

    Parameters
    ----------
    network
        From `read`, with one conceptual table.
    min_density
        From 1/2 to 1. ``0.8``, ``"0.8"``, ``"4/5"`` and ``Fraction(4, 5)`` are the same.
    min_size
        The fewest nodes of a set, from 2.
    connected
        Keep only the maximal sets that are connected in the physical network.
    exclude
        A table of edges that start no search, to step around a huge dense region. Sets that grow
        only from those are missed, so the answer is not ``complete``.
    limit, time_limit
        Stop at this many sets, or after about this many seconds, with a `LimitWarning`. The answer
        then still has large unlike sets from all over the network.
    max_overlap
        Give a short list instead, within seconds: large maximal sets, of which no two share more
        than this part of their union. ``summary["first_is_largest"]`` says if that was proved.
    bins
        Higher densities. The maximal sets of each are listed too, with `limit` for each.

    Returns
    -------
    Result
        The largest sets first, then by their ids. ``subgraphs`` is a read-only sequence that keeps
        many sets on disk. `Result.overlaps` tells which sets share which nodes.

    Raises
    ------
    InputError
        If a parameter is out of range, or `connected` is set and there is no physical table.
    RunError
        If the cluster is lost, or a step does not fit into memory.
    KeyboardInterrupt
        At Ctrl-C. Its attribute ``result`` has the sets that the full search had found.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"u": list("aabbcde"), "v": list("bccddef")})
    >>> result = dualdask.odes(dualdask.read(conceptual=edges), "2/3", 3)
    >>> ["".join(found.nodes) for found in result.subgraphs]
    ['abcd', 'bcde', 'def']

    References
    ----------
    J. Long and C. Hartman. ODES: an overlapping dense sub-graph algorithm. Bioinformatics 26(21),
    2010.
    """
    asked = USAGE.checked(locals())
    started, whole = time.perf_counter(), partitioned(network)
    distinct = set(map(Fraction, [asked["min_density"], *asked.pop("bins", [])]))
    densities = sorted(distinct, reverse=True)
    if len(densities) > 1:
        asked["bins"] = list(map(str, densities[:-1]))
    deadline = time.monotonic() + (math.inf if asked["time_limit"] is None else asked["time_limit"])
    whole.require_one_conceptual("odes")
    if connected:
        whole.require_physical("connected=True")
    excluded = np.empty((2, 0), np.int64)
    if exclude is not None:
        excluded, asked["exclude"] = read_edges_of(whole, exclude, "exclude")

    rounds, outcomes = (
        Rounds(whole, Message("raise ", Option("min_density"), " or ", Option("min_size"))),
        [],
    )
    with deferred_interrupt(max_overlap is None) as interrupted:
        for at, (below, density) in enumerate(pairwise([None, *densities])):
            now = time.monotonic()
            seconds = (deadline - now) / (len(densities) - at)  # an equal share of what is left
            question = Question(
                bounds=SizeBounds(density, asked["min_size"]),  # type: ignore[arg-type]
                below=below,
                connected=asked["connected"],
                excluded=excluded,
                limit=asked["limit"],
                deadline=now + seconds,
                max_overlap=asked.get("max_overlap"),
            )
            outcomes.append(search(rounds, question, interrupted))
    result = _finished(rounds, asked, outcomes, started)
    if interrupted.is_set():
        raise InterruptedWithAnswer(result)
    if result.summary["cut_by"] or exclude is not None:
        warnings.warn(LimitWarning(why_incomplete(result)), stacklevel=2)  # type: ignore[arg-type]
    return result


def _finished(rounds: Rounds, asked: Parameters, outcomes: list[Outcome], started: float) -> Result:
    ids = rounds.network.ids
    blocks = merged_blocks([outcome.blocks for outcome in outcomes])
    check_distinct(blocks)
    table = SetTable(list(map(EqualSets, blocks)), ids)
    holders = table.holders(rounds.network.size)
    shared = np.flatnonzero(holders > 1)
    most = shared[np.argsort(-holders[shared], kind="stable")[:MOST_SHARED]]
    most_shared = zip(ids.to_list(most), holders[most].tolist(), strict=True)
    summary = Summary(
        cut_by=next((outcome.cut_by for outcome in reversed(outcomes) if outcome.cut_by), None),
        seeds=sum(outcome.seeds for outcome in outcomes),
        seeds_done=sum(outcome.seeds_begun for outcome in outcomes),
        sizes=[[block["nodes"].shape[1], len(block)] for block in blocks],
        covered_nodes=int(np.count_nonzero(holders)),
        shared_nodes=len(shared),
        most_shared=[{"node": node, "sets": sets} for node, sets in most_shared],
    )
    regions = [region for outcome in reversed(outcomes) for region in outcome.unfinished]
    if regions:
        summary["unfinished_regions"] = len(regions)
        summary["unfinished"] = [
            {"size": len(region), "nodes": ids.to_list(region[:_NODES_NAMED])}
            for region in regions[:_REGIONS_NAMED]
        ]
    if "bins" in asked:
        densities = [*asked["bins"], asked["min_density"]]
        summary["bins"] = [
            {"min_density": density, "sets": sum(map(len, outcome.blocks))}
            for density, outcome in zip(densities, outcomes, strict=True)
        ]
    if "max_overlap" in asked:
        rows = [block["nodes"].astype(np.int64) for block in blocks]
        sizes = np.array([len(row) for block in rows for row in block], np.int64)
        check_unlike(np.concatenate([sizes[:0], *map(np.ravel, rows)]), sizes, asked["max_overlap"])
        largest = outcomes[0].largest
        reached = sizes.max(initial=asked["min_size"] - 1)
        summary["first_is_largest"] = largest is not None and bool(largest <= reached)
    elif asked["exclude"]:
        summary["grew_fully"] = all(outcome.grew_fully for outcome in outcomes)
    is_all = "max_overlap" not in asked or (summary["first_is_largest"] and not blocks)
    complete = is_all and summary["cut_by"] is None and asked["exclude"] is None
    sets = already_checked(rounds, table, holders > 0)
    return make_result(
        ALGORITHM, sets, asked, summary, started=started, optimal=complete, complete=complete
    )


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="Maximal dense sets",
    function=odes,
    summary=Summary,
    describe=describe,
    verify=verify,
    background=lambda asked: Background.BOTH if asked["connected"] else Background.CONCEPTUAL,
    examples=(
        {"min_density": 1, "min_size": 9},
        {"min_density": 0.9, "min_size": 5, "limit": 9},
        {"min_density": 0.9, "min_size": 9, "max_overlap": 0.5},
    ),
    figures=("edge_density",),
    overlapping=True,
)
