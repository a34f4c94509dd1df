"""What an answer claims beyond its sets, and the form in which a verifier leaves a claim open."""

from collections.abc import Iterator
from typing import NamedTuple

from dualdask.checks.from_tables.member_graphs import Fault, malformed
from dualdask.results.answer import AnyAnswer


class Unchecked(NamedTuple):
    """A claim that `verify` can neither confirm nor refute. Its report names each."""

    claim: str
    """Words that can follow "Not checked:"."""
    fields: tuple[str, ...] = ()
    """The places that make the claim: a file, or a field such as "summary.seeds"."""


Finding = Fault | Unchecked


def proof_faults(
    answer: AnyAnswer, *, optimal: bool, complete: bool = True, has_bound: bool = False
) -> Iterator[Fault]:
    """Compare what an answer says it has proved with what its algorithm gives."""
    if answer.optimal and not optimal:
        yield Fault("it claims a proof that it is optimal, which this search did not give")
    if optimal and not answer.optimal:
        yield Fault("it is not called optimal, though its search was exact")
    if answer.complete and not complete:
        yield Fault("it is called complete, though its search was limited")
    if complete and not answer.complete:
        yield Fault("it is not called complete, though nothing limited its search")
    if answer.upper_bound is not None and not has_bound:
        yield Fault("it has an upper bound, which this algorithm never gives")
    if has_bound and answer.upper_bound is None:
        yield malformed("upper_bound")
