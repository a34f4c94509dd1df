"""Choose the columns of a table of ratings or of places, in any format that an edge table has."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from dualdask.errors import InputError
from dualdask.io.columns import is_bookkeeping, plain_name
from dualdask.io.reader import Plan
from dualdask.io.sources import plan_table
from dualdask.io.table import EdgeTable, is_path
from dualdask.words import listed

_TITLE = "the table"
_USER = r"(user|customer|person|member|node)(id|name)?|uid"
_RATINGS = {
    "USER": _USER,
    "ITEM": r"(item|movie|film|artist|product|book|song|track|tag|game)(id|name)?|iid",
    "VALUE": r"rating|value|score|weight|count|plays|stars",
}
_SPHERE = {"USER": _USER, "LATITUDE": r"lat(itude)?", "LONGITUDE": r"lon(gitude)?|lng|long"}
_PLANE = {"USER": _USER, "X": r"x|easting", "Y": r"y|northing"}


def plan_ratings(table: EdgeTable, *, with_values: bool) -> Plan:
    """The plan's source, target and weight are the user, the item and any value."""
    return _plan(table, _RATINGS, 2, 2 + with_values)


def plan_places(table: EdgeTable, *, planar: bool) -> Plan:
    """The plan's source, target and weight are the user and two coordinates."""
    plan = _plan(table, _PLANE if planar else _SPHERE, 3, 3)
    if not planar and table.columns is None and plain_name(plan.columns.target) in ("x", "y"):
        raise InputError(
            f"{plan.name}: has the columns x and y. Pass --planar if they lie in a plane; if they "
            "are degrees, name them with --columns USER,LATITUDE,LONGITUDE."
        )
    return plan


@lru_cache(maxsize=16)  # a sweep asks for each case
def are_of_ratings(source: str, target: str) -> bool:
    return all(_named([source, target], _RATINGS)[:2])


def _plan(table: EdgeTable, roles: dict[str, str], fewest: int, most: int) -> Plan:
    if table.columns is None:
        probe, table = _probe(table, roles)
        table = replace(table, columns=_choose(probe, roles, fewest, most))
    plan = plan_table(table, _TITLE, weighted=most == 3)
    if len(plan.columns.used) < fewest or plan.format == "matrix":
        raise InputError(
            f"{plan.name}: needs a row of {','.join(roles)}. Name them with --columns."
        )
    return plan


def _probe(table: EdgeTable, roles: dict[str, str]) -> tuple[Plan, EdgeTable]:
    """Return a plan that names the columns, and the table with any header that this found."""
    if table.header is None and is_path(table.source):
        with suppress(InputError):  # above text ids, only its names show a header
            headed = plan_table(replace(table, columns=(1, 2), header=True), _TITLE, weighted=False)
            if "header" not in headed.details:  # as in Parquet
                return headed, table
            if headed.details["header"] and all(_named(headed.columns.names, roles)[:2]):
                return headed, replace(table, header=True)
    return plan_table(replace(table, columns=(1, 2)), _TITLE, weighted=False), table


def _choose(probe: Plan, roles: dict[str, str], fewest: int, most: int) -> list[str]:
    names = [name for name in probe.columns.names if name not in probe.columns.where]
    found = _named(names, roles)[:most]
    known = [own[0] for own in found if len(own) == 1]
    rest = [name for name in names if name not in known and not is_bookkeeping(name)]
    if len(known) == most:
        return known
    if [len(own) for own in found[:2]] == [1, 1] and fewest == 2 and len(rest) <= 1:
        return known + rest
    free = [name for name in names if not is_bookkeeping(name) or name == names[0] == "id"]
    in_place = all(own in ([], [name]) for own, name in zip(found, free, strict=False))
    if fewest <= len(free) <= 3 and in_place:
        return free[:most]
    raise InputError(
        f"{probe.name}: cannot tell which columns to use. Name them with --columns "
        f"{','.join(list(roles)[:most])}; the columns are: {listed(probe.columns.names, 30)}."
    )


def _named(names: Sequence[str], roles: dict[str, str]) -> list[list[str]]:
    return [[n for n in names if re.fullmatch(known, plain_name(n))] for known in roles.values()]
