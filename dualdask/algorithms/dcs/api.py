"""The public function of the densest connected subgraph."""

import os
import time
import warnings
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from dualdask.algorithms.dcs.check_from_tables import verify
from dualdask.algorithms.dcs.check_in_run import check_connected_sets
from dualdask.algorithms.dcs.fields import (
    DEFAULT_METHOD,
    DEFAULT_TOP,
    USAGE,
    Parameters,
    Summary,
    gamma_of,
    refuse_conflicts,
)
from dualdask.algorithms.dcs.in_rounds import Components, search
from dualdask.algorithms.dcs.proofs import exact
from dualdask.algorithms.dcs.proofs.bound import BoundedSet
from dualdask.algorithms.dcs.proofs.certificate import as_table
from dualdask.algorithms.dcs.subproblem import Constraints
from dualdask.algorithms.dcs.wording import describe
from dualdask.algorithms.finishing import make_result
from dualdask.errors import InputError, LimitWarning
from dualdask.graph.network import Network, partitioned
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.rounds import FEWER_EDGES, Rounds
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.messages import Option, Part
from dualdask.results.registry import Algorithm
from dualdask.results.result import Result
from dualdask.words import counted, listed, quoted


def dcs(
    network: Network,
    *,
    method: str = DEFAULT_METHOD,
    gamma: float | None = None,
    size: int | None = None,
    include: int | str | Iterable[int | str] | None = None,
    include_file: str | os.PathLike[str] | None = None,
    top: int = DEFAULT_TOP,
    time_limit: float | None = None,
) -> Result:
    """Find a set that is connected in the physical network and densest in the conceptual one.

    Density is the conceptual weight inside the set, over its size. The problem is NP-hard, so
    every answer carries an ``upper_bound`` that no valid set exceeds, and is ``optimal`` if it
    reaches it. The same network and options always give the same answer, `time_limit` aside.

    Parameters
    ----------
    network
        From `read`, with a physical table and one conceptual table.
    method
        ``"auto"`` searches locally from several starts. ``"rds"``, ``"gnd"`` and ``"fast-gnd"``
        are the heuristics of Wu et al. ``"exact"`` proves the optimum, and needs the package
        highspy unless `size` is 64 or less.
    gamma
        For ``"fast-gnd"``: a round deletes nodes of at most `gamma` times the density. Default 2.
    size
        The exact number of nodes. Not for ``"rds"``.
    include, include_file
        Nodes that the set must hold, by id or by name, and a text file with one on each line. Not
        for ``"rds"``.
    top
        Find up to this many sets, each among the nodes that the earlier ones left. The sets
        overlap only in the included nodes. The list ends when no other node is worth adding.
    time_limit
        For ``"exact"``: the seconds after which to return the best set and bound so far.

    Returns
    -------
    Result
        The densest set first. There is none if no valid set has a conceptual edge.

    Raises
    ------
    InputError
        If a table is missing, options conflict, or no connected set can meet `size` and `include`.
    RunError
        If the cluster is lost, or a step does not fit into memory.

    Examples
    --------
    Three nodes that resemble each other are connected only through a fourth:

    >>> import dualdask, pandas as pd
    >>> links = pd.DataFrame({"source": ["hub"] * 4, "target": list("abcd")})
    >>> alike = pd.DataFrame({"source": list("abc"), "target": list("bca")})
    >>> result = dualdask.dcs(dualdask.read(links, alike))
    >>> result.subgraphs[0].nodes, result.subgraphs[0].density, result.optimal
    (['a', 'b', 'c', 'hub'], 0.75, True)

    References
    ----------
    Y. Wu, R. Jin, X. Zhu and X. Zhang. Finding dense and connected subgraphs in dual networks.
    IEEE International Conference on Data Engineering (ICDE), 2015.
    """
    asked = USAGE.checked(locals())
    places = _places_of_included(asked, include_file)
    asked["include"] = list(places)
    refuse_conflicts(asked)
    started = time.perf_counter()
    whole = partitioned(network)
    whole.require_physical("dcs")
    whole.require_one_conceptual("dcs")
    rounds = Rounds(whole, FEWER_EDGES if asked["method"] == "auto" else "use the default method")
    constraints = Constraints(asked["size"] or 0, _required(whole, places))
    outcomes = _disjoint_sets(rounds, asked, constraints)

    optimal = all(outcome.proved for outcome in outcomes)
    complete = optimal or asked["time_limit"] is None
    if not complete:
        warnings.warn(
            f"The time limit of {asked['time_limit']:g} s ran out before the optimum was proved.",
            LimitWarning,
            stacklevel=2,
        )
    sets = [outcome.found for outcome in outcomes if outcome.found.density]
    sets.sort(key=lambda found: -found.density)
    checked = check_connected_sets(rounds, sets, asked["size"], constraints.required, asked["top"])
    asked["include"] = whole.ids.to_list(constraints.required)
    asked["gamma"] = gamma_of(asked) if method == "fast-gnd" else None
    summary = Summary(first_is_optimal=outcomes[0].proved)
    proof = outcomes[0].certificate
    if proof is not None:
        summary["certified_bound"] = proof.bound
    result = make_result(
        ALGORITHM,
        checked,
        asked,
        summary,
        started=started,
        optimal=optimal,
        upper_bound=outcomes[0].bound,
        complete=complete,
    )
    return result if proof is None else replace(result, _certificate=as_table(proof, whole.ids))


