"""The public function of ODES."""

import time
import warnings
from fractions import Fraction
from typing import Any

import numpy as np

from dualdask.algorithms.odes import in_rounds, shards
from dualdask.algorithms.odes.fields import DEFAULT_LIMIT, Parameters, Summary, edge_density
from dualdask.algorithms.odes.search_graph import prepare
from dualdask.algorithms.odes.size_bounds import SizeBounds
from dualdask.algorithms.odes.spilling import spill_buffer
from dualdask.algorithms.odes.verifier import verify
from dualdask.algorithms.odes.wording import describe, why_incomplete
from dualdask.errors import LimitWarning
from dualdask.graph.network import Network, partitioned
from dualdask.graph.pairs import read_edges_of
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.parameters import real_number, whole_number
from dualdask.results.check import check_distinct
from dualdask.results.finish import already_checked, make_result
from dualdask.results.registry import Algorithm
from dualdask.results.result import Result
from dualdask.results.set_table import EqualSets, SetTable
from dualdask.runtime.tasks import Task

_MOST_SHARED = 5


def odes(
    network: Network,
    min_density: float | str | Fraction,
    min_size: int,
    *,
    connected: bool = False,
    exclude: Any = None,
    limit: int = DEFAULT_LIMIT,
    time_limit: float | None = None,
) -> Result:
    """Find every maximal connected set of the conceptual network with at least this edge density.

    Edge density is the share of a set's pairs that are edges; weights play no part. A set is
    maximal when each adjacent node would take it below `min_density`. The answer is exact.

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
        A table of edges that start no search, to step around a huge dense region. Sets that hold
        one of them can be missed, so the answer is not ``complete``.
    limit, time_limit
        Stop at this many sets, or after about this many seconds, with a `LimitWarning`.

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
    started, whole = time.perf_counter(), partitioned(network)
    bounds = SizeBounds(edge_density(min_density), whole_number(min_size, "--min-size", least=2))
    limit = whole_number(limit, "--limit", least=1)
    if time_limit is not None:
        time_limit = real_number(time_limit, "--time-limit", least=0)
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    whole.require_one_conceptual("odes")
    if connected:
        whole.require_physical("connected=True")
    excluded, record = np.empty((2, 0), np.int64), None
    if exclude is not None:
        excluded, record = read_edges_of(whole, exclude, "exclude")

    rounds = Rounds(whole, "raise --min-density or --min-size")
    blocks, searched = _enumerate(rounds, bounds, connected, excluded, limit, deadline)
    check_distinct(blocks)
    table = SetTable(list(map(EqualSets, blocks)), whole.ids)
    holders = table.holders(whole.size)
    shared = np.flatnonzero(holders > 1)
    most = shared[np.argsort(-holders[shared], kind="stable")[:_MOST_SHARED]]
    most_shared = zip(whole.ids.to_list(most), holders[most].tolist(), strict=True)
    summary = Summary(
        cut_by=searched.cut_by,
        seeds=searched.seeds,
        seeds_done=searched.seeds_done,
        sizes=[[block["nodes"].shape[1], len(block)] for block in blocks],
        covered_nodes=int(np.count_nonzero(holders)),
        shared_nodes=len(shared),
        most_shared=[{"node": node, "sets": sets} for node, sets in most_shared],
    )
    parameters = Parameters(
        min_density=str(bounds.density),
        min_size=bounds.min_size,
        connected=bool(connected),
        exclude=record,
        limit=limit,
        time_limit=time_limit,
    )
    complete = searched.cut_by is None and record is None
    sets = already_checked(rounds, table, holders > 0)
    result = make_result(
        ALGORITHM, sets, parameters, summary, started=started, optimal=complete, complete=complete
    )
    if not complete:
        warnings.warn(why_incomplete(parameters, summary), LimitWarning, stacklevel=2)
    return result


def _enumerate(
    rounds: Rounds,
    bounds: SizeBounds,
    connected: bool,
    excluded: Array,
    limit: int,
    deadline: float,
) -> tuple[list[Array], shards.Searched]:
    network, conceptual = rounds.network, rounds.layer(0)
    nothing = list[Array](), shards.Searched([], None, 0, 0)
    if bounds.min_size > network.size:
        return nothing
    live, arcs = in_rounds.shrink(conceptual, bounds)
    if not len(nodes := np.flatnonzero(live)):
        return nothing
    source, arcs = (rounds, rounds.arcs_between(live)) if connected else (conceptual, arcs)
    rows = np.searchsorted(nodes, excluded[:, live[excluded].all(axis=0)])
    prepared = Task(prepare, source.gather(nodes, arcs, weighted=True), bounds, rows)
    search_graph = prepared[0]
    [first] = rounds.run("Ordering the nodes", [prepared[1]], keep=[search_graph])
    with spill_buffer() as buffer:
        searched = shards.search(network.scheduler, search_graph, first, buffer, limit, deadline)
        return buffer.blocks(searched.batches, nodes), searched


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    name="odes",
    title="Maximal dense sets",
    function=odes,
    parameters=Parameters,
    summary=Summary,
    describe=describe,
    verify=verify,
    physical="connected",
    figures=("edge_density",),
    overlapping=True,
    flags={"connected": "--connected-in"},
    file_parameters=("exclude",),
)
