"""Signs that tables, though valid, do not hold what their user means."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from dualdask.errors import InputError, InputWarning
from dualdask.graph.ids import NodeIds, encode
from dualdask.graph.numbering import Table
from dualdask.io import labels
from dualdask.io.arrays import Array
from dualdask.io.ratings import are_of_ratings
from dualdask.io.reader import Plan
from dualdask.words import counted, listed, quoted


def check_plausible(tables: Sequence[Table], ids: NodeIds, degrees: Array) -> None:
    _check_shared_nodes(tables, ids, degrees)
    for doubt in (*_of_tables(tables), *_of_mangled_ids(ids), *_of_twins(ids)):
        warnings.warn(doubt, InputWarning, stacklevel=3)


def _check_shared_nodes(tables: Sequence[Table], ids: NodeIds, degrees: Array) -> None:
    """Compare each table with the last, which is the physical one if there is one."""
    present = degrees > 0
    for table, own in zip(tables[:-1], present, strict=False):
        if own.any() and present[-1].any() and not (own & present[-1]).any():
            one, other = (
                ", ".join(map(quoted, ids.to_list(np.flatnonzero(nodes)[:4])))
                for nodes in (present[-1], own)
            )
            raise InputError(
                f"{tables[-1].plan.name} and {table.plan.name} share no node: the first has ids "
                f"such as {one}, the second {other}. Ids must match exactly, also in case. "
                "If the wrong columns were read, name them with --columns. If the tables name "
                "their nodes differently, align and iwds take a --mapping."
            )


def _of_tables(tables: Sequence[Table]) -> Iterator[str]:
    plans = [table.plan for table in tables]
    for plan in plans:
        guessed = "columns" not in plan.details.get("options", ())
        if guessed and are_of_ratings(plan.columns.source, plan.columns.target):
            yield (
                f"{plan.name}: looks like ratings, so users and items become nodes alike. "
                "dualdask similarity makes a network of the users from it."
            )
    matrices = [t.plan for t in tables if "width" in t.plan.details and t.mapping is None]
    if odd := next((pair for pair in combinations(matrices, 2) if _differ(*pair)), None):
        one, other = (f"{plan.name} has {_rows(plan)}" for plan in odd)
        yield f"{one}, and {other}. Check that equal ids mean the same node in both."
    first, last = plans[0], plans[-1]
    twice = len(plans) > 1 and (first.name, first.columns) == (last.name, last.columns)
    if twice and first.format == "biogrid":
        yield (
            f"{first.name}: gives both networks the same rows. Divide them with --physical-where "
            'and --conceptual-where, such as "Experimental System Type=genetic".'
        )


def _differ(one: Plan, other: Plan) -> bool:
    both_labelled = one.details["labelled"] and other.details["labelled"]
    return not both_labelled and _rows(one) != _rows(other)


def _rows(matrix: Plan) -> str:
    naming = "with labels" if matrix.details["labelled"] else "counted from 0"
    return f"{counted(matrix.details['width'], 'row')} {naming}"


def _of_mangled_ids(ids: NodeIds) -> Iterator[str]:
    if not ids.numeric and len(odd := labels.mangled(ids.values)):
        yield (
            f"{counted(len(odd), 'id')} may have been rewritten by R, pandas or Excel: "
            f"{listed(odd[:5].to_pylist(), total=len(odd))}. Each counts as a node of its own; "
            "if that is wrong, export the table again with its ids as text."
        )


def _of_twins(ids: NodeIds) -> Iterator[str]:
    if ids.numeric or (folded := labels.folded(ids.values)).equals(ids.values):
        return
    _, [codes] = encode([folded])
    if len(shared := np.flatnonzero(np.bincount(codes) > 1)):
        one, other, *_ = map(quoted, ids.to_list(np.flatnonzero(codes == shared[0])))
        more = f", as do the ids of {len(shared) - 1:,} more" if len(shared) > 1 else ""
        yield (
            f"The ids {one} and {other} differ only in case, spacing or Unicode form{more}. Each "
            "counts as a node of its own; if that is wrong, spell them alike."
        )
