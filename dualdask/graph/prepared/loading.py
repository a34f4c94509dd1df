"""Open a prepared network. Every array is checked before any other kernel sees it."""

import os
import secrets
import time
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any, cast

import msgspec
import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.graph.budget import scratch_for
from dualdask.graph.ids import NodeIds, checked_ids
from dualdask.graph.loading.partitioning import opened
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.prepared.manifest import (
    FORMAT,
    MANIFEST,
    Manifest,
    Part,
    SavedNetwork,
    partition_name,
)
from dualdask.graph.records import MOST_NODES, Input, has_text_ids
from dualdask.io.arrays import Array, single
from dualdask.io.storage.array_files import Scratch, mapped, views
from dualdask.io.storage.files import File, Located, located
from dualdask.io.storage.remote import display_name, is_url
from dualdask.io.storage.uploading import REPLACEMENT
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Inline, Task
from dualdask.words import listed, printable
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.reading.validation import asymmetry


class Folder:
    def __init__(self, source: str, files: list[File]) -> None:
        self.source, self.name = str(source), display_name(source)
        self._files = {os.path.basename(file.path): file for file in files}
        content = self.content(MANIFEST)
        try:
            if (version := msgspec.json.decode(content)["format"]) > FORMAT:
                raise InputError(
                    f"{self.name}: has format {version}, and this dualdask reads up to {FORMAT}. "
                    "Upgrade it."
                )
            self.manifest = msgspec.json.decode(content, type=Manifest)
        except (msgspec.MsgspecError, KeyError, TypeError, RecursionError, UnicodeError) as error:
            raise _damaged(self.file(MANIFEST).name, error) from None

    def file(self, name: str) -> File:
        if name not in self._files:
            raise _damaged(self.name, f"it lacks {name}")
        return self._files[name]

    def content(self, name: str) -> bytes:
        with self.file(name).open() as stream:
            return stream.read()


def prepared_folder(source: Any) -> Folder | None:
    """Return None unless `source` is the path of a prepared network, as `Located`."""
    if not isinstance(source, Located):
        return None
    files = [] if isinstance(source.found, InputError) else source.found
    names = {os.path.basename(file.path) for file in files}
    if not names & {"ids.parquet", partition_name("", 0)} and (files or not is_url(source)):
        return None
    if MANIFEST in names:
        return Folder(source, _of_one_network(source, files))
    if is_url(source) and isinstance(own := located(f"{source}/{REPLACEMENT}").found, list):
        return prepared_folder(located(f"{source}/{REPLACEMENT}")) if own else None
    if partition_name("", 0) in names:
        raise _damaged(display_name(source), f"it lacks {MANIFEST}")
    return None


def _of_one_network(source: str, files: list[File]) -> list[File]:
    """Return the network's own files, without those in its subfolders. Refuse any beside it."""
    markers = [f for f in files if os.path.basename(f.path) in (MANIFEST, partition_name("", 0))]
    home = PurePath(min(markers, key=lambda file: len(PurePath(file.path).parts)).path).parent
    if not all(PurePath(file.path).is_relative_to(home) for file in files):
        networks = sorted({os.path.dirname(file.name) for file in markers})
        held = "several prepared networks" if networks[1:] else "other files and a prepared network"
        raise InputError(
            f"{display_name(source)}: holds {held}: {listed(networks, 5, longest=200)}. Give the "
            "folder of one network, or select tables with a glob."
        )
    return [file for file in files if PurePath(file.path).parent == home]


