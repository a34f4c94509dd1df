"""The public function `verify`."""

import os
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from dualdask.answers.loading import load_result
from dualdask.answers.verification.saved_tables import faults_of_files, faults_of_summary
from dualdask.answers.verification.sets import faults_of_set
from dualdask.answers.verification.tables import network_of
from dualdask.errors import InputError
from dualdask.graph.ids import position
from dualdask.graph.network import Partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array, from_texts
from dualdask.results.evidence.connectivity import Neighbours, within_hops
from dualdask.results.finish import member_edge_tasks
from dualdask.results.member_edges import LayerEdges
from dualdask.results.report import Report
from dualdask.results.result import Result
from dualdask.results.summary.layout import wrapped
from dualdask.runtime.tasks import Task
from dualdask.words import counted, listed
from dualdask_kernels.basics.graph import mask_of

_FAULTS_SHOWN = 20


def verify(result: Result | str | os.PathLike[str], *tables: Any) -> Report:
    """Read the tables again, and check an answer's members, connectivity and figures.

    It does not check that the sets are the best, that they are maximal, that none is missing, or
    that the upper bound holds. ``to_dict()`` has ``ok`` and the ``faults``.

    Parameters
    ----------
    result
        An answer, or the folder or JSON file of one.
    tables
        In the order of the answer's: physical, conceptual, mapping. By default the paths that it
        names. They are read with the options that it records, unless they are an `EdgeTable`.
    """
    answer = result if isinstance(result, Result) else load_result(result)
    saved_at = None if isinstance(result, Result) else os.fspath(result)
    faults: list[str] = []
    try:
        for fault in _faults(answer, network_of(answer, tables, saved_at), saved_at):
            faults.append(fault)  # one by one, so that an error loses none
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, ZeroDivisionError) as error:
        faults.append(f"The answer's fields are not as dualdask writes them ({error!r}).")
    return Report(
        {"ok": not faults, "sets": len(answer.subgraphs), "faults": faults},
        _describe,
        ok=not faults,
    )


def _faults(result: Result, network: Partitioned, saved_at: str | None) -> Iterator[str]:
    if result.input["nodes"] != (size := network.input["nodes"]):
        yield f"The tables have {size:,} nodes, and had {result.input['nodes']:,}."
    for then, now in zip(result.input["tables"], network.input["tables"], strict=True):
        if then["edges"] != now["edges"]:
            yield f"{now['source']} has {now['edges']:,} edges, and had {then['edges']:,}."
    names = list({node for found in result.subgraphs for node in found.nodes})
    nodes = position(from_texts(list(map(str, names))), network.ids.values)
    if (nodes < 0).any():
        yield f"The tables lack {listed(sorted(names[at] for at in np.flatnonzero(nodes < 0)))}."
        return
    if not names:
        files = () if saved_at is None else faults_of_files(result, saved_at, {})
        yield from (f"The answer: {fault}." for fault in files)
        return
    rounds = Rounds(network)
    tasks = member_edge_tasks(rounds, mask_of(nodes, network.size))
    parts = zip(*rounds.run("Fetching the members' edges", tasks), strict=True)
    edges = [LayerEdges(*map(np.concatenate, zip(*layer, strict=True))) for layer in parts]
    name_of = dict(zip(nodes.tolist(), names, strict=True))
    layers = [_neighbours(layer, name_of) for layer in edges]
    named = dict(zip(result._layer_names(), layers, strict=True))
    physical, aligned = layers.pop() if network.has_physical else None, None
    if (delta := result.parameters.get("delta")) is not None:
        aligned = _neighbours(edges[0], name_of, _near(rounds, edges[0], float(delta)))
    seen: set[Any] = set()
    for at, found in enumerate(result.subgraphs):
        faults = list(faults_of_set(result, at, found, layers, physical, aligned))
        own = _must_be_new(result, found.k, found.nodes)
        if not seen.isdisjoint(own):
            faults.append("it repeats an earlier set, or nodes that it may not share")
        seen |= own
        yield from (f"Set {at + 1:,}: {fault}." for fault in faults)
    of_files = () if saved_at is None else faults_of_files(result, saved_at, named)
    yield from (f"The answer: {fault}." for fault in chain(faults_of_summary(result), of_files))


def _must_be_new(result: Result, k: int | None, nodes: list[Any]) -> set[Any]:
    if result.algorithm in ("iwds", "odes"):
        return {tuple(nodes)}
    return {(k, node) for node in set(nodes) - set(result.parameters.get("include", ()))}


def _near(rounds: Rounds, edges: LayerEdges, delta: float) -> Array:
    layer, everyone = rounds.layer(-1), np.ones(rounds.network.size, np.bool_)
    graph = layer.gather(np.flatnonzero(everyone), layer.arcs_at_most(everyone))
    [near] = rounds.run("Measuring distances", [Task(within_hops, graph, *edges[:2], delta)])
    return near


def _neighbours(
    edges: LayerEdges, name_of: dict[int, Any], kept: Array | slice = slice(None)
) -> Neighbours:
    weights = edges.weights if len(edges.weights) else np.ones(len(edges.source))
    graph: dict[Any, dict[Any, float]] = {name: {} for name in name_of.values()}
    for source, target, weight in zip(
        *(c[kept].tolist() for c in (*edges[:2], weights)), strict=True
    ):
        graph[name_of[source]][name_of[target]] = graph[name_of[target]][name_of[source]] = weight
    return graph


def _describe(fields: dict[str, Any]) -> str:
    faults, sets = fields["faults"], counted(fields["sets"], "set")
    lines = [f"The members, connectivity and figures of {sets} agree with the tables."]
    if faults:
        lines = [
            "The answer does NOT agree with the tables.",
            *(wrapped(f, "  ") for f in faults[:_FAULTS_SHOWN]),
        ]
        lines += [f"  and {len(faults) - _FAULTS_SHOWN:,} more"] * (len(faults) > _FAULTS_SHOWN)
    limits = "that the sets are the best or maximal, that none is missing, or that a bound holds"
    return "\n".join([*lines, wrapped(f"Not checked: {limits}.")])
