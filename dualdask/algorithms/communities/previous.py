"""Open an earlier answer, and find its communities among the nodes of today's network."""

import os
from typing import Any, NamedTuple

import numpy as np

from dualdask.algorithms.communities.fields import USAGE, Parameters, Summary
from dualdask.errors import InputError
from dualdask.graph.ids import position
from dualdask.graph.partitioned import Partitioned
from dualdask.io.arrays import Array, single, to_numpy
from dualdask.io.storage.remote import display_name
from dualdask.messages import Option
from dualdask.results.loading import load_result
from dualdask.results.member_ids import as_labels
from dualdask.results.members import set_figures
from dualdask.results.result import Result
from dualdask.words import listed

# Of the smaller network's nodes. With fewer in common, most labels could not last anyway.
_LEAST_SHARED = 0.5


class Previous(NamedTuple):
    """Communities are numbered by their positions in the earlier answer."""

    name: str
    asked: Parameters
    summary: Summary
    labels: Array
    sizes: Array
    densities: Array
    """These three are of each community."""
    community_of: Array
    part_of: Array
    """Of each of today's nodes: its community, and its part of the finest level; or -1."""
    edges: int
    """Of the network on which the scale was last chosen."""
    runs: int
    """The answers in the chain so far."""
    last_label: int


def open_previous(source: Any, network: Partitioned) -> Previous:
    is_result = isinstance(source, Result)
    name = "the earlier answer" if is_result else display_name(os.fspath(source))
    answer: Any = source if is_result else load_result(source)
    if answer.algorithm != USAGE.name:
        raise InputError(
            f"{name}: is an answer of {answer.algorithm}. ",
            Option("previous"),
            " takes one of communities.",
        )
    if answer._labels is None:
        raise InputError(f"{name}: is JSON alone, with no levels. Give a saved answer's folder.")
    figures, table = set_figures(answer), answer._labels
    try:
        nodes = position(as_labels(single(table["node"].cast(_id_type(table)))), network.ids.values)
        labels, finest = (to_numpy(single(table[at].cast("int32")), np.int32) for at in (1, -1))
        by_label = np.argsort(figures["label"])
        communities = by_label[np.searchsorted(figures["label"], labels, sorter=by_label)]
        is_whole = np.array_equal(figures["label"][communities], labels) and finest.min() > 0
    except (KeyError, IndexError, ValueError):
        is_whole = False
    if not is_whole:
        raise InputError(f"{name}: its labels.parquet is damaged. Save the answer again.")

    is_here = nodes >= 0
    linked = int(np.count_nonzero(network.degrees[-1]))
    if is_here.sum() < _LEAST_SHARED * min(len(nodes), linked):
        theirs, ours = (
            table["node"][:3].to_pylist(),
            network.ids.to_list(np.arange(network.size)[:3]),
        )
        why = f"only {is_here.sum():,} of its {len(nodes):,} nodes are in this one"
        raise of_another_network(
            name, f"{why}. Its ids are like {listed(theirs)}, and these like {listed(ours)}"
        )
    community_of, part_of = np.full((2, network.size), -1, np.int32)
    community_of[nodes[is_here]] = communities[is_here]
    part_of[nodes[is_here]] = finest[is_here] - 1
    chain = answer.summary.get("chain", {})
    return Previous(
        name=name,
        asked=answer.parameters,
        summary=answer.summary,
        labels=figures["label"],
        sizes=figures["size"],
        densities=figures["density"],
        community_of=community_of,
        part_of=part_of,
        edges=chain.get("edges", sum(read["edges"] for read in answer.input["tables"])),
        runs=chain.get("runs", 1),
        last_label=chain.get("last_label", len(figures["label"])),
    )


def _id_type(table: Any) -> str:
    """pandas may have written the table back with other types."""
    return "int64" if str(table["node"].type).startswith("int") else "large_string"


def of_another_network(name: str, why: str) -> InputError:
    return InputError(
        f"{name}: is an answer for another network: {why}. Give an earlier answer for this "
        "network, or leave out ",
        Option("previous"),
        ".",
    )
