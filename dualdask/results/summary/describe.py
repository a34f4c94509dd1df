"""The parts of a summary that every answer has."""

from typing import TYPE_CHECKING, Any

from dualdask.algorithms.align import wording as alignment
from dualdask.algorithms.bff import wording as bff
from dualdask.algorithms.dcs import wording as dcs
from dualdask.algorithms.densest import wording as densest
from dualdask.algorithms.dual_dc import wording as dual_dc
from dualdask.algorithms.odes import wording as odes
from dualdask.results.summary.reading import what_was_read
from dualdask.words import counted

if TYPE_CHECKING:
    from dualdask.results.result import Result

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
