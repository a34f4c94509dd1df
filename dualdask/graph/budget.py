"""Decide before reading whether a network stays in memory, goes to disk, or cannot be read here."""

import shutil
from contextlib import AbstractContextManager

from dualdask.errors import RunError
from dualdask.graph.partitioned import Partitioned
from dualdask.io.formats.room import reading_within
from dualdask.io.storage import temporary
from dualdask.io.storage.array_files import Scratch
from dualdask.messages import Option
from dualdask.runtime import address_space, memory
from dualdask.runtime.scheduler import Scheduler
from dualdask.words import printable

# Bytes, as measured on R-MAT networks. docs/sizing.md has the runs.
_PROCESS = 150_000_000
_ROW_IN_MEMORY, _ROW_ON_DISK, _WEIGHT_ON_DISK = 56, 24, 32
_TASK_EDGE, _NODE = 64, 60
_HELD_ARC = 12  # a neighbour and a weight
_DERIVED_ARC = 3 * _HELD_ARC  # its parts, their cuts and the whole are held at once
_SEARCHED_NODE = 150  # the labels, volumes and totals of a search for communities


def scratch_for(
    scheduler: Scheduler, rows: int, weighted_rows: int, task_edges: int
) -> Scratch | None:
    """Return a folder for the pieces and the partitions, or None if they fit into memory."""
    if not scheduler.is_local or (rows < 1e6 and scheduler.given_memory is None):
        return None
    budget = memory.budget(scheduler.workers)
    fixed = _PROCESS * (1 + scheduler.workers * scheduler.is_cluster)
    # A worker spills what exceeds 60% of its share, and much more slowly than we do.
    in_memory = fixed + _ROW_IN_MEMORY * rows / (0.8 if scheduler.is_cluster else 1)
    if in_memory <= budget:
        return None
    least = fixed + _TASK_EDGE * min(rows, task_edges * scheduler.threads)
    _require(least, budget, f"{rows:,} rows, in tasks of {task_edges:,} edges,")
    folder, on_disk = temporary.location(), _ROW_ON_DISK * rows + _WEIGHT_ON_DISK * weighted_rows
    if temporary.is_in_memory(folder) and least + on_disk > memory.shared_budget():
        raise RunError(
            f"About {rows:,} rows do not fit into {memory.in_words(budget)} of memory, and the "
            f"temporary folder {printable(folder)} is kept in memory too. Set TMPDIR to a folder "
            f"on a disk with {memory.in_words(on_disk)} of room, or use a cluster."
        )
    room = shutil.disk_usage(folder).free
    if on_disk > room:
        raise RunError(
            f"About {rows:,} rows need {memory.in_words(in_memory)} of memory, or else "
            f"{memory.in_words(on_disk)} of disk. There are {memory.in_words(budget)} and "
            f"{memory.in_words(room)}. Set TMPDIR to a folder with more room, or use a cluster."
        )
    return Scratch()


def scratch_for_derived(network: Partitioned, arcs: int) -> Scratch | None:
    """Return a folder for a weighted graph that is made of the network, or None if it fits too."""
    scheduler = network.scheduler
    if not scheduler.is_local:
        return None
    held = _HELD_ARC * int(network.degrees.sum(dtype="int64")) + _SEARCHED_NODE * network.size
    room = scheduler.given_memory - _PROCESS - held if scheduler.given_memory else memory.budget()
    if (reservable := address_space.room()) is not None:
        room = min(room, reservable)
    # A graph that one task could hold is no strain, and much quicker without files.
    return Scratch() if arcs > 2 * network.task_edges and _DERIVED_ARC * arcs > room else None


def require_room_for_search(network: Partitioned) -> None:
    """Refuse a search that keeps many values for each node, if those alone exceed the budget."""
    if given := network.scheduler.given_memory:
        _require(_PROCESS + _SEARCHED_NODE * network.size, given, f"{network.size:,} nodes")


def room_for_planning() -> AbstractContextManager[None]:
    """Hold the readers that take in a whole file to the budget."""
    return reading_within(memory.budget() - _PROCESS)


def require_room_for_nodes(nodes: int) -> None:
    _require(_PROCESS + _NODE * nodes, memory.budget(), f"{nodes:,} nodes")


def _require(needed: int, budget: int, what: str) -> None:
    if needed > budget:
        raise RunError(
            f"Even with the edges on disk, {what} need about {memory.in_words(needed)} of memory, "
            f"and there are {memory.in_words(budget)}. ",
            memory.how_to_get_more(),
            ", lower ",
            Option("task_edges"),
            ", or use a cluster.",
        )
