"""Decide whether a table holds ratings or measurements.

Whatever can be read as ratings is, unless an option is one that only measurements have. But
ratings ignore the zeros of a Matrix Market file, so a correlation takes that for measurements.
"""

import warnings
from dataclasses import replace

from dualdask.errors import InputError, InputWarning, message_of
from dualdask.io.measurements.matrix_market import is_matrix_market
from dualdask.io.measurements.plan import Measurements, Request, WideTable
from dualdask.io.measurements.sources import (
    declares_measurements,
    holds_no_ratings,
    open_wide,
    text_start,
)
from dualdask.io.ratings import name_ratings, plan_places, plan_ratings
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.messages import Message, Option
from dualdask.preprocessing.similarity.options import OF_MEASUREMENTS, Options

_WIDEST_RATINGS = 12  # about a wider table, errors do not speak of ratings
_NAME_THEM = Option("columns", "USER,ITEM,VALUE")


def plan_either(table: EdgeTable, options: Options) -> Plan | Measurements:
    if table.min_weight is not None:
        raise InputError("Give min_weight to similarity itself. It does not filter the ratings.")
    of_ratings = [name for name in ("columns", "where", "unweighted") if getattr(table, name)]
    if holds_no_ratings(table.source):
        return _plan_matrix(table, options, of_ratings)
    if options.measure == "geo":
        return plan_places(table, planar=options.planar)
    if of_measurements := options.option_of_measurements:
        if of_ratings:
            raise InputError(
                Option(of_ratings[0]),
                " is for ratings, and ",
                of_measurements,
                " is for a table of measurements. Drop one. To leave out columns of "
                "measurements, use ",
                Option("skip_columns"),
                ".",
            )
        return _plan_measurements(open_wide(table), options)
    if of_ratings:
        return _plan_ratings(table, options)
    start = text_start(table)
    if options.measure in OF_MEASUREMENTS and declares_measurements(table, start):
        return _plan_matrix(table, options, of_ratings)
    if options.measure == "pearson" and is_matrix_market(start):
        plan_of_matrix = _plan_matrix(table, options, of_ratings)
        _warn_of_zeros(plan_of_matrix.name)
        return plan_of_matrix
    try:
        with warnings.catch_warnings(record=True, action="always") as held:  # they may not apply
            plan = _plan_ratings(table, options)
    except InputError as refusal:
        return _plan_measurements(_wide_instead(table, options, refusal), options)
    for warning in held:
        warnings.warn(warning.message, stacklevel=3)
    return plan


def _plan_matrix(table: EdgeTable, options: Options, of_ratings: list[str]) -> Measurements:
    if of_ratings or options.measure not in OF_MEASUREMENTS:
        raise InputError(
            Option(of_ratings[0]) if of_ratings else Option("measure", options.measure),
            " is not for measurements, which an AnnData or a matrix holds. ",
            "Drop it." if of_ratings else "Use pearson, spearman or cosine.",
        )
    return open_wide(table).plan(_request(options))


def _warn_of_zeros(name: str) -> None:
    warning = InputWarning(
        f"{name}: is read as sparse measurements, with a node in each row, and its zeros are "
        "values. ",
        Option("nodes_in", "rows"),
        " says so. If it holds ratings, where a zero means none, pass ",
        Option("columns", "1,2,3"),
        ".",
    )
    warnings.warn(warning, stacklevel=4)


def _request(options: Options) -> Request:
    skipped = options.skip_columns or []
    return Request(options.nodes_in, options.row_labels, skipped, options.keep_columns)


def _plan_ratings(table: EdgeTable, options: Options) -> Plan:
    plan = plan_ratings(table, with_values=options.measure != "jaccard" and not table.unweighted)
    if "pearson" in options.measure and plan.columns.weight is None and table.repeats != "sum":
        raise InputError(
            f"{plan.name}: a correlation needs values, and none is read. Name them with ",
            _NAME_THEM,
            ", or use ",
            Option("measure", "jaccard"),
            ".",
        )
    return plan


def _wide_instead(table: EdgeTable, options: Options, refusal: InputError) -> WideTable:
    """Open as measurements what was refused as ratings, or let that refusal stand."""
    try:
        wide = open_wide(table)
    except InputError:
        raise refusal from None
    if wide.numeric_columns < 2 or name_ratings(wide.first_row):
        raise refusal from None
    if options.measure not in OF_MEASUREMENTS:
        raise InputError(
            message_of(refusal),
            " For a table of measurements, use ",
            Option("measure", "pearson"),
            ", spearman or cosine.",
        ) from None
    if table.repeats != "max" and len(wide.first_row) <= _WIDEST_RATINGS:
        # Merging a user's ratings as if they were one profile would go unnoticed.
        raise InputError(
            message_of(refusal),
            " For a table of measurements, pass ",
            Option("nodes_in", "rows"),
            " or ",
            Option("nodes_in", "columns"),
            ".",
        ) from None
    return wide


def _plan_measurements(wide: WideTable, options: Options) -> Measurements:
    advice = Message()
    if options.nodes_in is None and len(wide.first_row) <= _WIDEST_RATINGS:
        needed = [_NAME_THEM]
        if options.measure == "spearman":
            needed.append(Option("measure", "pearson"))
        advice = Message(
            " If each row is one rating, pass ", Message.joined(" and ", needed), " instead."
        )
    try:
        plan = wide.plan(_request(options))
    except InputError as error:
        raise InputError(message_of(error), advice) from None
    return replace(plan, or_ratings=advice)