def load(
    folder: Folder, task_edges: int | None, physical_weights: bool
) -> tuple[Partitioned, Callable[[], Partitioned] | None]:
    """Return the network, and what gives it with its physical weights."""
    plain, weighted = folder.manifest.plain, folder.manifest.weighted
    scheduler = Scheduler(sum(part.arcs for part in plain.partitions) // 2)
    later = (
        None
        if weighted is None
        else partial(_read, folder, scheduler, weighted, "weighted-", task_edges)
    )
    if physical_weights and later:
        return later(), None
    return _read(folder, scheduler, plain, "", task_edges), later


def _read(
    folder: Folder,
    scheduler: Scheduler,
    reading: SavedNetwork | str,
    prefix: str,
    task_edges: int | None,
) -> Partitioned:
    if isinstance(reading, str):
        raise InputError(f"{folder.name}: was prepared without its physical weights. {reading}")
    started, read, parts = time.perf_counter(), _input(folder, reading), reading.partitions
    bounds, layers = np.cumsum([0, *(part.rows for part in parts)]), len(read["tables"])
    files = [folder.file(partition_name(prefix, at)) for at in range(len(parts))]
    for file, part in zip(files, parts, strict=True):
        if file.size != (expected := part.places("", layers)[1]):
            raise _damaged(file.name, f"it has {file.size:,} bytes, and had {expected:,}")
    ids, size = (
        _ids(folder, f"{prefix}ids.parquet", reading.ids_crc32, int(bounds[-1])),
        int(bounds[-1]),
    )
    scheduler.require_files(files)
    forms = [(*own, int(first), layers) for *own, first in zip(files, parts, bounds, strict=False)]
    salt, scratch = secrets.randbits(63), None
    if is_remote := files[0].filesystem is not None:
        rows = sum(file.size for file in files) // 32
        scratch = scratch_for(scheduler, rows, 0, reading.task_edges)
    checks = [
        Task(_checked, *form, size, salt, scratch).in_turn(at) for at, form in enumerate(forms)
    ]
    kept = [task[0] for task in checks] if is_remote else []
    found = scheduler.run("Checking the prepared network", [task[1] for task in checks], kept)
    degrees, heaviest, sums = zip(*found, strict=True)
    if any(sum(layer) % 2**64 for layer in zip(*sums, strict=True)):
        raise _damaged(folder.name, "an edge is listed at only one of its ends")
    partitions: list[Task[Graph]] = kept or [Inline(_graph, *form) for form in forms]
    if scratch:
        partitions = [
            Inline(opened, scratch, int(b), t) for b, t in zip(bounds, kept, strict=False)
        ]
    return Partitioned(
        scheduler=scheduler,
        partitions=partitions,
        bounds=bounds,
        task_edges=task_edges or reading.task_edges,
        ids=ids.kept_as_text() if has_text_ids(read) else ids,
        degrees=np.hstack(degrees),
        has_physical=read["tables"][0]["role"] == "physical",
        heaviest=max(heaviest) or 1.0,
        input=read,
        seconds=time.perf_counter() - started,
    )


def _input(folder: Folder, reading: SavedNetwork) -> Input:
    try:
        msgspec.convert(reading.input, Input)
        roles = [table["role"] for table in reading.input["tables"]]
        if not roles or set(roles[roles[0] == "physical" :]) - {"conceptual"}:
            raise ValueError("its tables are not a physical one and then conceptual ones")
    except (msgspec.ValidationError, ValueError) as error:
        raise _damaged(folder.file(MANIFEST).name, error) from None
    return cast(
        Input,
        {**reading.input, "prepared": folder.name if is_url(folder.source) else folder.source},
    )


def _ids(folder: Folder, name: str, crc32: int, size: int) -> NodeIds:
    import pyarrow.parquet as pq

    content = folder.content(name)
    try:
        if zlib.crc32(content) != crc32:
            raise ValueError("its checksum differs")
        file = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False)
        if not file.metadata.num_rows == size <= MOST_NODES:
            raise ValueError(f"it should have {size:,} ids")
        return checked_ids(single(file.read(use_threads=False)["node"]))
    except (ValueError, KeyError, OSError, pa.ArrowException) as error:
        raise _damaged(folder.file(name).name, error) from None


def _graph(file: File, part: Part, first: int, layers: int) -> Graph:
    stored, _ = part.places(file.path, layers)
    with file.open() as stream:  # which refuses a file that changed after its check
        arrays = views(bytearray(stream.read()), stored) if file.filesystem else mapped(stored)
    return Graph(first, *arrays)


def _checked(
    file: File, part: Part, first: int, layers: int, size: int, salt: int, scratch: Scratch | None
) -> tuple[Any, tuple[Array, float, list[int]]]:
    """Return the partition if it came from afar; and its degrees, top weight and asymmetry."""
    graph, crc32 = _graph(file, part, first, layers), 0
    for values in graph[1:]:
        crc32 = zlib.crc32(bytes(-values.nbytes % 8), zlib.crc32(values.data, crc32))
    if crc32 != part.crc32:
        raise _damaged(file.name, "its checksum differs")
    if (sums := asymmetry(graph, size, salt)) is None:
        raise _damaged(file.name, "its rows are not those of a network")
    kept = scratch.store(graph[1:]) if scratch else graph if file.filesystem else None
    return kept, (graph.degrees(), float(graph.weights.max(initial=0)), sums)


def _damaged(name: str, why: object) -> InputError:
    return InputError(
        f"{name}: this prepared network is damaged ({printable(why, 200)}). Copy or prepare it "
        "again."
    )
