"""Tasks, and the Dask graph that they make."""

import itertools
import os
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from dask.task_spec import DataNode, List, TaskRef
from dask.task_spec import Task as DaskTask

Value = TypeVar("Value")

_serial = itertools.count()
_PROCESS = os.urandom(8).hex()  # keeps apart the keys of drivers that share a cluster
_NOT_KEPT = object()


def new_key(name: str) -> tuple[str, int, int]:
    return f"{name}-{_PROCESS}", os.getpid(), next(_serial)


class Task(Generic[Value]):
    """A call of a pure, module-level function. Arguments may be tasks or lists of tasks.

    Lighter than `dask.delayed`, which searches its arguments and merges graphs at every call.
    """

    __slots__ = ("args", "function", "kept", "key", "turn")

    def __init__(self, function: Callable[..., Value], *args: Any) -> None:
        self.key = new_key(function.__name__.strip("_"))
        self.function, self.args = function, args
        self.kept: Any = _NOT_KEPT
        self.turn: int | None = None

    def in_turn(self, turn: int) -> "Task[Value]":
        """Mark long work, which threads take in turns. Dask would run it all where its input is."""
        self.turn = turn
        return self

    def __getitem__(self, index: int) -> "Task[Any]":
        """Take one part of the value, so that only this part travels or stays."""
        return Task(_part, self, index)

    def delayed(self) -> Any:
        """Return this task for Dask's collections."""
        from dask.delayed import Delayed

        return Delayed(self.key, TaskGraph([self]).tasks)

    __iter__ = None  # or Python would iterate through __getitem__ for ever


class Inline(Task[Value]):
    """A cheap call, such as mapping a file, that each task makes for itself and no worker keeps."""

    __slots__ = ()


class Upstream:
    """A user's `dask.delayed` as the argument of a task."""

    def __init__(self, delayed: Any) -> None:
        self.key, self.graph = delayed.key, delayed.__dask_graph__()


def evaluate(fetch: Sequence[Task[Value]], keep: Sequence[Task[Any]]) -> list[Value]:
    """Compute by plain calls."""
    values: dict[Any, Any] = {}
    for task in keep:
        task.kept, task.args = DataNode(task.key, _value_of(task, values)), ()
    return [_value_of(task, values) for task in fetch]


def _value_of(argument: Any, values: dict[Any, Any]) -> Any:
    if not isinstance(argument, Task):
        return [_value_of(task, values) for task in argument] if _are_tasks(argument) else argument
    if argument.kept is not _NOT_KEPT:
        return argument.kept.value
    if argument.key not in values:
        values[argument.key] = argument.function(*[_value_of(a, values) for a in argument.args])
    return values[argument.key]


def _are_tasks(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Task)


def packed(sizes: Sequence[int], limit: int) -> list[range]:
    """Cut a sequence into runs whose sizes add up to at most `limit`, or that are one item."""
    runs, start, total = [], 0, 0
    for at, size in enumerate(sizes):
        if at > start and total + size > limit:
            runs.append(range(start, at))
            start, total = at, 0
        total += size
    return [*runs, range(start, len(sizes))] if len(sizes) else []


def _part(value: Sequence[Value], index: int) -> Value:
    return value[index]


class TaskGraph:
    """The Dask graph of some tasks."""

    def __init__(self, outputs: Sequence[Task[Any]]) -> None:
        self.tasks: dict[Any, Any] = {}
        self.turns: dict[Any, int] = {}
        for task in outputs:
            self._add(task, as_output=True)

    def _add(self, value: Any, *, as_output: bool = False) -> Any:
        """Add what an argument needs, and return the argument as Dask takes it."""
        if _are_tasks(value):
            return List(*map(self._add, value))
        if isinstance(value, Upstream):
            if value.key not in self.tasks:
                self.tasks.update(value.graph)
            return TaskRef(value.key)
        if not isinstance(value, Task):
            return self._literal(value)
        if isinstance(value.kept, TaskRef):  # a future
            return value.kept
        if isinstance(value, Inline) and value.kept is _NOT_KEPT and not as_output:
            return DaskTask(None, value.function, *map(self._add, value.args))
        if value.kept is not _NOT_KEPT:
            self.tasks[value.key] = value.kept
        elif value.key not in self.tasks:
            args = [self._add(arg) for arg in value.args]
            self.tasks[value.key] = self._node(value, args)
            if value.turn is not None:
                self.turns[value.key] = value.turn
        return TaskRef(value.key)

    def _node(self, task: Task[Any], args: Sequence[Any]) -> DaskTask:
        return DaskTask(task.key, task.function, *args)

    def _literal(self, value: Any) -> Any:
        return value
