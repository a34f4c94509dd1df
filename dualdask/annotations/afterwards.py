"""Add names and terms to an answer that was found without them."""

import os
from typing import Any

from dualdask.annotations.attaching import remembered_names, with_annotations
from dualdask.errors import InputError, changed, message_of
from dualdask.graph.known_sets import known_sets, names_for
from dualdask.io.labels import Labels
from dualdask.io.lists.names import Names
from dualdask.messages import Option
from dualdask.results.loading import load_result
from dualdask.results.members import distinct_members
from dualdask.results.rereading import TablesNeededError, network_of
from dualdask.results.result import Result

Saved = Result | str | os.PathLike[str]


def opened(result: Saved) -> Result:
    return result if isinstance(result, Result) else load_result(result)


def annotated(result: Saved, names: Any, terms: Any) -> Result:
    answer = opened(result)
    if names is None and terms is None:
        return answer
    nodes = distinct_members(answer) if terms is None else network_nodes(answer, result)
    named = names_of_nodes(answer, names, nodes)
    known = None if terms is None else known_sets(terms, nodes, named)
    return with_annotations(answer, None if names is None else named, known)


def names_of_nodes(answer: Result, names: Any, nodes: Labels) -> Names | None:
    return remembered_names(answer) if names is None else names_for(names, nodes, answer.input)


def network_nodes(answer: Result, given: Saved) -> Labels:
    """Return the ids of the answer's whole network. For a saved one, read its tables again."""
    if answer._nodes is not None:
        return answer._nodes
    try:
        network = network_of(answer, (), None if isinstance(given, Result) else os.fspath(given))
    except InputError as error:
        cause = error.cause if isinstance(error, TablesNeededError) else message_of(error)
        raise InputError(
            "Terms are tested against all nodes of the network, which a saved answer does not "
            "list. ",
            cause,
            " Put the tables back, or give enrich a ",
            Option("background"),
            " file with one node on each line.",
        ) from None
    if network.input["nodes"] != answer.input["nodes"]:
        raise changed(" or ".join(table["source"] for table in answer.input["tables"]))
    return network.nodes()
