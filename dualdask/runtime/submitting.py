"""Hand a graph of tasks to a cluster's scheduler."""

import pickle
from collections.abc import Sequence
from functools import partial
from typing import Any

from dask.base import annotate
from dask.task_spec import DataNode, List, TaskRef
from dask.task_spec import Task as DaskTask

from dualdask.runtime import release
from dualdask.runtime.tasks import Task, TaskGraph, new_key

_MESSAGE_BYTES = 2 << 20
_SMALL_BYTES = 512


def submitted(client: Any, outputs: Sequence[Task[Any]]) -> list[Any]:
    """Return the futures of these tasks."""
    graph = _ClusterGraph(client, outputs)
    with annotate(priority=_priority, **_placement(client, graph.turns)):
        return list(client.get(graph.tasks, [task.key for task in outputs], sync=False))


class _ClusterGraph(TaskGraph):
    """Each task checks its worker's release, and bulky arguments stay out of the graph.

    One large message stalls the scheduler, and scattered data is lost with its worker. So a bulky
    argument goes ahead in slices, once for all tasks that use it, and the scheduler keeps them.
    """

    def __init__(self, client: Any, outputs: Sequence[Task[Any]]) -> None:
        self._client, self._room = client, _MESSAGE_BYTES
        self._literals: dict[int, Any] = {}
        super().__init__(outputs)

    def _node(self, task: Task[Any], args: Sequence[Any]) -> DaskTask:
        return DaskTask(task.key, release.call_as, release.LOADED, task.function, *args)

    def _literal(self, value: Any) -> Any:
        if value is None or isinstance(value, int | float):
            return value
        if id(value) not in self._literals:
            content = pickle.dumps(value, 5)
            if len(content) <= max(self._room, _SMALL_BYTES):
                self._room -= len(content)
                self._literals[id(value)] = value
            else:
                self._literals[id(value)] = self._sent_ahead(content)
        return self._literals[id(value)]

    def _sent_ahead(self, content: bytes) -> TaskRef:
        slices = []
        for start in range(0, len(content), _MESSAGE_BYTES):
            key = new_key("slice")
            node = DataNode(key, content[start : start + _MESSAGE_BYTES])
            slices += self._client.get({key: node}, [key], sync=False)
        key = new_key("argument")
        self.tasks[key] = DaskTask(key, _unpickled, List(*slices))
        return TaskRef(key)


def _unpickled(slices: Sequence[bytes]) -> Any:
    return pickle.loads(b"".join(slices))


def _priority(key: Any) -> int:
    """Take a value apart at once. Left whole, it would be spilled and read back for each part."""
    return int(isinstance(key, tuple) and key[0].startswith("part-"))


def _placement(client: Any, turns: dict[Any, int]) -> dict[str, Any]:
    """Return Dask's annotations that prefer a worker for each turn. Others may step in."""
    counts = sorted(client.nthreads().items()) if turns else []
    slots = [name for _, name in sorted((n, name) for name, count in counts for n in range(count))]
    if len(counts) < 2:
        return {}
    places = {key: [slots[turn % len(slots)]] for key, turn in turns.items()}
    return {"workers": partial(_preferred, places), "allow_other_workers": True}


def _preferred(places: dict[Any, list[str]], key: Any) -> list[str]:
    return places.get(key, [])
