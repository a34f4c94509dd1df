"""The parts of a summary that every answer has."""

from typing import TYPE_CHECKING, Any

from dualdask.results.summary import alignment, bff, dcs, densest, dual_dc, odes
from dualdask.results.summary.reading import what_was_read
from dualdask.words import counted

if TYPE_CHECKING:
    from dualdask.results.answer import Result

_FINDINGS = {
    "align": alignment.align_findings,
    "iwds": alignment.iwds_findings,
    "bff": bff.findings,
    "dcs": dcs.findings,
    "densest": densest.findings,
    "dual-dc": dual_dc.findings,
    "odes": odes.findings,
}


def describe(result: "Result") -> str:
    found = _FINDINGS[result.algorithm]
    parts = [what_was_read(result.input), found(result), [_how_it_ran(result.execution)]]
    return "\n\n".join("\n".join(lines) for lines in parts)


def _how_it_ran(execution: dict[str, Any]) -> str:
    counts = [counted(execution[f"{noun}s"], noun) for noun in ("partition", "round", "worker")]
    return f"Took {execution['seconds']:.2f} s: {', '.join(counts)}."
