"""Expand the analyses of a job into cases: one question, on one choice of tables."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import PurePath
from typing import Any, NamedTuple

from dualdask.batch.job_file import ROLES, Analysis, TableSpec, names_a_file
from dualdask.errors import InputError
from dualdask.io.storage.files import File, Located, find_files, find_tables, located
from dualdask.io.storage.remote import display_name, is_url
from dualdask.io.table import EdgeTable
from dualdask.runtime import release

MOST_CASES = 1_000_000
_NAME_BYTES = 200


class Source(NamedTuple):
    """A table in one role. Equal ones are read once."""

    role: str
    path: str
    options: str
    """As JSON."""
    physical_weights: bool = False

    def table(self) -> EdgeTable:
        return EdgeTable(self.path, **json.loads(self.options))


@dataclass(frozen=True, kw_only=True)
class Case:
    name: str
    """Also the path of its answer in the output folder."""
    analysis: str
    command: str
    sources: tuple[Source, ...]
    parameters: Mapping[str, Any]
    save: bool
    fingerprint: str
    """Changes with anything that could change the answer."""
    size: int
    """The bytes of its tables."""


def cases_of(analyses: list[Analysis], output: str, task_edges: int | None) -> list[Case]:
    """Find every case's files here and now. Workers read those, and refuse any other."""

    @cache
    def locate(path: str) -> Located:
        if any(_is_within(path, f"{output}/{analysis.name}") for analysis in analyses):
            raise _overlap(output, path)  # a rerun would move it
        return located(path)

    state = cache(_state)
    cases: list[Case] = []
    for analysis in analyses:
        own: dict[str, Case] = {}
        usage = analysis.algorithm.usage
        paths = [name for name, parameter in usage.declared.items() if names_a_file(parameter)]
        weighted = usage.physical_weights
        for sources, parameters, label in _combinations(analysis, output):
            sources = tuple(
                s._replace(path=locate(s.path), physical_weights=weighted and s.role == "physical")
                for s in sources
            )
            named = {key: locate(v) for key, v in parameters.items() if key in paths}
            files = [state(path) for path in (*(s.path for s in sources), *named.values())]
            options = [(source.role, source.options) for source in sources]
            question = (
                release.LOADED,
                analysis.algorithm.name,
                parameters,
                analysis.save,
                task_edges,
            )
            text = json.dumps([question, options, files], sort_keys=True, default=str)
            own[label] = Case(
                name=f"{analysis.name}/{_as_folder(label)}" if label else analysis.name,
                analysis=analysis.name,
                command=analysis.algorithm.name,
                sources=sources,
                parameters=parameters | named,
                save=analysis.save,
                fingerprint=_digest(text)[:24],
                size=sum(size for _, size in files),
            )
            if len(cases) + len(own) > MOST_CASES:
                raise InputError(f"The job has over {MOST_CASES:,} cases. Split it into several.")
        if not own:
            raise InputError(
                f"The analysis {analysis.name} has no case, since a table is not paired with "
                "itself. Give each more tables."
            )
        cases += _with_distinct_names(own)
    return cases


def places_of(cases: Iterable[Case]) -> list[Located]:
    """Return the paths and URLs that the cases read."""
    values = (v for c in cases for v in (*(s.path for s in c.sources), *c.parameters.values()))
    return list(dict.fromkeys(v for v in values if isinstance(v, Located)))


def files_in(places: Iterable[Located]) -> list[File]:
    return [file for place in places if isinstance(place.found, list) for file in place.found]


def files_of(cases: Iterable[Case]) -> list[File]:
    """Return the files that the cases read."""
    return files_in(places_of(cases))


def _combinations(
    analysis: Analysis, output: str
) -> Iterator[tuple[tuple[Source, ...], dict[str, Any], str]]:
    """Yield the tables, the parameters, and a label of what is swept."""
    specs = [(role, spec) for role in ROLES for spec in analysis.tables.get(role, [])]
    varied = [key for key, values in analysis.parameters.items() if len(values) > 1]
    for chosen in product(*(_choices(role, spec, output).items() for role, spec in specs)):
        swept = [(name, source) for name, source in chosen if name]
        if len({source[1:] for _, source in swept}) < len(swept):
            continue  # a table is not paired with itself
        for parameters in analysis.choices():
            labels = [f"{key}={_label(parameters[key])}" for key in varied]
            label = ",".join([*(name for name, _ in swept), *labels])
            used = analysis.uses_physical(parameters)
            yield tuple(s for _, s in chosen if used or s.role != "physical"), parameters, label


def _choices(role: str, spec: TableSpec, output: str) -> dict[str, Source]:
    """Return the tables by their names in a sweep, or the only one without a name."""
    tables = find_tables(spec.source) if spec.each else {"": spec.source}
    found = {
        name: path
        for name, path in tables.items()
        if not _is_within(output, path) and not (spec.each and _is_within(path, output))
    }
    if not found:
        raise _overlap(output, spec.source)
    options = json.dumps(spec.options, sort_keys=True, default=str)
    return {name: Source(role, path, options) for name, path in found.items()}


def _overlap(output: str, source: str) -> InputError:
    return InputError(
        f"{display_name(output)}: overlaps {display_name(source)}, which the job reads. "
        "Choose an output elsewhere."
    )


def _is_within(path: str, folder: str) -> bool:
    path, folder = (
        p if is_url(p) else os.path.realpath(os.path.expanduser(p)) for p in (path, folder)
    )
    return PurePath(path).is_relative_to(folder)


def _label(value: Any) -> str:
    return "+".join(map(str, value)) if isinstance(value, list) else display_name(str(value))


def _as_folder(label: str) -> str:
    name = re.sub(r"[^\w.,=+-]", "_", label).encode()[-_NAME_BYTES:].decode(errors="ignore")
    return name.lstrip(".") or "_"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _state(path: str) -> tuple[str, int]:
    """Return a digest of the names, sizes and times of a source's files, and their bytes."""
    try:
        files = find_files(path)
    except InputError:  # the case will report it
        return "", 0
    names = [display_name(file.source) if file.filesystem else file.path for file in files]
    text = json.dumps([names, [(file.size, file.stamp) for file in files]])
    return _digest(text), sum(file.size for file in files)


def _with_distinct_names(cases: Mapping[str, Case]) -> Iterator[Case]:
    """A name never passes to another case, as it would if those that clash were counted."""
    uses = Counter(case.name.lower() for case in cases.values())
    for label, case in cases.items():
        clashes = uses[case.name.lower()] > 1
        yield replace(case, name=f"{case.name}~{_digest(label)[:8]}") if clashes else case
