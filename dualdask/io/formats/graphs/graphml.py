"""GraphML. An edge's attributes are columns.

A node's id is its `name` attribute if every node has a different one, and else its GraphML id.
"""

import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import from_texts
from dualdask.io.columns import choose_columns
from dualdask.io.reader import Plan, arrays_in_chunks
from dualdask.io.storage.packing import damage_named
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample, TextStream
from dualdask.io.text.xml_events import events

_MOST_BYTES = 1 << 31


def plan_graphml(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    name, stream = sample.name, sample.stream
    with damage_named(stream.file):
        keys, nodes, edges, lines = _parse(stream)
    of_edges = {key["attr.name"]: key for key in keys.values() if key.get("for") in ("edge", "all")}
    # Tools add numeric attributes of their own, so the weight is found only by its name.
    names = list(dict.fromkeys(["source", "target", *of_edges]))
    columns = choose_columns(name, names, (), table, weighted)
    defaults = {"weight": "1"} | {
        n: key["default"] for n, key in of_edges.items() if "default" in key
    }
    cells = {
        n: [edge.get(n, defaults.get(n, "")).strip() for edge in edges] for n in columns.needed
    }
    labels = {node["id"]: node.get("name", "") for node in nodes}
    named = len(set(labels.values()) - {""}) == len(labels) > 0
    for end in {"source", "target"} & cells.keys() if named else ():
        cells[end] = [labels.get(node, node) for node in cells[end]]
    arrays: dict[str, pa.Array] = {column: from_texts(texts) for column, texts in cells.items()}
    chunks = arrays_in_chunks(arrays, f"{name}, line", lines)
    return Plan(name, "graphml", columns, chunks, details={"node_names": named})


def _parse(
    stream: TextStream,
) -> tuple[dict[str, dict[str, str]], list[dict[str, str]], list[dict[str, str]], list[int]]:
    """Return the declared attributes by their ids, the nodes, the edges and each edge's line."""
    keys: dict[str, dict[str, str]] = {}
    nodes, edges, lines, inside, key = [], [], [], [dict[str, str]()], dict[str, str]()
    blocks = stream.blocks(1 << 16, most=_MOST_BYTES)
    for tag, attributes, text, line in events(stream.file.name, blocks, "utf-8"):
        if tag == "key":
            key = keys[attributes["id"]] = {
                "attr.name": attributes["id"],
                "for": "all",
                **attributes,
            }
        elif tag == "/default":
            key["default"] = text
        elif tag == "node":
            inside.append({"id": attributes["id"]})
            nodes.append(inside[-1])
        elif tag == "edge":
            inside.append({end: attributes.get(end, "") for end in ("source", "target")})
            edges.append(inside[-1])
            lines.append(line)
        elif tag in ("/node", "/edge"):
            inside.pop()
        elif tag == "data":
            key = keys.get(attributes["key"], {"attr.name": attributes["key"]})
        elif tag == "/data":
            inside[-1].setdefault(key["attr.name"], text)
        elif tag == "hyperedge":
            raise InputError(f"{stream.place(line)}: has a hyperedge. Write its pairs as edges.")
    return keys, nodes, edges, lines
