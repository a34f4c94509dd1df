"""Decide whether a table holds ratings or measurements.

Whatever can be read as ratings is, unless an option is one that only measurements have.
"""

import warnings
from dataclasses import replace

from dualdask.errors import InputError, as_given
from dualdask.io.measurements.plan import Measurements, Request, WideTable
from dualdask.io.ratings import name_ratings, plan_places, plan_ratings
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.preprocessing.similarity.options import OF_MEASUREMENTS, Options

_WIDEST_RATINGS = 12  # about a wider table, errors do not speak of ratings
_NAME_THEM = "--columns USER,ITEM,VALUE"


def plan_either(table: EdgeTable, options: Options) -> Plan | Measurements:
    if table.min_weight is not None:
        raise InputError("Give min_weight to similarity itself. It does not filter the ratings.")
    if options.measure == "geo":
        return plan_places(table, planar=options.planar)
    flags = {"--columns": table.columns, "--where": table.where, "--unweighted": table.unweighted}
    of_ratings = [flag for flag, value in flags.items() if value]
    if wide_flag := options.flag_of_measurements:
        if of_ratings:
            raise InputError(
                f"{of_ratings[0]} is for ratings, and {wide_flag} is for a table of measurements. "
                "Drop one. To leave out columns of measurements, use --skip-columns."
            )
        return _plan_measurements(_open(table), options)
    if of_ratings:
        return _plan_ratings(table, options)
    try:
        with warnings.catch_warnings(record=True, action="always") as held:  # they may not apply
            plan = _plan_ratings(table, options)
    except InputError as refusal:
        return _plan_measurements(_wide_instead(table, options, refusal), options)
    for warning in held:
        warnings.warn(warning.message, stacklevel=3)
    return plan


def _open(table: EdgeTable) -> WideTable:
    from dualdask.io.measurements.sources import open_wide

    return open_wide(table)


def _plan_ratings(table: EdgeTable, options: Options) -> Plan:
    plan = plan_ratings(table, with_values=options.measure != "jaccard" and not table.unweighted)
    if "pearson" in options.measure and plan.columns.weight is None and table.repeats != "sum":
        raise InputError(
            f"{plan.name}: a correlation needs values, and none is read. Name them with "
            f"{_NAME_THEM}, or use --measure jaccard."
        )
    return plan


def _wide_instead(table: EdgeTable, options: Options, refusal: InputError) -> WideTable:
    """Open as measurements what was refused as ratings, or let that refusal stand."""
    try:
        wide = _open(table)
    except InputError:
        raise refusal from None
    if wide.numeric_columns < 2 or name_ratings(wide.first_row):
        raise refusal from None
    if options.measure not in OF_MEASUREMENTS:
        advice = "For a table of measurements, use --measure pearson, spearman or cosine."
        raise InputError(f"{as_given(refusal)} {advice}") from None
    if table.repeats != "max" and len(wide.first_row) <= _WIDEST_RATINGS:
        # Merging a user's ratings as if they were one profile would go unnoticed.
        advice = "For a table of measurements, pass --nodes-in rows or --nodes-in columns."
        raise InputError(f"{as_given(refusal)} {advice}") from None
    return wide


def _plan_measurements(wide: WideTable, options: Options) -> Measurements:
    advice = ""
    if options.nodes_in is None and len(wide.first_row) <= _WIDEST_RATINGS:
        other = " and --measure pearson" * (options.measure == "spearman")
        advice = f" If each row is one rating, pass {_NAME_THEM}{other} instead."
    try:
        plan = wide.plan(Request(options.nodes_in, options.row_labels, options.skip_columns or []))
    except InputError as error:
        raise InputError(as_given(error) + advice) from None
    return replace(plan, or_ratings=advice)
