"""Choose the columns of a table of ratings or of places, in any format that an edge table has."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from dualdask.errors import InputError
from dualdask.io.columns import COLUMNS_SHOWN, is_bookkeeping, plain_name
from dualdask.io.reader import Plan
from dualdask.io.sources import plan_table
from dualdask.io.table import EdgeTable, is_path
from dualdask.messages import Option
from dualdask.words import listed

_TITLE = "the table"
_USER = r"(user|customer|person|member|node)(id|name)?|uid"
# Each role that a column can have, with a pattern for the column's usual names.
_RATINGS = {
    "USER": _USER,
    "ITEM": r"(item|movie|film|artist|product|book|song|track|tag|game)(id|name)?|iid",
    "VALUE": r"rating|value|score|weight|count|plays|stars",
}
_SPHERE = {"USER": _USER, "LATITUDE": r"lat(itude)?", "LONGITUDE": r"lon(gitude)?|lng|long"}
_PLANE = {"USER": _USER, "X": r"x|easting", "Y": r"y|northing"}


def plan_ratings(table: EdgeTable, *, with_values: bool) -> Plan:
    """The plan's source, target and weight are the user, the item and any value."""
    return _plan(table, _RATINGS, fewest=2, most=3 if with_values else 2)


def plan_places(table: EdgeTable, *, planar: bool) -> Plan:
    """The plan's source, target and weight are the user and two coordinates."""
    plan = _plan(table, _PLANE if planar else _SPHERE, fewest=3, most=3)
    if not planar and table.columns is None and plain_name(plan.columns.target) in ("x", "y"):
        raise InputError(
            f"{plan.name}: has the columns x and y. Pass ",
            Option("planar", True),
            " if they lie in a plane; if they are degrees, name them with ",
            Option("columns", "USER,LATITUDE,LONGITUDE"),
            ".",
        )
    return plan


@lru_cache(maxsize=16)  # a job asks again for each of its cases
def are_of_ratings(source: str, target: str) -> bool:
    """Whether two columns are named like a user and an item, and so not like two ends."""
    return name_ratings([source, target])


def name_ratings(names: Sequence[str]) -> bool:
    """Whether some column is named like a user, and some like an item."""
    return all(_names_by_role(names, _RATINGS)[:2])


def _plan(table: EdgeTable, roles: dict[str, str], fewest: int, most: int) -> Plan:
    if table.columns is None:
        probe, table = _probe(table, roles)
        table = replace(table, columns=_choose_for_roles(probe, roles, fewest, most))
    plan = plan_table(table, _TITLE, weighted=most == 3)
    if len(plan.columns.used) < fewest or plan.is_matrix:
        raise InputError(
            f"{plan.name}: needs a row of {','.join(roles)}. Name them with ",
            Option("columns"),
            ".",
        )
    return plan


def _probe(table: EdgeTable, roles: dict[str, str]) -> tuple[Plan, EdgeTable]:
    """Plan the table only to learn the names of its columns.

    Also return the table, with `header=True` if its first line turns out to name the `roles`.
    """
    if table.header is None and is_path(table.source):
        with suppress(InputError):  # if the ids are text, only these names reveal a header
            headed = plan_table(replace(table, columns=(1, 2), header=True), _TITLE, weighted=False)
            if "header" not in headed.details:  # as in Parquet
                return headed, table
            if headed.details["header"] and all(_names_by_role(headed.columns.names, roles)[:2]):
                return headed, replace(table, header=True)
    return plan_table(replace(table, columns=(1, 2)), _TITLE, weighted=False), table


def _choose_for_roles(probe: Plan, roles: dict[str, str], fewest: int, most: int) -> list[str]:
    names = [name for name in probe.columns.names if name not in probe.columns.where]
    found = _names_by_role(names, roles)[:most]
    known = [own[0] for own in found if len(own) == 1]
    rest = [name for name in names if name not in known and not is_bookkeeping(name)]
    if len(known) == most:
        return known
    first_two_are_known = len(found[0]) == len(found[1]) == 1
    if first_two_are_known and fewest == 2 and len(rest) <= 1:
        return known + rest
    # Otherwise the order decides, unless a name contradicts it.
    free = [name for name in names if not is_bookkeeping(name) or name == names[0] == "id"]
    in_place = all(own in ([], [name]) for own, name in zip(found, free, strict=False))
    if fewest <= len(free) <= 3 and in_place:
        return free[:most]
    raise InputError(
        f"{probe.name}: cannot tell which columns to use. Name them with ",
        Option("columns", ",".join(list(roles)[:most])),
        f"; the columns are: {listed(probe.columns.names, COLUMNS_SHOWN)}.",
    )


def _names_by_role(names: Sequence[str], roles: dict[str, str]) -> list[list[str]]:
    return [[n for n in names if re.fullmatch(known, plain_name(n))] for known in roles.values()]
