"""Write an answer for other tools: a page, CSV, GraphML or GMT."""

import csv
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO
from xml.sax.saxutils import escape, quoteattr

from dualdask.answers.loading import load_result
from dualdask.errors import InputError
from dualdask.io.storage.outputs import OutputKind, writing
from dualdask.io.storage.remote import is_url
from dualdask.results.answer import layer_names
from dualdask.results.members import edge_rows, member_tables
from dualdask.results.result import Result
from dualdask.words import as_cell, listed, printable, quoted

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_RETURN = {"\r": "&#13;"}  # which a parser would turn into a line feed
# How a file that `export` wrote starts.
_OURS = re.compile(
    rb"(?s)\xef\xbb\xbfsubgraph,node,connector,size,density,min_degree(,\w+)*\r\n"
    rb"|[a-z-]+_1\tdualdask: "
    rb"|.{0,120}<!-- written by dualdask"
    rb"|\Z"
)
_EXPORT = OutputKind("an export of dualdask", lambda file: _OURS.match(file.read(200)))


def export(
    result: Result | str | os.PathLike[str],
    file: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Write an answer for other tools, in the format that the name of the file ends in.

    Parameters
    ----------
    result
        An answer, or the folder of a saved one.
    file
        ``.html`` is a page that works offline, and needs the extra ``report``. ``.csv`` has a row
        for each member, ``.graphml`` both layers for Cytoscape and Gephi, and ``.gmt`` a line for
        each set, for enrichment tools.
    overwrite
        Replace an earlier export. Nothing else is ever replaced.

    Raises
    ------
    InputError
        If the ending is unknown, the file is in the way, or the format cannot hold an id.

    Examples
    --------
    >>> import dualdask, numpy as np, pathlib
    >>> dualdask.export(dualdask.densest(dualdask.read(conceptual=np.ones((3, 3)))), "sets.gmt")
    >>> pathlib.Path("sets.gmt").read_text().split()[-3:]
    ['0', '1', '2']
    """
    name, suffix = printable(os.fspath(file)), Path(file).suffix.lower()
    if suffix not in _WRITERS or is_url(file):
        raise InputError(f"{name}: give a local file whose name ends in one of {listed(_WRITERS)}.")
    answer = result if isinstance(result, Result) else load_result(result)
    encoding = "utf-8-sig" if suffix == ".csv" else "utf-8"  # the mark is for Excel
    with (
        writing(file, _EXPORT, overwrite) as draft,
        draft.open("w", encoding=encoding, newline="") as stream,
    ):
        _WRITERS[suffix](answer, stream)


def _write_page(result: Result, stream: TextIO) -> None:
    from dualdask.answers.page.document import page_of

    stream.write(page_of(result))


def _write_csv(result: Result, stream: TextIO) -> None:
    writer = csv.writer(stream)
    for at, table in enumerate(member_tables(result)):
        if at == 0:
            writer.writerow(table.column_names)
        columns = table.to_pydict()
        columns["node"] = list(map(as_cell, columns["node"]))
        writer.writerows(zip(*columns.values(), strict=True))


def _write_gmt(result: Result, stream: TextIO) -> None:
    for number, found in enumerate(result.subgraphs, 1):
        nodes = list(map(str, found.nodes))
        if broken := [node for node in nodes if re.search("[\t\r\n]", node)]:
            raise InputError(f"GMT cannot hold the id {quoted(broken[0])}. Export .csv instead.")
        k = f"k = {found.k}, " if found.k else ""
        about = f"dualdask: {k}{found.size} nodes, density {found.density:.6g}"
        stream.write("\t".join([f"{result.algorithm}_{number}", about, *nodes]) + "\n")


def _write_graphml(result: Result, stream: TextIO) -> None:
    """One edge per pair, since Gephi merges parallel ones. Its `layers` say where it lies."""
    holders: dict[Any, list[str]] = {}
    for at, found in enumerate(result.subgraphs):
        for node in found.nodes:
            holders.setdefault(node, []).append(str(at))
    if odd := [node for node in holders if _NOT_XML.search(str(node))]:
        raise InputError(f"GraphML cannot hold the id {quoted(odd[0])}. Export .csv instead.")
    pairs: dict[tuple[Any, Any], dict[str, float]] = {}
    for layer, source, target, weight in edge_rows(result):
        pairs.setdefault((source, target), {})[layer] = weight
    connectors = {node for found in result.subgraphs for node in found.connectors}
    included, layers = set(result.parameters.get("include", ())), layer_names(result.input)
    keys = [("node", name, "string") for name in ("name", "label", "subgraphs")]
    keys += [("node", "connector", "boolean"), ("node", "included", "boolean")]
    keys += [("edge", "layers", "string"), *(("edge", layer, "double") for layer in layers)]

    def data(**values: object) -> str:
        texts = {k: str(v).lower() if isinstance(v, bool) else str(v) for k, v in values.items()}
        return "".join(f'<data key="{k}">{escape(v, _RETURN)}</data>' for k, v in texts.items())

    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n<!-- written by dualdask -->\n')
    stream.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for owner, name, kind in keys:
        stream.write(f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n')
    stream.write('<graph edgedefault="undirected">\n')
    for node, sets in holders.items():
        marks = data(connector=node in connectors, included=node in included)
        own = data(name=node, label=node, subgraphs=" ".join(sets))
        stream.write(f"<node id={quoteattr(str(node))}>{own}{marks}</node>\n")
    for ends, weights in pairs.items():
        source, target = (quoteattr(str(end)) for end in ends)
        own = data(layers=" ".join(weights), **weights)
        stream.write(f"<edge source={source} target={target}>{own}</edge>\n")
    stream.write("</graph>\n</graphml>\n")


_WRITERS: dict[str, Callable[[Result, TextIO], None]] = {
    ".html": _write_page,
    ".csv": _write_csv,
    ".graphml": _write_graphml,
    ".gmt": _write_gmt,
}
