"""JSON with a list of nodes and a list of links, as from NetworkX, D3 and Cytoscape.js."""

import json
from typing import Any

from dualdask.errors import InputError
from dualdask.io.formats.graphs.attributed import ENDS, AttributedGraph, plain_number
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample

_BYTES_PER_CHARACTER = 30  # of JSON as Python's objects, at worst
_CURE = "Save its edges as Parquet or GraphML, or as text with one edge on each line."


def plan_node_link(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    graph = AttributedGraph(sample.stream, counted_in="entry")
    nodes, links = _lists(sample.name, _document(graph))
    key = _key_of_nodes(nodes, links)
    graph.ids_are_positions = key is None and bool(nodes)
    for at, node in enumerate(graph.room.counted(nodes)):
        graph.add_node(at + 1, str(at) if key is None else node[key], node)
    for at, link in enumerate(links, 1):
        if "value" in link:  # as D3 calls it
            link.setdefault("weight", link["value"])
        graph.add_edge(at, link)
    return graph.plan("node-link json", table, weighted)


def _document(graph: AttributedGraph) -> Any:
    text = "".join(graph.blocks())
    graph.room.require(_BYTES_PER_CHARACTER * len(text))
    try:
        return json.loads(text, parse_int=str, parse_float=plain_number, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{graph.stream.place(error.lineno)}: is not one whole JSON document ({error.msg}). "
            f"If it is cut short, copy it again. {_CURE}"
        ) from None
    except RecursionError:
        raise InputError(f"{graph.stream.file.name}: its JSON is nested too deeply.") from None


def _lists(name: str, document: Any) -> tuple[list[dict[str, str]], list[dict[str, str]]]:
    for holder in (document.get("elements"), document, document.get("graph")):
        if not isinstance(holder, dict):
            continue
        nodes, links = holder.get("nodes", []), holder.get("links", holder.get("edges"))
        if isinstance(nodes, list) and isinstance(links, list):
            edges = list(map(_attributes, links))
            if not edges or edges[0].keys() >= set(ENDS):
                return list(map(_attributes, nodes)), edges
    raise InputError(
        f"{name}: is JSON, but has no list of 'links' or 'edges' with a 'source' and a 'target' "
        f"in each. {_CURE}"
    )


def _attributes(entry: Any) -> dict[str, str]:
    if not isinstance(entry, dict):
        return {"id": _text(entry)}
    for nested in ("data", "attributes"):  # of Cytoscape.js and of Graphology
        if isinstance(entry.get(nested), dict):
            entry = {**entry, **entry[nested]}
            entry.pop(nested)
    # D3 puts the nodes themselves at the ends of its links.
    ends = {end: entry[end].get("id") for end in ENDS if isinstance(entry.get(end), dict)}
    return {_text(key): _text(value) for key, value in {**entry, **ends}.items()}


def _text(value: Any) -> str:
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode("utf-8", "backslashreplace").decode()  # JSON allows half a character


def _key_of_nodes(nodes: list[dict[str, str]], links: list[dict[str, str]]) -> str | None:
    """Return the attribute by which the links name their ends, or None if they give positions."""
    ends = {link.get(end, "") for link in links for end in ENDS} - {""}
    keys = [key for key in ("id", "key", "name") if all(key in node for node in nodes)]
    for key in keys:
        if ends <= {node[key] for node in nodes}:
            return key
    if ends <= set(map(str, range(len(nodes)))):
        return None
    return keys[0] if keys else None
