"""Make one plan of a table, whether it is in memory, one file or many files."""

import os
from dataclasses import replace
from functools import cache
from typing import Any

from dualdask.doubts import doubt, keeping_doubts
from dualdask.errors import InputError
from dualdask.io.formats.recognition import plan_file, plan_object
from dualdask.io.reader import Plan
from dualdask.io.storage.files import Located, find_files, located
from dualdask.io.storage.remote import display_name, is_url
from dualdask.io.storage.spooling import is_pipe
from dualdask.io.table import EdgeTable, given_options, is_path
from dualdask.messages import Option
from dualdask.words import listed, printable


def plan_table(table: EdgeTable, title: str, weighted: bool) -> Plan:
    """Find a table's format and columns, and cut it into chunks for tasks to read.

    Messages call a table `title` if it has no path. `weighted` asks for a weight column.
    """
    with keeping_doubts() as doubts:
        if is_path(table.source):
            plan = _plan_files(os.fsdecode(table.source), table, weighted)
        else:
            plan = plan_object(title, table, weighted)
    details = {**plan.details, **({"options": own} if (own := given_options(table)) else {})}
    if table.count_from and details.get("labelled") is False:
        details["labelled"], plan = True, replace(plan, rules={"first_id": table.count_from})
    return replace(plan, details=details, doubts=doubts)


def with_found_files(*sources: Any) -> list[Any]:
    """Find each table's files once, so that a second reading gets the same or fails."""
    found, locate = [], cache(located)
    for source in sources:
        path = source.source if isinstance(source, EdgeTable) else source
        if is_path(path) and not isinstance(path, Located):
            place = locate(os.fsdecode(path))
            source = replace(source, source=place) if isinstance(source, EdgeTable) else place
        found.append(source)
    return found


def _plan_files(source: str, table: EdgeTable, weighted: bool) -> Plan:
    name, files = display_name(source), find_files(source)
    plans = [plan for file in files if (plan := plan_file(file, table, weighted))]
    if not plans:
        raise InputError(f"{name}: is empty. It needs at least one edge.")
    first = plans[0]
    for plan in plans:
        if (plan.format, plan.columns) != (first.format, first.columns):
            raise InputError(
                f"{name}: its files differ. {first.name} is {first.format} with the columns "
                f"{listed(first.columns.used)}, and {plan.name} is {plan.format} with "
                f"{listed(plan.columns.used)}. Select one kind with a glob such as '*.parquet', "
                "or name the columns with ",
                Option("columns"),
                ".",
            )
    if table.count_from and len({plan.details.get("labelled") for plan in plans}) > 1:
        raise InputError(
            f"{name}: only some of its matrices have labels, so ",
            Option("count_from"),
            " cannot apply to all. Label the rows and columns of each.",
        )
    if table.repeats == "mean" and len({bool(plan.matrices) for plan in plans}) > 1:
        raise InputError(
            f"{name}: only some of its files are matrices, in which a 0 counts towards a mean. "
            "Save all in one way, or use ",
            Option("repeats", "sum"),
            ".",
        )
    if first.warning and (message := first.warning(plans, table)):
        doubt(f"{name}: ", message)
    chunks = [chunk for plan in plans for chunk in plan.chunks]
    declared = None if first.declared_rows is None else sum(p.declared_rows or 0 for p in plans)
    details = {**first.details, "files": len(files)}
    if "declared_rows" in details:
        details["declared_rows"] = sum(plan.details.get("declared_rows", 0) for plan in plans)
    if is_pipe(source):
        del details["files"]  # like a table in memory, it cannot be read again
    if name != source and not is_url(source):
        details["path"] = source  # the name has escapes, so it cannot open the file again
    if is_url(source) and name != printable(source):
        details["shortened"] = True
    limits = [plan.id_limit for plan in plans if plan.id_limit is not None]
    first = replace(first, matrices=[matrix for plan in plans for matrix in plan.matrices])
    first = replace(first, id_limit=max(limits) if len(limits) == len(plans) else None)
    return replace(
        first, name=name, chunks=chunks, details=details, files=files, declared_rows=declared
    )
