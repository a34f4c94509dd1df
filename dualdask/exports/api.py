"""Write an answer for other tools: a page, CSV, GraphML or GMT."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from dualdask.annotations.afterwards import annotated
from dualdask.errors import InputError
from dualdask.exports.graphml import graphml_parts
from dualdask.exports.page.document import page_parts
from dualdask.exports.set_lists import csv_parts, gmt_parts
from dualdask.io.storage.outputs import OutputKind, require_replaceable, writing
from dualdask.io.storage.remote import is_url
from dualdask.results.result import Result
from dualdask.words import listed, printable

_FORMATS: dict[str, Callable[[Result], Iterable[str]]] = {
    ".html": page_parts,
    ".csv": csv_parts,
    ".graphml": graphml_parts,
    ".gmt": gmt_parts,
}
# How a file that `export` wrote starts.
_OURS = re.compile(
    rb"(?s)\xef\xbb\xbfsubgraph,node,connector,size,density,min_degree(,\w+)*\r\n"
    rb"|[a-z-]+_\d+\tdualdask: "
    rb"|.{0,120}<!-- written by dualdask"
    rb"|\Z"
)
_EXPORT = OutputKind("an export of dualdask", lambda file: _OURS.match(file.read(200)))


def export(
    result: Result | str | os.PathLike[str],
    file: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    names: Any = None,
    terms: Any = None,
) -> None:
    """Write an answer for other tools, in the format that the name of the file ends in.

    Parameters
    ----------
    result
        An answer, or the folder of a saved one.
    file
        ``.html`` is a page that works offline. ``.csv`` has a row for each member, ``.graphml``
        all layers for Cytoscape and Gephi, and ``.gmt`` a line for each set, for enrichment tools.
    overwrite
        Replace an earlier export. Nothing else is ever replaced.
    names, terms
        Readable names and known sets, as for `read`. By default those that the answer has.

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
    suffix = require_exportable(file, overwrite)
    answer = annotated(result, names, terms)
    encoding = "utf-8-sig" if suffix == ".csv" else "utf-8"  # the mark is for Excel
    with (
        writing(file, _EXPORT, overwrite) as draft,
        draft.open("w", encoding=encoding, newline="") as stream,
    ):
        stream.writelines(_FORMATS[suffix](answer))


def require_exportable(file: str | os.PathLike[str], overwrite: bool) -> str:
    """Refuse a file that `export` could not write. Return the ending of its name."""
    name, suffix = printable(os.fspath(file)), Path(file).suffix.lower()
    if suffix not in _FORMATS or is_url(file):
        raise InputError(f"{name}: give a local file whose name ends in one of {listed(_FORMATS)}.")
    require_replaceable(file, _EXPORT, overwrite)
    return suffix
