"""Expand the analyses of a job into cases: one question, on one choice of tables."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from dualdask.batch.job_file import ROLES, Analysis, TableSpec
from dualdask.errors import InputError
from dualdask.io.files import find_files
from dualdask.io.remote import display_name, is_url
from dualdask.io.table import EdgeTable
from dualdask.version import __version__

MOST_CASES = 1_000_000


class Source(NamedTuple):
    """A table in one role. Equal ones are read once."""

    role: str
    path: str
    options: str
    """As JSON."""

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


def cases_of(analyses: list[Analysis], task_edges: int | None) -> list[Case]:
    state = cache(_state)
    cases: list[Case] = []
    for analysis in analyses:
        for sources, parameters, labels in _combinations(analysis):
            named = [parameters[key] for key in ("include_file", "exclude") if key in parameters]
            files = [state(path) for path in (*(source.path for source in sources), *named)]
            options = [(source.role, source.options) for source in sources]
            question = (__version__, analysis.command, parameters, analysis.save, task_edges)
            text = json.dumps([question, options, files], sort_keys=True, default=str)
            case = Case(
                name="/".join(
                    [analysis.name, ",".join(labels)[:200]] if labels else [analysis.name]
                ),
                analysis=analysis.name,
                command=analysis.command,
                sources=sources,
                parameters=parameters,
                save=analysis.save,
                fingerprint=hashlib.sha256(text.encode()).hexdigest()[:24],
                size=sum(size for _, size in files),
            )
            cases.append(case)
            if len(cases) > MOST_CASES:
                raise InputError(f"The job has over {MOST_CASES:,} cases. Split it into several.")
    return list(_with_distinct_names(cases))


def _combinations(
    analysis: Analysis,
) -> Iterator[tuple[tuple[Source, ...], dict[str, Any], list[str]]]:
    """Yield the tables, the parameters, and labels of what is swept."""
    specs = [(role, spec) for role in ROLES for spec in analysis.tables.get(role, [])]
    for chosen in product(*(_choices(role, spec) for role, spec in specs)):
        swept = [source for source, (_, spec) in zip(chosen, specs, strict=True) if spec.each]
        if len({source[1:] for source in swept}) < len(swept):
            continue  # a file is not paired with itself
        stems = [_label(os.path.basename(display_name(source.path))) for source in swept]
        for values in product(*analysis.parameters.values()):
            parameters = dict(zip(analysis.parameters, values, strict=True))
            varied = [key for key in parameters if len(analysis.parameters[key]) > 1]
            yield chosen, parameters, stems + [f"{key}={_label(parameters[key])}" for key in varied]


def _choices(role: str, spec: TableSpec) -> list[Source]:
    paths = [file.source for file in find_files(spec.source)] if spec.each else [spec.source]
    return [
        Source(role, path, json.dumps(spec.options, sort_keys=True, default=str)) for path in paths
    ]


def _label(value: object) -> str:
    text = "+".join(map(str, value)) if isinstance(value, list) else str(value)
    return (
        re.sub(r"[^A-Za-z0-9_.+-]", "_", display_name(text) if is_url(text) else text).lstrip(".")[
            -80:
        ]
        or "_"
    )


def _state(path: str) -> tuple[str, int]:
    """Return a digest of the names, sizes and times of a source's files, and their bytes."""
    try:
        files = find_files(path)
    except InputError:  # the case will report it
        return "", 0
    names = [display_name(file.source) if file.filesystem else file.path for file in files]
    text = json.dumps([names, [(file.size, file.stamp) for file in files]])
    return hashlib.sha256(text.encode()).hexdigest(), sum(file.size for file in files)


def _with_distinct_names(cases: list[Case]) -> Iterator[Case]:
    seen: Counter[str] = Counter()
    for case in cases:
        seen[case.name.lower()] += 1
        count = seen[case.name.lower()]
        yield case if count == 1 else replace(case, name=f"{case.name}~{count}")
