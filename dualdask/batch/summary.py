"""What `run` and `status` say."""

import shlex
from collections.abc import Iterator
from datetime import datetime
from statistics import fmean
from typing import Any

from dualdask.results.summary.layout import aligned, wrapped
from dualdask.words import counted, printable

_CASES_SHOWN, _ERRORS_SHOWN = 24, 5


def describe_job(fields: dict[str, Any]) -> str:
    cases, failed = fields["cases"], [case for case in fields["cases"] if "error" in case]
    counts = [f"{len(cases) - fields['skipped'] - len(failed):,} ran"]
    if fields["skipped"]:
        counts.append(f"{fields['skipped']:,} finished before")
    if failed:
        counts.append(f"{len(failed):,} failed")
    lines = [f"{counted(len(cases), 'case')}: {', '.join(counts)}"]
    if done := [case for case in cases if "error" not in case]:
        lines += aligned(
            _by_case(done) if len(done) <= _CASES_SHOWN else _by_analysis(done), left=1
        )
    if cut := sum(not case["complete"] for case in done):
        lines.append(f"Not complete, because of a limit: {counted(cut, 'answer')}.")
    if fields["outdated"]:
        lines.append(f"Moved {counted(fields['outdated'], 'earlier answer')} into _outdated.")
    lines += _errors(failed, len(failed))
    return "\n".join([*lines, "", f"Took {fields['seconds']:.2f} s. See {fields['summary']}"])


def describe_status(fields: dict[str, Any]) -> str:
    output, state = fields["output"], fields["state"]
    failed = f", {fields['failed']:,} failed" if fields["failed"] else ""
    done = f"{fields['done']:,} of {counted(fields['cases'], 'case')} done"
    lines = [f"{state.capitalize()}: {done}{failed}"]
    lines += _errors(fields["errors"], fields["failed"])
    again = "Submit or run it again, and it goes on from its finished cases."
    since = f"{datetime.fromtimestamp(fields['updated']):%Y-%m-%d %H:%M:%S}"
    follow = f"Follow it with: dualdask status {shlex.quote(output)}"
    if fields["error"]:
        return "\n".join([*lines, wrapped(fields["error"]), again])
    advice = {
        "waiting": f"The cluster has the job, and a worker will take it up.\n{follow}",
        "running": f"Its last sign of life was at {since}.\n{follow}",
        "cancelled": again,
        "lost": f"It has been silent since {since}, so its cluster has probably ended.\n{again}",
    }
    return "\n".join([*lines, advice.get(state, f"See {output.rstrip('/')}/summary.csv")])


def _errors(cases: list[dict[str, Any]], total: int) -> Iterator[str]:
    for case in cases[:_ERRORS_SHOWN]:
        yield from (f"Failed: {printable(case['case'])}", wrapped(case["error"], "  "))
    if total > _ERRORS_SHOWN:
        yield f"and {total - _ERRORS_SHOWN:,} more"


def _by_case(cases: list[dict[str, Any]]) -> list[list[str]]:
    keys = ("sets", "size", "density", "min_degree", "upper_bound")
    rows = [[printable(case["case"], 50), *(_figure(case[key]) for key in keys)] for case in cases]
    return [["case", "sets", "first size", "density", "min degree", "bound"], *rows]


def _by_analysis(cases: list[dict[str, Any]]) -> list[list[str]]:
    rows = [["analysis", "cases", "with a set", "mean first size", "mean density"]]
    for name in dict.fromkeys(case["analysis"] for case in cases):
        own = [case for case in cases if case["analysis"] == name]
        found = [case for case in own if case["sets"]]
        means = [
            fmean(case[key] for case in found) if found else None for key in ("size", "density")
        ]
        rows.append([name, *map(_figure, (len(own), len(found), *means))])
    return rows


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
