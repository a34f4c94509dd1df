"""Match a table of traits with the samples, and turn its columns into numbers."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dualdask.doubts import doubt
from dualdask.eigengenes.correlations import FEWEST_SAMPLES
from dualdask.eigengenes.levels import Levels
from dualdask.eigengenes.trait_cells import Cells, Row, read_cells
from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_texts
from dualdask.io.measurements.layout import is_name_of_labels
from dualdask.io.measurements.plan import column_called
from dualdask.io.missing import is_missing
from dualdask.io.table import EdgeTable
from dualdask.io.text.values import are_numbers, decimal_mark, is_word, to_numbers
from dualdask.words import counted, listed, quoted

_EXAMPLES = 3
_IF_NO_NUMBER = (
    "Write a plain, finite number, or NA if it is missing. If the column holds groups, start "
    "each with a letter."
)


class Traits(NamedTuple):
    names: list[str]
    values: Array
    """A row for each trait, and a column for each sample of the measurements."""
    record: dict[str, Any]


def read_traits(table: EdgeTable, levels: Levels) -> Traits:
    cells = read_cells(table, set(levels.samples))
    key = _column_of_samples(cells, levels)
    row_of = _rows_by_sample(cells, key, levels)
    places = [at for at, sample in enumerate(levels.samples) if sample in row_of]
    rows = [row_of[levels.samples[at]] for at in places]
    traits, left_out, gaps = dict[str, Array](), [], {}
    for at, name in enumerate(cells.header):
        if at == key or not (name or any(row.cells[at] for row in rows)):
            continue
        own = _traits_in(cells, rows, at) if name else "it has no name"
        if isinstance(own, str):
            # The numbers that pandas gives to rows are nobody's trait.
            if name or not all(row.cells[at].isdecimal() for row in rows):
                left_out.append({"trait": name or f"column {at + 1}", "why": own})
            continue
        if own.keys() & traits.keys():
            raise InputError(f"{cells.source}: has two traits called {quoted(name)}. Rename one.")
        traits |= own
        if missing := int(np.isnan(next(iter(own.values()))).sum()):
            gaps[name] = missing
    if not traits:
        reasons = "".join(f" {quoted(one['trait'])}: {one['why']}." for one in left_out[:_EXAMPLES])
        raise InputError(
            f"{cells.source}: has no trait to test.{reasons} Add a named column of numbers or "
            f"words that differ between at least {FEWEST_SAMPLES} samples."
        )
    values = np.full((len(traits), len(levels.samples)), np.nan)
    values[:, places] = list(traits.values())
    measured = set(levels.samples)
    record = {
        "source": cells.source,
        "sample_column": cells.header[key],
        "matched_samples": len(places),
        "samples_without_traits": [sample for sample in levels.samples if sample not in row_of],
        "unmatched_rows": [row.cells[key] for row in cells.rows if row.cells[key] not in measured],
        "tested": list(traits),
        "left_out": left_out,
        "missing": gaps,
    }
    return Traits(list(traits), values, record)


def _column_of_samples(cells: Cells, levels: Levels) -> int:
    """Take the column that names the most samples, and of several the one that is called so."""
    samples, header = set(levels.samples) - {""}, cells.header
    columns = [[row.cells[at] for row in cells.rows] for at in range(len(header))]
    counts = [len(samples.intersection(column)) for column in columns]
    if len(samples.intersection(header)) > max(1, *counts):
        raise InputError(
            f"{cells.source}: has the samples in its columns. Transpose it, so that each sample "
            "has a row."
        )
    if not max(counts):
        theirs = listed(next((own for own in columns if any(map(is_word, own))), columns[0])[:3])
        raise InputError(
            f"{cells.source}: shares no sample with {levels.source}. Its rows are like "
            f"{theirs or 'none'}, and the samples like {listed(levels.samples[:_EXAMPLES])}. "
            "Give each sample a row that starts with the same name."
        )
    best = [at for at, count in enumerate(counts) if count == max(counts)]
    key = next((at for at in best if is_name_of_labels(header[at])), best[0])
    if header[key] in samples and not is_name_of_labels(header[key]):
        raise InputError(
            f"{cells.source}: starts with the sample {quoted(header[key])}. Add a first line that "
            "names the columns."
        )
    if any(header[at] and columns[at] != columns[key] for at in best):
        doubt(
            f"{cells.source}: several columns could name the samples, and "
            f"{column_called(header, key)} is taken. If that is wrong, move the right one to the "
            "front and call it 'sample'."
        )
    return key


def _rows_by_sample(cells: Cells, key: int, levels: Levels) -> dict[str, Row]:
    counts, row_of = Counter(filter(None, levels.samples)), dict[str, Row]()
    for row in cells.rows:
        if (sample := row.cells[key]) in counts and row_of.setdefault(sample, row) is not row:
            raise InputError(f"{row.place}: repeats the sample {quoted(sample)}. Keep one row.")
    if repeated := [sample for sample in row_of if counts[sample] > 1]:
        doubt(
            f"{levels.source}: several samples share a name ({listed(repeated, _EXAMPLES)}), and "
            "so get the same traits. If they differ, give each a name of its own."
        )
    if (matched := sum(counts[sample] for sample in row_of)) < FEWEST_SAMPLES:
        raise InputError(
            f"{cells.source}: shares only {counted(matched, 'sample')} with {levels.source}, and "
            f"a correlation needs {FEWEST_SAMPLES}. Name them as there: "
            f"{listed(levels.samples, _EXAMPLES)}."
        )
    return row_of


def _traits_in(cells: Cells, rows: Sequence[Row], at: int) -> dict[str, Array] | str:
    """Return the traits that a column gives, or why it gives none."""
    name, texts = cells.header[at], [row.cells[at] for row in rows]
    unspaced = ["".join(text.split()) for text in texts]  # 1 200 is no word
    if name in cells.categories or not are_numbers(unspaced):
        return _traits_of_words(cells.source, name, texts)

    def locate(row: int) -> str:
        return f"{rows[row].place}, {column_called(cells.header, at)}"

    mark = decimal_mark(texts, cells.separator)
    values = to_numbers(from_texts(texts), mark, locate, _IF_NO_NUMBER)
    if (infinite := np.isinf(values)).any():
        raise InputError(f"{locate(int(infinite.argmax()))}: is infinite. {_IF_NO_NUMBER}")
    return _why_useless(values[~np.isnan(values)].tolist()) or {name: values}


def _traits_of_words(source: str, name: str, texts: Sequence[str]) -> dict[str, Array] | str:
    # A treatment may be 'none', and a marker that is not '+' is '-'.
    meant = {"none", "nil", "-"} if "+" in texts else {"none", "nil"}
    known = [text.lower() in meant or not is_missing(text) for text in texts]
    filled = [text for text, is_known in zip(texts, known, strict=True) if is_known]
    words = list(dict.fromkeys(filled))
    if why := _why_useless(filled):
        return why
    if len(words) == len(filled):
        return "each sample has another word"
    spellings = Counter(map(_folded, words))
    if alike := [word for word in words if spellings[_folded(word)] > 1]:
        doubt(
            f"{source}: in {quoted(name)}, {listed(alike)} count as different words. If they mean "
            "the same, spell them alike."
        )
    column = np.array(texts)
    return {f"{name}={word}": np.where(known, column == word, np.nan) for word in sorted(words)}


def _folded(word: str) -> str:
    return unicodedata.normalize("NFKC", word).casefold().rstrip(".")


def _why_useless(values: Sequence[object]) -> str:
    if len(values) < FEWEST_SAMPLES:
        return f"fewer than {FEWEST_SAMPLES} samples have a value"
    return "it is constant" if len(set(values)) == 1 else ""
