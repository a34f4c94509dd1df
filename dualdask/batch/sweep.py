"""Run cases. Those on the same tables share a network, and small ones are packed into tasks."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from dualdask import progress
from dualdask.batch.cases import Case, Source, files_of
from dualdask.batch.job_file import LAYERS, ROLES
from dualdask.errors import ClusterError, InputError, explanation
from dualdask.graph.loading.numbering import Table, held_in_memory
from dualdask.graph.loading.reading import layer_of, read_network, with_names_and_terms
from dualdask.graph.network import Network
from dualdask.io.formats.anndata.roles import is_anndata
from dualdask.results.registry import algorithm_named
from dualdask.results.result import Result
from dualdask.runtime.scheduler import Scheduler, inside_one_task
from dualdask.runtime.tasks import Task

_SMALL_BYTES = 1 << 20
_FEWEST_PACKED = 16
_MOST_PER_TASK = 256
_SECONDS_MOSTLY_PYTHON = 0.01  # threads on shorter cases only fight for the GIL

Group = Sequence[Case]
"""On the same tables."""


class CaseResult(NamedTuple):
    case: Case
    figures: dict[str, Any]
    answer: Result | None
    """If it is to be saved."""


def run_cases(cases: Sequence[Case], task_edges: int | None) -> Iterator[list[CaseResult]]:
    """Yield the results as they come, so that they can be kept before the next are begun."""
    groups = _grouped(cases)
    small = [group for group in groups if group[0].size <= _SMALL_BYTES]
    if sum(map(len, small)) >= _FEWEST_PACKED:
        yield from _packed(small, task_edges, len(cases))
        groups = [group for group in groups if group[0].size > _SMALL_BYTES]
    for group in groups:
        yield from ([result] for result in _results(group, Source.table, task_edges))


def _grouped(cases: Sequence[Case]) -> list[Group]:
    groups: dict[tuple[Source, ...], list[Case]] = {}
    for case in cases:
        groups.setdefault(case.sources, []).append(case)
    return list(groups.values())


def _packed(
    groups: Sequence[Group], task_edges: int | None, total: int
) -> Iterator[list[CaseResult]]:
    scheduler = Scheduler(rows=0)  # parsing small tables is mostly Python
    with suppress(InputError):  # each case then reports its own files
        scheduler.require_files(files_of(case for group in groups for case in group))
    sources = list(dict.fromkeys(source for group in groups for source in group[0].sources))
    loads = {source: Task(_load, source) for source in sources}
    scheduler.run("Reading the tables", [], keep=list(loads.values()))
    cases = [case for group in groups for case in group]
    done, width, seconds = 0, 2, math.inf
    while done < len(cases):
        shared = scheduler.is_cluster or seconds > _SECONDS_MOSTLY_PYTHON
        threads = scheduler.threads if shared else 1
        width = max(1, min(width, (len(cases) - done) // threads))
        starts = range(done, len(cases), width)[:threads]
        tasks = []
        for turn, pack in enumerate(cases[start : start + width] for start in starts):
            used = tuple(dict.fromkeys(source for case in pack for source in case.sources))
            tables = [loads[source] for source in used]
            tasks.append(Task(_run_pack, tuple(pack), used, tables, task_edges).in_turn(turn))
        with progress.as_one_stage(f"{done:,} of {total:,} cases done", done, total):
            results = [result for pack in scheduler.run("", tasks) for result in pack]
        yield results
        done += len(results)
        # Packs grow to about two seconds of work, which is also what an interruption loses.
        seconds = sum(result.figures.get("seconds", 0) for result in results) / len(results)
        width = int(min(4 * width, _MOST_PER_TASK, 2 / (seconds + 1e-6)))


def _load(source: Source) -> Table | Any:
    """Return the table's rows; or the table, for `read` to take or to refuse in each case."""
    try:
        # An AnnData may stand for both tables, which only `read_network` knows.
        if source.role in LAYERS and not is_anndata(source.path):
            return held_in_memory(
                layer_of(source.table(), source.role, "the table", source.physical_weights)
            )
    except Exception:
        pass
    return source.table()


def _run_pack(
    cases: Sequence[Case], sources: Sequence[Source], tables: Sequence[Any], task_edges: int | None
) -> list[CaseResult]:
    loaded = dict(zip(sources, tables, strict=True))
    with inside_one_task():
        return [o for group in _grouped(cases) for o in _results(group, loaded.get, task_edges)]


def _results(
    group: Group, table_of: Callable[[Source], Any], task_edges: int | None
) -> Iterator[CaseResult]:
    tables: Mapping[str, list[Any]] = {
        role: [table_of(source) for source in group[0].sources if source.role == role]
        for role in ROLES
    }
    physical, mapping, names, terms = (
        next(iter(tables[r]), None) for r in ROLES if r != "conceptual"
    )
    weighted = any(source.physical_weights for source in group[0].sources)

    def read() -> Network:
        given = (physical, tables["conceptual"], mapping, task_edges)
        network = read_network(*given, physical_weights=weighted)
        return with_names_and_terms(network, names, terms and terms.source)

    network = _attempt(read)
    for case in group:
        result = network
        if isinstance(network, Network):
            result = _attempt(
                partial(algorithm_named(case.command).function, network, **case.parameters)
            )
        if isinstance(result, str):
            yield CaseResult(case, {"error": result}, None)
        else:
            yield CaseResult(case, _figures(result), result if case.save else None)


def _attempt(work: Callable[[], Any]) -> Any:
    """Return the value, or the text of the error: one bad case must not lose the others."""
    try:
        return work()
    except ClusterError:
        raise
    except Exception as error:
        return explanation(error).for_python()  # a job file has Python's names


def _figures(result: Result) -> dict[str, Any]:
    first = result.subgraphs[0] if result.subgraphs else None
    return {
        "sets": len(result.subgraphs),
        **{name: getattr(first, name, None) for name in ("size", "density", "min_degree")},
        "upper_bound": result.upper_bound,
        "optimal": result.optimal,
        "complete": result.complete,
        "seconds": result.execution["seconds"],
    }
