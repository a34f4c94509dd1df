"""Add names and terms to an answer that was found without them."""

import os
from dataclasses import replace
from typing import Any

from dualdask.annotations.attaching import remembered_names, with_annotations
from dualdask.errors import InputError, changed, message_of
from dualdask.graph.known_sets import known_sets, names_for
from dualdask.io.labels import Labels
from dualdask.io.lists.names import Names
from dualdask.messages import Option
from dualdask.results.background import Candidates, candidates_in
from dualdask.results.loading import load_result
from dualdask.results.members import distinct_members
from dualdask.results.registry import algorithm_named
from dualdask.results.rereading import TablesNeededError, network_of
from dualdask.results.result import Result

Saved = Result | str | os.PathLike[str]


def opened(result: Saved) -> Result:
    return result if isinstance(result, Result) else load_result(result)


def annotated(result: Saved, names: Any, terms: Any) -> Result:
    answer = opened(result)
    if names is None and terms is None:
        return answer
    if terms is None:
        return with_annotations(
            answer, names_of_nodes(answer, names, distinct_members(answer)), None
        )
    nodes, candidates = nodes_and_candidates(answer, result)
    named = names_of_nodes(answer, names, nodes)
    return with_annotations(
        replace(answer, _candidates=candidates),
        None if names is None else named,
        known_sets(terms, nodes, named),
    )


def names_of_nodes(answer: Result, names: Any, nodes: Labels) -> Names | None:
    return remembered_names(answer) if names is None else names_for(names, nodes, answer.input)


def nodes_and_candidates(answer: Result, given: Saved) -> tuple[Labels, Candidates]:
    """Return the ids of the network, and which could be members. A saved answer is read again."""
    if answer._nodes is not None and answer._candidates is not None:
        return answer._nodes, answer._candidates
    try:
        network = network_of(answer, (), None if isinstance(given, Result) else os.fspath(given))
    except InputError as error:
        cause = error.cause if isinstance(error, TablesNeededError) else message_of(error)
        raise InputError(
            "Sets are compared with all nodes that could have been members, which a saved answer "
            "does not list. ",
            cause,
            " Put the tables back, or give enrich a ",
            Option("background"),
            " file with one node on each line.",
        ) from None
    if network.input["nodes"] != answer.input["nodes"]:
        raise changed(" or ".join(table["source"] for table in answer.input["tables"]))
    background = algorithm_named(answer.algorithm).background(answer.parameters)
    return network.nodes(), candidates_in(network, background)
