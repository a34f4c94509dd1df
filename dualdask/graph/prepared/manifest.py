"""`network.json`, which says what a prepared network's other files hold."""

import re
from typing import Annotated, Any

from msgspec import Meta, Struct

from dualdask.io.storage.array_files import Stored, places
from dualdask.io.storage.outputs import OutputKind

FORMAT, MANIFEST = 1, "network.json"
PREPARED = OutputKind(
    "a prepared network",
    lambda file: re.match(rb'\{\s*"dualdask":\s*"network"', file.read(100)),
    MANIFEST,
    r"network\.json|(weighted-)?(ids\.parquet|partition-\d+\.bin)",
)

_Count = Annotated[int, Meta(ge=0, le=1 << 48)]


class Part(Struct):
    rows: _Count
    arcs: _Count
    weights: _Count
    crc32: int

    def places(self, path: str, layers: int) -> tuple[list[Stored], int]:
        """Return where its offsets, neighbours and weights lie, and the size of its file."""
        forms = [("<i8", (layers, self.rows + 1)), ("<i4", (self.arcs,)), ("<f8", (self.weights,))]
        return places(path, forms)


class SavedNetwork(Struct):
    """The network as one reading of the tables gave it."""

    input: dict[str, Any]
    task_edges: Annotated[int, Meta(ge=1)]
    ids_crc32: int
    partitions: Annotated[list[Part], Meta(min_length=1)]


class Manifest(Struct):
    dualdask: str
    format: int
    plain: SavedNetwork
    weighted: SavedNetwork | str | None = None
    """With the physical weights, in files named `weighted-*`; or why those could not be read."""


def partition_name(prefix: str, at: int) -> str:
    return f"{prefix}partition-{at:05}.bin"
