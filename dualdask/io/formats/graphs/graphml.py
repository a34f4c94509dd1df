"""GraphML, also as Cytoscape, igraph and yEd write it."""

import re
from array import array
from collections.abc import Iterable, Sequence

from dualdask.errors import InputError
from dualdask.io.formats.graphs.attributed import ENDS, AttributedGraph, Attributes
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample
from dualdask.messages import Option

Nodes = dict[tuple[int, str], dict[str, str]]
"""By the number of their graph and their id."""


def plan_graphml(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    graph = AttributedGraph(sample.stream)
    nodes, owners, graphs = _read(graph)
    made_up = bool(nodes) and all(re.fullmatch(r"n\d++(::n\d++)*+", node) for _, node in nodes)
    if graphs <= 1:
        graph.nodes = {node: attributes for (_, node), attributes in nodes.items()}
        graph.ids_are_positions = made_up and "n0" in graph.nodes
    elif "graph" in (table.where or ()):
        _name_ends_in_each_graph(graph, nodes, owners, made_up)
    else:
        raise InputError(
            f"{sample.name}: holds {graphs} graphs. Choose one with ",
            Option("where", {"graph": "N"}),
            ", from 1.",
        )
    return graph.plan("graphml", table, weighted)


def _read(graph: AttributedGraph) -> tuple[Nodes, Sequence[int], int]:
    """Add the edges. Return the nodes, the graph that each edge is in, and the number of graphs."""
    keys: dict[str, dict[str, str]] = {}
    key: dict[str, str] = {}  # of the <key> or the <data> that is being read
    nodes: Nodes = {}
    inside: list[tuple[int, dict[str, str]]] = [(1, {})]  # the open elements' lines and data
    owners, graphs = array("q"), 0
    for event in graph.xml_events():
        tag, attributes, text, line = event
        if tag == "data":
            name = graph.required(event, "key")
            key = keys.get(name, {"attr.name": name})
        elif tag == "/data" and "attr.name" in key and "yfiles.type" not in key:
            inside[-1][1].setdefault(key["attr.name"], text)
        elif tag == "edge":
            inside.append((line, {end: attributes.get(end, "") for end in ENDS}))
        elif tag == "/edge":
            graph.add_edge(*inside.pop())
            owners.append(graphs)
        elif tag == "node":
            inside.append((line, nodes.setdefault((graphs, graph.required(event, "id")), {})))
        elif tag in ("graph", "port"):  # their data are not those of the node around them
            if tag == "graph" and len(inside) == 1:  # one inside a node is only a group
                graphs += 1
            inside.append((line, {}))
        elif tag in ("/node", "/graph", "/port"):
            inside.pop()
        elif tag == "key":
            name = graph.required(event, "id")
            key = keys[name] = {"attr.name": name, "for": "all", **attributes}
        elif tag == "/default":
            key["default"] = text
        elif tag in ("/NodeLabel", "LabelModel") and text.strip():  # yEd puts markup after the text
            inside[-1][1].setdefault("label", text)
        elif tag == "hyperedge":
            raise graph.fault(line, "has a hyperedge. Write its pairs as edges.")
    graph.node_defaults = _defaults(keys.values(), "node")
    graph.edge_defaults = _defaults(keys.values(), "edge")
    return nodes, owners, graphs


def _defaults(keys: Iterable[Attributes], owner: str) -> dict[str, str]:
    """Several keys may share a name: NetworkX writes one for each type of value."""
    defaults: dict[str, str] = {}
    for key in keys:
        if key["for"] in (owner, "all") and "yfiles.type" not in key:
            name = key["attr.name"]
            defaults[name] = key.get("default", defaults.get(name, "1" if name == "weight" else ""))
    return defaults


def _name_ends_in_each_graph(
    graph: AttributedGraph, nodes: Nodes, owners: Sequence[int], made_up: bool
) -> None:
    """One id may be another node in each graph."""

    def name(owner: int, node: str) -> str:
        attributes = nodes.get((owner, node), {})
        return attributes.get("name") or (made_up and attributes.get("label")) or node

    for end in ENDS:
        graph.set_column(end, map(name, owners, (node.as_py() for node in graph.column(end))))
    graph.set_column("graph", map(str, owners))
    graph.ids_are_positions = False
