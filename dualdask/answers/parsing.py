"""Parse an answer's JSON. A large one goes straight into arrays, if its algorithm allows that."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import single, to_numpy
from dualdask.results.member_ids import as_labels
from dualdask.results.registry import algorithm_named, algorithm_names
from dualdask.results.set_table import FlatSets, SetTable
from dualdask.results.subgraph import OPTIONAL_FIGURES

_LARGE_BYTES = 2 << 20


def parsed(file: Path) -> tuple[Any, SetTable | None]:
    """Return the JSON object; and its sets, if they are not in it but in arrays."""
    content = file.read_bytes()
    if len(content) > _LARGE_BYTES:
        # Whatever is unusual or wrong, the plain way reads it or names the fault.
        with suppress(msgspec.MsgspecError, pa.ArrowException, KeyError, ValueError):
            parts = msgspec.json.decode(content, type=dict[str, msgspec.Raw])
            sets = bytes(parts.pop("subgraphs"))
            fields = {key: json.loads(bytes(part)) for key, part in parts.items()}
            if fields["algorithm"] in algorithm_names():
                algorithm = algorithm_named(fields["algorithm"])
                if algorithm.loads_as_arrays:
                    return fields | {"subgraphs": []}, _as_table(sets, algorithm.figures)
    return json.loads(content), None


def _as_table(sets: bytes, own_figures: tuple[str, ...]) -> SetTable:
    import pyarrow.json

    numeric = re.search(rb'"nodes":\s*\[\s*"', sets[:1000]) is None
    kinds = {"size": int, "density": float, "min_degree": int}
    kinds |= {name: OPTIONAL_FIGURES[name] for name in own_figures}
    ids = pa.list_(pa.int64() if numeric else pa.large_string())
    fields = [
        ("nodes", ids),
        ("connectors", ids),
        *((n, pa.from_numpy_dtype(k)) for n, k in kinds.items()),
    ]
    content = b'{"sets": ' + sets + b"}"
    table = pyarrow.json.read_json(
        pa.BufferReader(pa.py_buffer(content)),
        pyarrow.json.ReadOptions(use_threads=False, block_size=min(len(content) + 1, 2**31 - 1)),
        pyarrow.json.ParseOptions(
            pa.schema([("sets", pa.list_(pa.struct(fields)))]), newlines_in_values=True
        ),
    )
    rows = single(table["sets"]).flatten()
    nodes, columns = rows.field("nodes"), {name: rows.field(name) for name in kinds}
    if any(c.null_count for c in (rows, nodes, nodes.flatten(), *columns.values())):
        raise ValueError("a value is missing")
    figures = {name: to_numpy(column, kinds[name]) for name, column in columns.items()}
    sizes = np.diff(to_numpy(nodes.offsets, np.int32))
    if (
        len(rows.field("connectors").flatten())
        or not sizes.all()
        or (sizes != figures["size"]).any()
    ):
        raise ValueError("arrays cannot hold these sets")
    members = as_labels(nodes.flatten())
    return SetTable([FlatSets(np.arange(len(members)), figures)], NodeIds(members, numeric))
