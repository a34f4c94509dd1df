"""GEXF, as Gephi and NetworkX write it. Times are ignored, so every edge counts."""

import re
from typing import NamedTuple

from dualdask.io.formats.graphs.attributed import ENDS, AttributedGraph, joined, plain_number
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample
from dualdask.io.text.xml_events import Event

_NUMBER_TYPES = ("integer", "long", "short", "byte", "float", "double", "bigdecimal", "biginteger")
_BOOLEANS = {"true": "True", "1": "True", "false": "False", "0": "False"}
_EDGE_FIELDS = ("id", "label", "kind", "weight", "start", "end")


class _Attribute(NamedTuple):
    title: str
    type: str = "string"

    def value(self, text: str) -> str:
        if self.type == "boolean":
            return _BOOLEANS.get(text.strip().lower(), text)
        return plain_number(text.strip()) if self.type in _NUMBER_TYPES else text


def plan_gexf(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    graph = AttributedGraph(sample.stream)
    _read(graph)
    made_up = all(re.fullmatch(r"n?\d+(\.0)?", node) for node in graph.nodes)
    graph.ids_are_positions = bool(graph.nodes) and made_up
    return graph.plan("gexf", table, weighted)


def _read(graph: AttributedGraph) -> None:
    declared: dict[tuple[str, str], _Attribute] = {}  # by class and id
    owner, attribute = "node", None  # of the declaration that is being read
    inside: list[tuple[Event, dict[str, list[str]]]] = []  # a node may hold nodes and edges
    graphs = 0
    for event in graph.xml_events():
        tag, fields = event.tag, event.attributes
        if tag in ("node", "edge"):
            inside.append((event, {}))
        elif tag == "attvalue" and inside:
            element, values = inside[-1]
            # GEXF 1.0 has `id` for `for`. Gephi does not declare a weight that changes in time.
            key = fields.get("id") or graph.required(event, "for")
            known = declared.get((element.tag, key), _Attribute(key))
            values.setdefault(known.title, []).append(known.value(graph.required(event, "value")))
        elif tag == "/node":
            _add_node(graph, *inside.pop())
        elif tag == "/edge":
            _add_edge(graph, *inside.pop())
        elif tag == "attributes":
            owner = fields.get("class", "node")
        elif tag == "attribute":
            key = graph.required(event, "id")
            attribute = _Attribute(fields.get("title", key), fields.get("type", "string"))
            declared[owner, key] = attribute
        elif tag == "/default" and attribute:
            defaults = graph.edge_defaults if owner == "edge" else graph.node_defaults
            defaults[attribute.title] = attribute.value(event.text)
        elif tag == "graph" and (graphs := graphs + 1) > 1:
            raise graph.fault(event.line, "starts a second graph. Save each in its own file.")


def _add_node(graph: AttributedGraph, start: Event, values: dict[str, list[str]]) -> None:
    attributes = joined(values)
    if "label" in start.attributes:
        attributes["label"] = start.attributes["label"]
    graph.add_node(start.line, graph.required(start, "id"), attributes)


def _add_edge(graph: AttributedGraph, start: Event, values: dict[str, list[str]]) -> None:
    fields = {name: start.attributes[name] for name in _EDGE_FIELDS if name in start.attributes}
    if "weight" in fields:
        fields["weight"] = plain_number(fields["weight"])
    ends = {end: start.attributes.get(end, "") for end in ENDS}
    graph.add_edge(start.line, joined(values) | fields | ends)
