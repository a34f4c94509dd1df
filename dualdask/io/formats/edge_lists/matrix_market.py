"""Matrix Market files of coordinates: a banner, a line of sizes, and then one entry a line."""

import re
from dataclasses import replace

from dualdask.errors import InputError
from dualdask.io.formats.edge_lists.dialect import dialect_of
from dualdask.io.formats.edge_lists.headers import Preamble
from dualdask.io.formats.edge_lists.planning import plan_columns
from dualdask.io.reader import Matrix, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample
from dualdask.words import quoted

_SIZES = re.compile(r"\s*([0-9]{1,18}\s+){2}[0-9]{1,18}\s*")


def plan_matrix_market(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    lines = list(enumerate(sample.text.split("\n"), 1))
    banner = lines[0][1].lower().split()
    filled = ((number, text) for number, text in lines if text.strip() and text.lstrip()[0] != "%")
    number, size = next(filled, (2, ""))
    _, below = next(filled, (0, ""))
    first = size.split()
    above = lines[number - 2][1].lstrip("% ")  # some collections make a comment of the sizes
    if _SIZES.fullmatch(above) and (above.split()[:2] != first[:2] or len(first) == 2):
        number, size, below = number - 1, above, size
    if banner[1:3] != ["matrix", "coordinate"] or {"complex", "skew-symmetric"} & set(banner):
        raise InputError(
            f"{sample.name}, line 1: {quoted(lines[0][1])} is no list of weighted edges. Write a "
            "Matrix Market file of coordinates, from a sparse matrix of real numbers; or save a "
            ".npy file."
        )
    if not _SIZES.fullmatch(size):
        raise InputError(
            f"{sample.name}, line {number}: {quoted(size)} should give the rows, columns and "
            "entries of a Matrix Market file. Add that line; or remove the first, to read a "
            "plain list."
        )
    rows, columns, entries = map(int, size.split())
    entry = below.split()
    has_values = len(entry) == 3 if len(entry) in (2, 3) else "pattern" not in banner
    names = ("source", "target", "weight") if has_values else ("source", "target")
    dialect = replace(dialect_of(Preamble(names, 0, number, []), " ", "comment"), has_header=False)
    plan = plan_columns(
        "mtx",
        sample,
        dialect,
        table,
        weighted,
        two_sided=rows != columns,
        presence="weight" if has_values else None,
    )
    once = rows != columns or "symmetric" in banner
    matrix = Matrix(sample.name, plan.chunks, (rows, columns), states_pairs_once=once)
    # No header was guessed, so there are no details.
    return replace(plan, details={}, declared_rows=entries, matrices=[matrix])
