"""Write a prepared network. The partitions pass through the driver, one at a time."""

import os
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, cast

import msgspec
import numpy as np
import pyarrow as pa

from dualdask import progress
from dualdask.errors import InputError, as_given
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.prepared.manifest import (
    FORMAT,
    MANIFEST,
    PREPARED,
    Manifest,
    Part,
    SavedNetwork,
    partition_name,
)
from dualdask.io.storage.array_files import write
from dualdask.io.storage.outputs import writing


def save(
    plain: Partitioned,
    with_weights: Callable[[], Partitioned],
    path: str | os.PathLike[str],
    overwrite: bool,
) -> None:
    with writing(path, PREPARED, overwrite) as draft:
        manifest = Manifest("network", FORMAT, _written(plain, draft, ""))
        try:
            weighted = with_weights()
        except InputError as error:  # only `modules` needs them, and it will say so
            manifest.weighted = as_given(error)
        else:
            if weighted is not plain and weighted.input["tables"][0]["weighted"]:
                manifest.weighted = _written(weighted, draft, "weighted-")
        (draft / MANIFEST).write_bytes(msgspec.json.format(msgspec.json.encode(manifest)))


class _Summing:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.crc32 = file, 0

    def write(self, content: bytes) -> None:
        self.crc32 = zlib.crc32(content, self.crc32)
        self._file.write(content)


def _written(network: Partitioned, folder: Path, prefix: str) -> SavedNetwork:
    import pyarrow.parquet as pq

    ids, parts = folder / f"{prefix}ids.parquet", []
    nodes = pa.Table.from_arrays([network.ids.to_arrow(np.arange(network.size))], ["node"])
    pq.write_table(nodes, ids, use_dictionary=False)
    for at, task in enumerate(network.partitions):
        with progress.as_one_stage("Writing the partitions", at, len(network.partitions)):
            [graph] = network.scheduler.run("", [task])
        with (folder / partition_name(prefix, at)).open("wb") as file:
            write(cast(IO[bytes], summing := _Summing(file)), graph[1:])
        parts.append(Part(graph.rows, len(graph.neighbours), len(graph.weights), summing.crc32))
    read = {key: value for key, value in network.input.items() if key != "prepared"}
    return SavedNetwork(read, network.task_edges, zlib.crc32(ids.read_bytes()), parts)
