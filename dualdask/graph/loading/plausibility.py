"""Signs that tables, though valid, do not hold what their user means."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.graph.ids import NodeIds, encode, position
from dualdask.graph.loading.first_lines import doubts_of_first_line
from dualdask.graph.loading.numbering import Table
from dualdask.io import labels
from dualdask.io.arrays import Array, from_texts
from dualdask.io.edges import RowCounts
from dualdask.io.guesses import doubts_of_columns
from dualdask.io.ratings import are_of_ratings
from dualdask.io.reader import Plan
from dualdask.io.table_options import for_one_role
from dualdask.messages import Message, Option, Part
from dualdask.words import counted, listed, quoted


def check_plausible(
    tables: Sequence[Table], counts: Sequence[RowCounts], ids: NodeIds, degrees: Array
) -> list[str]:
    """Warn of each doubt, and return them. Refuse tables that share no node."""
    is_dual = len({table.rules.role for table in tables}) > 1
    doubts: list[Part] = []
    for table, own, row in zip(tables, counts, degrees, strict=True):
        chosen = "columns" in table.plan.details.get("options", ())
        weights = () if table.plan.matrices else own.some_weights  # these often fade towards 0
        for text in (
            *doubts_of_first_line(table.plan, own.rows, ids, row),
            *doubts_of_columns(table.plan.columns, own.examples, weights, chosen=chosen),
        ):
            message = Message(f"{table.plan.name}: ", text)
            doubts.append(for_one_role(message, table.rules.role) if is_dual else message)
    doubts += [*_of_tables(tables), *_of_numbering(tables, ids, degrees)]
    for told in doubts:  # first, since they may tell why the tables share no node
        doubt(told)
    _check_shared_nodes(tables, ids, degrees)
    of_ids = [*_of_dashes(ids), *_of_mangled_ids(ids), *_of_twins(ids)]
    for told in of_ids:
        doubt(told)
    return [Message(told).for_command() for told in [*doubts, *of_ids]]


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
                f"such as {one}, the second {other}. Ids must match exactly, also in case. If the "
                "wrong columns were read, name them with ",
                Option("columns"),
                ". If the tables name their nodes differently, align and iwds take a ",
                Option("mapping"),
                ".",
            )


def _of_tables(tables: Sequence[Table]) -> Iterator[Part]:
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
        yield Message(
            f"{one}, and {other}. Check that equal ids mean the same node in both; ",
            Option("count_from", 1),
            " shifts a matrix without labels.",
        )
    first, last = plans[0], plans[-1]
    twice = len(plans) > 1 and (first.name, first.columns) == (last.name, last.columns)
    if twice and first.format == "biogrid":
        yield Message(
            f"{first.name}: gives both networks the same rows. Divide them with ",
            Option("where", role="physical"),
            " and ",
            Option("where", role="conceptual"),
            ', such as "Experimental System Type=genetic".',
        )


def _of_numbering(tables: Sequence[Table], ids: NodeIds, degrees: Array) -> Iterator[Part]:
    """Find tables that are joined on numbers which may mean other nodes in each."""
    for table, (other, own) in product(tables, zip(tables, degrees, strict=True)):
        plan, details = table.plan, table.plan.details
        if table.mapping is not None or other.mapping is not None or other.plan.name == plan.name:
            continue
        if details.get("positions"):
            yield (
                f"{plan.name}: its nodes have no names, only positions. They mean the same "
                f"nodes as in {other.plan.name} only if both list them in one order. "
                "Give each node a name."
            )
            return
        if details.get("labelled") is False and "width" not in other.plan.details:
            first, beyond = (
                at >= 0 and own[at] > 0
                for at in position(from_texts(["0", str(details["width"])]), ids.values)
            )
            if not first and (beyond or other.plan.format == "mtx"):
                yield Message(
                    f"{plan.name} counts its nodes from 0, and {other.plan.name} seems to count "
                    "from 1. If so, pass ",
                    Option("count_from", 1),
                    ".",
                )


def _of_dashes(ids: NodeIds) -> Iterator[Part]:
    if not ids.numeric and position(from_texts(["-"]), ids.values)[0] >= 0:
        yield Message(
            "The id '-' counts as a node. If it marks a missing end, pass ",
            Option("missing", "drop"),
            ".",
        )


def _differ(one: Plan, other: Plan) -> bool:
    both_labelled = one.details["labelled"] and other.details["labelled"]
    in_files = "files" in one.details and "files" in other.details
    return in_files and not both_labelled and _rows(one) != _rows(other)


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
