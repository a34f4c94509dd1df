"""Pajek's .net files. NetworkX would skip the edges of their list sections without a word."""

from dualdask.errors import InputError
from dualdask.io.formats.graphs.attributed import AttributedGraph, plan_graph, whole_text
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.fields import is_number, split_fields
from dualdask.io.text.stream import Sample
from dualdask.words import quoted

_SECTIONS = ("*network", "*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def plan_pajek(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    nodes, edges, lines = dict[str, dict[str, str]](), list[dict[str, str]](), list[int]()
    section, size, row, relation = "", "", 0, dict[str, str]()
    for number, line in enumerate(whole_text(sample.stream).split("\n"), 1):
        first, *rest = split_fields(line, " ") or ["%"]
        ends = list[tuple[str, str, str]]()
        if first.startswith("%"):
            continue
        if first.startswith("*"):
            section, row = first.lower(), 0
            relation = {"relation": rest[0][1:]} if rest and rest[0].startswith(":") else {}
            is_two_mode = section == "*matrix" and " " in size
            if section not in _SECTIONS or (size and section in _SECTIONS[:2]) or is_two_mode:
                raise InputError(
                    f"{sample.stream.place(number)}: dualdask reads one network from a Pajek file, "
                    f"and not {quoted(line)}. Save the network alone, as a list of edges."
                )
            size = " ".join(rest) if section == "*vertices" else size
        elif section == "*vertices":
            nodes[first] = {"label": rest[0]} if rest else {}
        elif section == "*matrix":
            cells, row = enumerate([first, *rest], 1), row + 1
            ends = [(str(row), str(at), c) for at, c in cells if not is_number(c) or c.strip("0.")]
        elif section.endswith("list"):
            ends = [(first, other, "") for other in rest]
        else:
            weight = rest[1] if len(rest) > 1 and is_number(rest[1]) else ""
            ends = [(first, "".join(rest[:1]), weight)]
        edges += [
            {"source": u, "target": v, **({"weight": w} if w else {}), **relation}
            for u, v, w in ends
        ]
        lines += [number] * len(ends)
    return plan_graph(
        sample.name, "pajek", AttributedGraph(nodes, edges, True, lines), table, weighted
    )
