"""What the formats of whole graphs share: attributes are columns, and nodes have names."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from dualdask.io.arrays import from_texts
from dualdask.io.columns import choose_columns
from dualdask.io.reader import Plan, arrays_in_chunks
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import TextStream

MOST_BYTES = 1 << 31

Attributes = Mapping[str, str]


class AttributedGraph(NamedTuple):
    nodes: Mapping[str, Attributes]
    edges: Sequence[Attributes]
    """Each has a `source` and a `target`."""
    ids_are_positions: bool
    """Whether the writer made the nodes' ids up, so that they mean nothing outside the file."""
    lines: Sequence[int] = ()
    defaults: Attributes = MappingProxyType({})


def whole_text(stream: TextStream) -> str:
    try:
        return b"".join(stream.blocks(1 << 20, most=MOST_BYTES)).decode()
    except UnicodeError:
        raise stream.not_text(stream.file.name) from None


def plan_graph(
    name: str, kind: str, graph: AttributedGraph, table: EdgeTable, weighted: bool
) -> Plan:
    # Tools add numeric attributes of their own, so the weight is found only by its name.
    used = (key for edge in graph.edges for key in edge)
    names = list(dict.fromkeys(["source", "target", *graph.defaults, *used]))
    columns = choose_columns(name, names, (), table, weighted)
    defaults = {"weight": "1", **graph.defaults}
    cells = {
        n: [e.get(n, defaults.get(n, "")).strip() for e in graph.edges] for n in columns.needed
    }
    if key := _naming_attribute(graph):
        for end in {"source", "target"} & cells.keys():
            cells[end] = [graph.nodes.get(n, {key: n})[key].strip() for n in cells[end]]
    arrays = {column: from_texts(texts) for column, texts in cells.items()}
    chunks = arrays_in_chunks(arrays, f"{name}, {'line' if graph.lines else 'edge'}", graph.lines)
    details = {"node_names": bool(key)} | (
        {"positions": True} if graph.ids_are_positions and not key else {}
    )
    return Plan(name, kind, columns, chunks, details=details)


def _naming_attribute(graph: AttributedGraph) -> str | None:
    """Return an attribute of which every node has a value of its own."""
    nodes = graph.nodes.values()

    def values(key: str) -> set[str]:
        return {node.get(key, "").strip() for node in nodes} - {""}

    keys = [key for key in next(iter(nodes), ()) if len(values(key)) == len(nodes)]
    usual = ("name", "label", "id") if graph.ids_are_positions else ("name",)
    words = [k for k in keys if graph.ids_are_positions and all(v[0].isalpha() for v in values(k))]
    return next((key for key in usual if key in keys), words[0] if len(words) == 1 else None)
