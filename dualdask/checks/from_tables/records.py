"""Check what an answer records of its tables and its run, and name what it cannot vouch for."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from dualdask.checks.from_tables.findings import Unchecked
from dualdask.checks.from_tables.member_graphs import Fault
from dualdask.graph.records import Input
from dualdask.results.answer import AnyAnswer
from dualdask.results.registry import algorithm_named
from dualdask.words import listed

_PATHS = (
    "source",
    "path",
    "prepared",
)  # a relative one may be found from a folder above the answer


def faults_of_counts(said: Input, read: Input) -> Iterator[Fault]:
    """`read` is the record of reading the tables again."""
    if said["nodes"] != read["nodes"]:
        yield Fault(f"its tables have {read['nodes']:,} nodes, and had {said['nodes']:,}")
    for then, now in zip(said["tables"], read["tables"], strict=True):
        if then["edges"] != now["edges"]:
            yield Fault(f"{now['source']} has {now['edges']:,} edges, and had {then['edges']:,}")


def unchecked_records(answer: AnyAnswer, read: Input) -> Iterator[Unchecked]:
    others = _differing("input", answer.input, read, apart_from=("nodes", "tables"))
    for then, now in zip(answer.input["tables"], read["tables"], strict=True):
        others += _differing("input.tables", then, now, apart_from=("edges",))
    # These are no faults: the same edges may come from a table that was moved or converted.
    if fields := tuple(dict.fromkeys(others)):
        keys = listed(field.rpartition(".")[2] for field in fields)
        yield Unchecked(f"its record of the tables, where this reading differs ({keys})", fields)

    algorithm = algorithm_named(answer.algorithm)
    parameters = answer.parameters.keys() - algorithm.usage.parameters.__annotations__.keys()
    figures = answer.summary.keys() - algorithm.summary.__annotations__.keys()
    unknown = [f"parameters.{key}" for key in parameters] + [f"summary.{key}" for key in figures]
    if unknown := sorted(unknown):
        yield Unchecked(f"fields that this release does not know ({listed(unknown)})", (*unknown,))
    yield Unchecked("the time and the workers of the run", ("execution",))


def _differing(
    place: str, then: Mapping[str, Any], now: Mapping[str, Any], apart_from: tuple[str, ...]
) -> list[str]:
    fields = []
    for key in (key for key in {**then, **now} if key not in apart_from):
        said, read = then.get(key), now.get(key)
        is_found_above = key in _PATHS and str(read).endswith(f"{os.sep}{said}")
        if key == "mapping" and said and read:
            fields += _differing(f"{place}.{key}", said, read, apart_from=())
        elif said != read and not is_found_above:
            fields.append(f"{place}.{key}")
    return fields
