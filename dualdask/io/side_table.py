"""Side tables: lists of pairs that are not a layer of the network, such as a mapping of ids.

Each has flags of its own, such as --mapping-columns.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from dualdask.errors import InputError, message_of
from dualdask.io.columns import COLUMNS_SHOWN, OR_WITH_A_WEIGHT
from dualdask.io.reader import Plan
from dualdask.io.sources import plan_table
from dualdask.io.table import as_table
from dualdask.io.table_options import SIDE_OPTIONS
from dualdask.messages import Option
from dualdask.words import listed

MAPPING_COLUMNS = ("physical", "conceptual")


def plan_pairs(source: Any, title: str) -> Plan:
    return plan_table(as_table(source), title, weighted=False)


def plan_mapping(source: Any) -> Plan:
    """Use the columns `physical` and `conceptual`, or else the table's only two columns."""
    if isinstance(source, Mapping):
        texts = ([str(key) for key in source], [str(value) for value in source.values()])
        source = pa.table(dict(zip(MAPPING_COLUMNS, texts, strict=True)))
    table, title = as_table(source), "the mapping"
    if table.columns is not None:
        return plan_pairs(table, title)
    if table.header is not False:
        with suppress(InputError):
            return plan_pairs(replace(table, columns=MAPPING_COLUMNS, header=True), title)
    with suppress(InputError):
        if len((plan := plan_pairs(replace(table, columns=(1, 2)), title)).columns.names) == 2:
            return plan
    plan = plan_pairs(table, title)
    if len(set(plan.columns.names) - set(plan.columns.where)) > 2:
        raise InputError(
            f"{plan.name}: has more than two columns. Name the physical id and the conceptual one "
            "with ",
            Option("columns", "A,B"),
            f"; the columns are: {listed(plan.columns.names, COLUMNS_SHOWN)}.",
        )
    return plan


@contextmanager
def with_options_of(role: str) -> Iterator[None]:
    """Make the errors of the readers name this table's options."""

    def of_this_table(option: Option) -> Option:
        return replace(option, role=role) if option.name in SIDE_OPTIONS else option

    try:
        yield
    except InputError as error:
        raise InputError(
            message_of(error).with_options(of_this_table).without(OR_WITH_A_WEIGHT)
        ) from None
