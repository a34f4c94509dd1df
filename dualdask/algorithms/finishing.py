"""Turn checked sets into a `Result`."""

import json
import time
from collections.abc import Sequence
from dataclasses import replace

from dualdask.checks.in_run.claims import check_bound
from dualdask.checks.in_run.sets import CheckedSets
from dualdask.results.answer import Execution
from dualdask.results.background import candidates_in
from dualdask.results.registry import Algorithm, Summary
from dualdask.results.result import Result
from dualdask.results.set_table import SetTable
from dualdask.results.subgraph import Subgraph
from dualdask.results.usage import Parameters


def make_result(
    algorithm: Algorithm[Parameters, Summary],
    sets: CheckedSets,
    parameters: Parameters,
    summary: Summary,
    *,
    started: float,
    optimal: bool,
    upper_bound: float | None = None,
    complete: bool = True,
) -> Result:
    """Return the finished answer. `started` is the `time.perf_counter` of the call's start."""
    network = sets.rounds.network
    if upper_bound is not None and sets.subgraphs:
        reached = max(subgraph.density for subgraph in sets.subgraphs)
        check_bound(upper_bound, reached, sets.rounding, optimal=optimal)
        upper_bound = reached if optimal else max(upper_bound, reached)  # only by rounding
    result = Result(
        algorithm=algorithm.name,
        parameters=dict(parameters),
        input=json.loads(json.dumps(network.input)),
        subgraphs=_labelled(sets.subgraphs),
        upper_bound=upper_bound,
        optimal=optimal,
        complete=complete,
        summary=dict(summary),
        execution=Execution(
            workers=network.scheduler.workers,
            partitions=len(network.partitions),
            task_edges=network.task_edges,
            rounds=sets.rounds.count,
            seconds=round(network.seconds + time.perf_counter() - started, 3),
        ),
        _nodes=network.nodes(),
        _candidates=candidates_in(network, algorithm.background(parameters)),
        _edges=sets.edges,
    )
    if network.names is None and network.terms is None:
        return result
    from dualdask.annotations.attaching import with_annotations

    return with_annotations(result, network.names, network.terms)


def _labelled(subgraphs: Sequence[Subgraph]) -> Sequence[Subgraph]:
    if isinstance(subgraphs, SetTable):  # which numbers its own
        return subgraphs
    return [replace(found, label=label) for label, found in enumerate(subgraphs, 1)]
