"""Matrix Market files of coordinates: a banner, a line of sizes, and then one entry a line."""

import re
from dataclasses import replace

from dualdask.errors import InputError
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.dialect import dialect_of
from dualdask.io.text.headers import Preamble
from dualdask.io.text.planning import plan_columns
from dualdask.io.text.stream import Sample
from dualdask.words import quoted


def plan_matrix_market(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    lines = list(enumerate(sample.text.split("\n"), 1))
    banner = lines[0][1].lower().split()
    number, size = next(((n, t) for n, t in lines if t.strip() and t.lstrip()[0] != "%"), (2, ""))
    if banner[1:3] != ["matrix", "coordinate"] or {"complex", "skew-symmetric"} & set(banner):
        raise InputError(
            f"{sample.name}, line 1: {quoted(lines[0][1])} is no list of weighted edges. Write a "
            "Matrix Market file of coordinates, from a sparse matrix of real numbers; or save a "
            ".npy file."
        )
    if not re.fullmatch(r"\s*([0-9]{1,18}\s+){2}[0-9]{1,18}\s*", size):
        raise InputError(
            f"{sample.name}, line {number}: {quoted(size)} should give the rows, columns and "
            "entries of a Matrix Market file. Copy the file again."
        )
    rows, columns, entries = map(int, size.split())
    names = ("source", "target", "weight")[: 2 if "pattern" in banner else 3]
    dialect = replace(dialect_of(Preamble(names, 0, number, []), " ", "comment"), has_header=False)
    plan = plan_columns("mtx", sample, dialect, table, weighted, two_sided=rows != columns)
    return replace(plan, details={}, declared_rows=entries)  # no header was guessed
