"""GraphML, also as Cytoscape, igraph and yEd write it."""

import re

from dualdask.errors import InputError
from dualdask.io.formats.graphs.attributed import MOST_BYTES, AttributedGraph, plan_graph
from dualdask.io.reader import Plan
from dualdask.io.storage.packing import damage_named
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample, TextStream
from dualdask.io.text.xml_events import events


def plan_graphml(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    with damage_named(sample.stream.file):
        graph, graphs = _parse(sample.stream)
    if graphs > 1 and "graph" not in (table.where or ()):
        raise InputError(
            f"{sample.name}: holds {graphs} graphs. Choose one with --where graph=N, from 1."
        )
    return plan_graph(sample.name, "graphml", graph, table, weighted)


def _parse(stream: TextStream) -> tuple[AttributedGraph, int]:
    """Also return the number of graphs. If there are several, each edge says which it is in."""
    keys, nodes = dict[str, dict[str, str]](), dict[str, dict[str, str]]()
    edges, lines, inside, key = [], [], [dict[str, str]()], dict[str, str]()
    owners, graphs, blocks = [], 0, stream.blocks(1 << 16, most=MOST_BYTES)
    for tag, attributes, text, line in events(stream.file.name, blocks, "utf-8"):
        if tag == "key":
            key = keys[attributes["id"]] = {
                "attr.name": attributes["id"],
                "for": "all",
                **attributes,
            }
        elif tag == "/default":
            key["default"] = text
        elif tag == "graph":
            graphs += len(inside) == 1  # one inside a node is only a group
        elif tag == "node":
            inside.append(nodes.setdefault(f"{graphs} {attributes['id']}", {}))
        elif tag == "edge":
            inside.append({end: attributes.get(end, "") for end in ("source", "target")})
            edges.append(inside[-1])
            owners.append(graphs)
            lines.append(line)
        elif tag in ("/node", "/edge"):
            inside.pop()
        elif tag == "data":
            key = keys.get(attributes["key"], {"attr.name": attributes["key"]})
        elif tag == "/data" and "yfiles.type" not in key:
            inside[-1].setdefault(key["attr.name"], text)
        elif tag in ("/NodeLabel", "LabelModel") and text.strip():  # yEd puts markup after the text
            inside[-1].setdefault("label", text)
        elif tag == "hyperedge":
            raise InputError(f"{stream.place(line)}: has a hyperedge. Write its pairs as edges.")
    of_edges = [
        key for key in keys.values() if key["for"] in ("edge", "all") and "yfiles.type" not in key
    ]
    defaults = {
        k["attr.name"]: k.get("default", "1" if k["attr.name"] == "weight" else "")
        for k in of_edges
    }
    return _joined(nodes, edges, owners, graphs)._replace(lines=lines, defaults=defaults), graphs


def _joined(
    nodes: dict[str, dict[str, str]], edges: list[dict[str, str]], owners: list[int], graphs: int
) -> AttributedGraph:
    """The keys of `nodes` start with the number of their graph."""
    plain = {key.partition(" ")[2]: node for key, node in nodes.items()}
    made_up = bool(plain) and all(re.fullmatch(r"n\d+(::n\d+)*", node) for node in plain)
    if graphs > 1:
        for edge, owner in zip(edges, owners, strict=True):
            edge["graph"] = str(owner)
            for end in ("source", "target"):  # one id may be another node in each graph
                own = nodes.get(f"{owner} {edge[end]}", {})
                edge[end] = own.get("name") or (made_up and own.get("label")) or edge[end]
        return AttributedGraph({}, edges, False)
    return AttributedGraph(plain, edges, made_up and "n0" in plain)
