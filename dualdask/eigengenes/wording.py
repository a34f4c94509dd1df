"""The summary of `profiles`."""

from typing import Any

import numpy as np

from dualdask.eigengenes.correlations import FEWEST_SAMPLES, SIGNIFICANT
from dualdask.eigengenes.findings import Findings
from dualdask.words import counted, listed, printable, quoted

_EXAMPLES = 3
_SHOWN_SETS = 10


def describe(fields: dict[str, Any], found: Findings) -> str:
    lines = account(fields, found)
    if found.traits:
        lines += ["", *_best_sets(found)]
    lines += [f"Wrote {fields[key]}" for key in ("output", "report") if fields[key]]
    return "\n".join(lines)


def account(fields: dict[str, Any], found: Findings) -> list[str]:
    """Say what was matched, what was left out, and how much was found."""
    lines = [*_of_measurements(fields["measurements"]), *_of_sets(found)]
    if found.traits:
        lines += _of_traits(fields["trait_table"], found)
    return lines


def _of_measurements(read: dict[str, Any]) -> list[str]:
    lines = [
        f"{read['source']}: has {read['matched_members']:,} of the "
        f"{counted(read['members'], 'member')}, in {counted(read['samples'], 'sample')}."
    ]
    for key, why in (("unmatched", "not in the table"), ("constant", "whose values do not vary")):
        if count := read[key]["count"]:
            some = listed(read[key]["first"], total=count)
            lines.append(f"  Left out {counted(count, 'member')} {why}: {some}.")
    if read["missing"]:
        lines.append(f"  Took the member's mean for {counted(read['missing'], 'missing value')}.")
    return lines


def _of_sets(found: Findings) -> list[str]:
    has_profile = found.matched > 0
    lines = [
        f"Profiles of {has_profile.sum():,} of the {counted(len(found.labels), 'set')} explain a "
        f"median {np.nanmedian(found.explained):.0%} of their members' variance."
    ]
    for which, fate in (
        (~has_profile, "No member, and so no profile"),
        (found.matched == 1, "Only one member, whose values are the profile"),
        (
            has_profile & np.isnan(found.profiles).any(axis=1),
            "A gap in the profile, where no member has a value",
        ),
    ):
        if labels := found.labels[which].tolist():
            lines.append(
                f"  {fate}: {'sets' if labels[1:] else 'set'} {listed(labels, _EXAMPLES)}."
            )
    return lines


def _of_traits(read: dict[str, Any], found: Findings) -> list[str]:
    lines = [
        f"{read['source']}: has {read['matched_samples']:,} of the "
        f"{counted(len(found.samples), 'sample')}, and {counted(len(found.traits), 'trait')}: "
        f"{listed(found.traits)}."
    ]
    for key, noun, why in (
        ("samples_without_traits", "sample", "without traits"),
        ("unmatched_rows", "row", "without measurements"),
    ):
        if some := read[key]:
            some = list(map(quoted, some))
            lines.append(f"  Left out {counted(len(some), noun)} {why}: {listed(some, _EXAMPLES)}.")
    lines += [f"  Left out {quoted(one['trait'])}: {one['why']}." for one in read["left_out"]]
    lines += [
        f"  {quoted(name)} is tested without {counted(count, 'sample')} where it is missing."
        for name, count in read["missing"].items()
    ]
    q = found.correlations.q[found.matched > 0]
    if untested := int(np.isnan(q).sum()):
        lines.append(
            f"  Left out {counted(untested, 'pair')} of a set and a trait with fewer than "
            f"{FEWEST_SAMPLES} samples in common, or of which one is constant there."
        )
    passed = q <= SIGNIFICANT
    lines.append(
        f"At q <= {SIGNIFICANT}: {passed.sum():,} of {counted(q.size - untested, 'correlation')}, "
        f"in {counted(int(passed.any(axis=1).sum()), 'set')}."
    )
    return lines


def _best_sets(found: Findings) -> list[str]:
    r, _, q, _ = tests = found.correlations
    best = tests.best_traits()
    return ["    set  matched  explained      r         q  best trait"] + [
        f"{found.labels[at]:7}{found.matched[at]:9,}{found.explained[at]:11.0%}"
        f"{r[at, best[at]]:7.2f}{q[at, best[at]]:10.2g}  {printable(found.traits[best[at]], 60)}"
        for at in tests.ranking(axis=1)[:_SHOWN_SETS]
    ]
