"""Open a saved answer."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from dualdask.errors import InputError
from dualdask.io.storage.remote import display_name, is_url, storage
from dualdask.io.storage.uploading import current_folder
from dualdask.parameters import ALGORITHMS
from dualdask.results.result import FORMAT, Result
from dualdask.results.saving import ANSWER, EDGES
from dualdask.results.subgraph import OWN_FIGURES, Subgraph
from dualdask.words import printable, quoted

_FIELDS: dict[str, Any] = {
    "algorithm": str,
    "parameters": dict,
    "input": dict,
    "upper_bound": int | float | None,
    "optimal": bool,
    "complete": bool,
    "summary": dict,
    "execution": dict,
}
_SUBGRAPH_FIELDS: dict[str, Any] = {
    "nodes": list,
    "density": int | float,
    "min_degree": int,
    "connectors": list,
    **{figure: kind | int | None for figure, (kind, _) in OWN_FIGURES.items()},
}


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open the folder that `-o` or `Result.save` wrote, or a file with the output of `--json`.

    JSON alone has no edges, which `Result.to_networkx` and `Result.save` need.
    """
    if is_url(path):
        return _downloaded(str(path))
    given = Path(path).expanduser()
    file = given / ANSWER if given.is_dir() else given
    try:
        result = _from_dict(json.loads(file.read_bytes()), printable(file))
    except OSError as error:
        raise InputError(
            f"{printable(file)}: cannot be read: {error.strerror}. "
            "Give a folder that -o or save() wrote, or that of one case of a job."
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{printable(file)}: is damaged or not an answer of dualdask ({error}). Save it again."
        ) from None
    edges = file.with_name(EDGES)
    if given.is_dir() or (file.name == ANSWER and edges.exists()):
        result._edges = [_read_edges(edges)]
    return result


def _downloaded(url: str) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        with storage(url) as (files, root):
            if files.isfile(root):
                files.get_file(root, f"{folder}/{ANSWER}")
            else:
                root = current_folder(files, root, ANSWER)
                for name in (ANSWER, EDGES):
                    files.get_file(f"{root}/{name}", f"{folder}/{name}")
        try:
            return load_result(f"{folder}/{ANSWER}")
        except InputError as error:
            raise InputError(str(error).replace(folder, display_name(url))) from None


def _from_dict(fields: Any, name: str) -> Result:
    version = _typed(fields, {"format": int})["format"]
    if version > FORMAT:
        raise InputError(
            f"{name}: has format {version}, and this dualdask reads up to {FORMAT}. Upgrade it."
        )
    subgraphs = []
    for entry in _typed(fields, {"subgraphs": list})["subgraphs"]:
        subgraphs.append(Subgraph(**_typed(entry, _SUBGRAPH_FIELDS)))
        if entry.get("size") != subgraphs[-1].size:
            raise ValueError(f"the size of subgraph {len(subgraphs) - 1} is not that of its nodes")
    result = Result(subgraphs=subgraphs, **_typed(fields, _FIELDS))
    if result.algorithm not in ALGORITHMS:
        raise ValueError(f"there is no algorithm {quoted(result.algorithm)}")
    _typed(result.input, {"nodes": int, "tables": list})
    return result


def _typed(fields: Any, kinds: dict[str, Any]) -> dict[str, Any]:
    for key, kind in kinds.items():
        if not isinstance(fields, dict) or not isinstance(fields.get(key), kind):
            raise ValueError(f"the field '{key}' is missing or of the wrong type")
    return {key: fields.get(key) for key in kinds}


def _read_edges(path: Path) -> pa.Table:
    try:
        with path.open("rb") as file:
            return pq.ParquetFile(file).read().select(["layer", "source", "target", "weight"])
    except (OSError, KeyError, pa.ArrowException) as error:
        raise InputError(
            f"{printable(path)}: is missing or damaged ({printable(error, 200)}). "
            "Save the answer again."
        ) from None
