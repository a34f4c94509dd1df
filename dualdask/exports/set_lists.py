"""An answer as CSV and as GMT, made from whole columns."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.graph.ids import position
from dualdask.io.arrays import from_numpy, from_texts, single
from dualdask.io.text.writing import (
    as_one,
    csv_cells,
    first_with,
    in_runs,
    joined,
    or_empty,
    replaced,
    spelled,
)
from dualdask.results.annotation_fields import term_title
from dualdask.results.answer import AnyAnswer, best_terms, names_of
from dualdask.results.members import member_columns, member_tables
from dualdask.results.subgraph import TRIAL_FIGURES
from dualdask.words import quoted


class Lookup:
    """Looks up whole columns in a dict of text."""

    def __init__(self, values: Mapping[str, str]) -> None:
        self._keys, self._values = from_texts(list(values)), from_texts([*values.values(), ""])

    def __call__(self, keys: pa.Array, *, or_key: bool = False) -> pa.Array:
        """Where a key has no value, give empty text or the key itself."""
        places = position(keys, self._keys).astype(np.int64)
        missing = len(self._keys) + (1 + np.arange(len(keys))) * or_key
        both = pa.concat_arrays([self._values, keys])
        return both.take(from_numpy(np.where(places < 0, missing, places)))


def term_labels(answer: AnyAnswer) -> Lookup:
    """Return the best term of each set, by the set's position as text."""
    return Lookup({str(at): term_title(rows[0]) for at, rows in best_terms(answer).items()})


def csv_parts(answer: AnyAnswer) -> Iterator[str]:
    """Yield a row for each member. A later column comes last, so that none moves."""
    names, terms, truth = (
        Lookup(names_of(answer)),
        term_labels(answer),
        from_texts(["False", "True"]),
    )
    for at, table in enumerate(member_tables(answer, with_hubs=True)):
        cells = {
            name: spelled(single(table[name])) for name in table.column_names if name != "name"
        }
        for name in ("connector", "hub"):
            cells[name] = truth.take(single(table[name]).cast(pa.int8()))
        if "names" in answer.annotations:
            cells["name"] = csv_cells(names(cells["node"]))
        if "terms" in answer.annotations:
            cells["term"] = csv_cells(terms(cells["subgraph"]))
        for name in ("label", *TRIAL_FIGURES, "strength", "hub"):
            if name in cells:
                cells[name] = or_empty(cells.pop(name))
        if table["node"].type != pa.int64():
            cells["node"] = csv_cells(cells["node"])
        if at == 0:
            yield ",".join(cells) + "\r\n"
        yield as_one(joined(*[p for column in cells.values() for p in (",", column)][1:], "\r\n"))


def gmt_parts(answer: AnyAnswer) -> Iterator[str]:
    """Yield a line for each set, such as `modules_1 <tab> dualdask: 3 nodes, ... <tab> RPT1 ...`.

    Its members go by their names, which is what such tools take. `export` knows its own files by
    the start of that line.
    """
    names, terms, first = Lookup(names_of(answer)), term_labels(answer), 0
    for members, figures in member_columns(answer):
        shown = names(spelled(members), or_key=True)
        if (broken := first_with(shown, r"[\t\r\n]")) is not None:
            raise InputError(f"GMT cannot hold the id {quoted(broken)}. Export .csv instead.")
        sizes = figures["size"]
        line: list[str | pa.Array] = [f"{answer.algorithm}_", spelled(figures["label"])]
        line.append("\tdualdask: ")
        if "k" in figures:
            line += ["k = ", spelled(figures["k"]), ", "]
        line += [spelled(sizes), " nodes, density ", spelled(figures["density"].astype(np.float32))]
        for name in TRIAL_FIGURES:
            if name in figures:
                line += [f", {name} ", spelled(figures[name].astype(np.float32))]
        if "terms" in answer.annotations:
            best = replaced(terms(spelled(first + np.arange(len(sizes)))), r"\s", " ")
            line.append(replaced(best, "^(.)", r", \1"))  # a comma only where there is a term
        yield as_one(joined(*line, "\t", in_runs(shown, sizes, "\t"), "\n"))
        first += len(sizes)
