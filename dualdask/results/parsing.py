"""Parse an answer's JSON. A large one goes straight into arrays, if its algorithm allows that."""

import json
import re
from contextlib import suppress
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import Array, from_numpy, from_texts
from dualdask.results.member_ids import as_labels
from dualdask.results.registry import algorithm_named, algorithm_names
from dualdask.results.set_table import FlatSets, SetTable
from dualdask.results.subgraph import OPTIONAL_FIGURES, TRIAL_FIGURES

_LARGE_BYTES = 2 << 20
_BYTES_AT_ONCE = 1 << 20  # of JSON, whose objects take about ten times as much memory
_FAULTS = (
    msgspec.MsgspecError,
    pa.ArrowException,
    AttributeError,
    KeyError,
    OverflowError,
    ValueError,
)


def parsed(file: Path) -> tuple[Any, SetTable | None]:
    """Return the JSON object; and its sets, if they are not in it but in arrays."""
    content = file.read_bytes()
    if len(content) > _LARGE_BYTES:
        # Whatever is unusual or wrong, the plain way reads it or names the fault.
        with suppress(*_FAULTS):
            parts = msgspec.json.decode(content, type=dict[str, msgspec.Raw])
            sets = bytes(parts.pop("subgraphs"))
            fields = {key: json.loads(bytes(part)) for key, part in parts.items()}
            if fields["algorithm"] in algorithm_names():
                algorithm = algorithm_named(fields["algorithm"])
                if algorithm.loads_as_arrays:
                    of_trials = algorithm.figures_of_trials(fields["parameters"])
                    table = _as_table(sets, algorithm.figures, of_trials)
                    return fields | {"subgraphs": []}, table
    return json.loads(content), None


def _as_table(sets: bytes, own_figures: tuple[str, ...], of_trials: tuple[str, ...]) -> SetTable:
    """Decode a few sets at a time, so that Python objects exist only for those."""
    numeric = re.search(rb'"nodes":\s*\[\s*"', sets[:1000]) is None
    kinds = {"size": int, "density": float, "min_degree": int}
    kinds |= {name: OPTIONAL_FIGURES[name] for name in own_figures}
    ids = list[int] if numeric else list[str]
    texts = msgspec.json.decode(sets, type=list[msgspec.Raw])
    present = msgspec.json.decode(texts[0], type=dict[str, msgspec.Raw]) if texts else {}
    if "label" in present:  # the first two releases saved none
        kinds["label"] = int
    kinds |= {name: TRIAL_FIGURES[name] for name in of_trials}
    fields = [("nodes", ids), ("connectors", ids), *kinds.items()]
    record = msgspec.defstruct("Set", fields, gc=False, forbid_unknown_fields=True)
    decode = msgspec.json.Decoder(record).decode
    ends = np.cumsum([len(text) for text in texts])
    starts = np.flatnonzero(np.diff(ends // _BYTES_AT_ONCE, prepend=-1)).tolist()
    members: list[pa.Array] = []
    columns: list[list[Array]] = []
    for start, stop in pairwise([*starts, len(texts)]):
        batch: list[Any] = list(map(decode, texts[start:stop]))
        if any(own.connectors or not 0 < own.size == len(own.nodes) for own in batch):
            raise ValueError("arrays cannot hold these sets")
        nodes = list(chain.from_iterable(own.nodes for own in batch))
        members.append(from_numpy(np.array(nodes, np.int64)) if numeric else from_texts(nodes))
        columns.append([np.array([getattr(own, n) for own in batch], k) for n, k in kinds.items()])
    figures = dict(zip(kinds, map(np.concatenate, zip(*columns, strict=True)), strict=True))
    labels = as_labels(pa.concat_arrays(members))
    return SetTable([FlatSets(np.arange(len(labels)), figures)], NodeIds(labels, numeric))