def _disjoint_sets(rounds: Rounds, asked: Parameters, constraints: Constraints) -> list[BoundedSet]:
    """Remove each set and search again (Wu et al., section VII). The last may have no set."""
    deadline = time.time() + (np.inf if asked["time_limit"] is None else asked["time_limit"])
    live = rounds.network.degrees[-1] > 0
    outcomes: list[BoundedSet] = []
    while len(outcomes) < asked["top"]:
        components = Components(rounds, live, constraints)
        if not outcomes:
            _check_feasible(rounds.network, components)
        # Later sets need a bound only while the whole answer could still be proved.
        outcome = search(components, asked, bounded=all(o.proved for o in outcomes))
        if asked["method"] == "exact":
            outcome = exact.prove(components, outcome, deadline)
        if (
            not outcomes
            and not len(outcome.found.nodes)
            and constraints.size
            and len(constraints.required)
        ):
            raise _no_small_set(asked, proved=asked["method"] == "exact" and outcome.proved)
        outcomes.append(outcome.checked(1 / rounds.network.unit_scale()))
        taken = sorted_sets.without(outcome.found.nodes, constraints.required)
        if not len(taken) or not outcome.found.density:
            break
        live[taken] = False
    return outcomes


def _node_called(network: Partitioned, label: str) -> int | None:
    """Return the node that has this id, or else this name."""
    node = network.ids.find(label)
    if node is not None or network.names is None:
        return node
    ids = [key for key, name in network.names.of.items() if name == label]
    nodes = {key: found for key in ids if (found := network.ids.find(key)) is not None}
    if len(nodes) > 1:
        raise InputError(f"{quoted(label)} is the name of {listed(nodes)}. Include one by its id.")
    return next(iter(nodes.values()), None)


def _places_of_included(asked: Parameters, file: str | os.PathLike[str] | None) -> dict[str, Part]:
    """Return each included node as text, and where the user gave it."""
    places: dict[str, Part] = {}
    if file is not None:
        from dualdask.io.lists.nodes import read_node_list

        places |= read_node_list(os.fspath(file))
    return places | dict.fromkeys(map(str, asked["include"]), Option("include"))


def _required(network: Partitioned, places: dict[str, Part]) -> Array:
    nodes = {label: _node_called(network, label) for label in places}
    unknown = [label for label, node in nodes.items() if node is None]
    if unknown:
        near = network.ids.like(unknown[0])
        if network.names is not None:
            spellings = {name.lower(): name for name in network.names.of.values()}
            near += [spellings[n] for n in get_close_matches(unknown[0].lower(), spellings)]
        examples = network.ids.to_list(np.arange(min(4, network.size)))
        raise InputError(
            places[unknown[0]],
            f": the network has no node {quoted(unknown[0])}. "
            + (f"Did you mean {listed(near)}?" if near else f"Its ids are like {listed(examples)}.")
            + (f" Also unknown: {listed(unknown[1:])}." if unknown[1:] else ""),
        )
    required = sorted_sets.distinct(np.array(list(nodes.values()), np.int64))
    if len(alone := required[network.degrees[-1, required] == 0]):
        raise InputError(
            f"No connected set can include {listed(network.ids.to_list(alone))}, for lack of a "
            "physical edge. Include only nodes of the physical network."
        )
    return required


def _check_feasible(network: Partitioned, components: Components) -> None:
    size, required = components.constraints
    labels, counts = np.unique(components.label[required], return_counts=True)
    if len(labels) > 1:
        together = components.label[required] == labels[counts.argmax()]
        most, rest = (listed(network.ids.to_list(required[side])) for side in (together, ~together))
        raise InputError(
            f"The included nodes lie in {len(labels):,} physical components: no path leads from "
            f"{most} to {rest}. Include the nodes of one component."
        )
    largest = int(components.sizes[labels if len(labels) else slice(None)].max(initial=0))
    if size > largest:
        which = (
            "physical component of the included nodes"
            if len(labels)
            else "largest physical component"
        )
        raise InputError(
            f"No connected set has {size:,} nodes: the {which} has {counted(largest, 'node')}. "
            "Lower ",
            Option("size"),
            ".",
        )


def _no_small_set(asked: Parameters, *, proved: bool) -> InputError:
    sets = f"connected set of {asked['size']:,} nodes"
    if proved or len(asked["include"]) <= 2:
        return InputError(
            f"No {sets} holds the included nodes. Raise ", Option("size"), ", or include fewer."
        )
    return InputError(
        f"The search found no {sets} that holds the included nodes. Raise ",
        Option("size"),
        ", or include fewer. ",
        Option("method", "exact"),
        ", given the time, settles whether there is one.",
    )


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="Densest connected subgraph",
    function=dcs,
    summary=Summary,
    describe=describe,
    verify=verify,
    examples=(
        *({"method": method} for method in ("auto", "rds", "gnd", "fast-gnd")),
        {"size": 9, "include": "n0"},
    ),
)
