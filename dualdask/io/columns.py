"""Decide which columns hold the two ends and the weight."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, takewhile

from dualdask.errors import InputError
from dualdask.io.name_pairs import MOST_COLUMNS, name_pairs
from dualdask.io.table import EdgeTable, wanted_values
from dualdask.messages import Either, Message, Option
from dualdask.words import counted, listed, quoted

# Usual names of the two ends, as `plain_name` spells them.
_END_WORDS = [
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("from", "to"),
    ("start", "end"),
    ("head", "tail"),
    ("bait", "prey"),
    ("u", "v"),
    ("i", "j"),
]
# What may follow such a word, as in `source_node_id`.
_END_SUFFIX = re.compile(r"(node|vertex)?(id|name)?$")
# The first of a numbered or lettered pair, such as `protein1` or `interactor_a`.
_END_STEM = re.compile(
    r"(node|vertex|protein|gene|user|item|id|interactor|region|author|name|symbol|participant|var|v|x)(id)?[1a]"
)
_SECOND_OF = {"1": "2", "a": "b"}
_WEIGHTS = {"weight", "weights", "score", "combinedscore"}
# Names of bookkeeping columns, such as row numbers and times. They are neither ends nor weights.
_BOOKKEEPING = re.compile(
    r"|index(level\d+)?|unnamed\d+|(edge|row|su)?id|key|row(name|num|number)s?|layer(id)?|type"
    r"|time(stamp)?|ts|date(time)?|year|day|(created|updated)at"
)
_ROW_NAMES = re.compile(r"|X(\.\d+)?|\.\.\.\d+")  # as R reads columns that have no name
# Numbers that are no weight, such as `pubmed_id`, `created_at` and `taxonId`.
_LIKE_AN_ID = re.compile(r".*([\W_](?i:id|key|at|date|timestamp)|[a-z]I[dD])")
# Bookkeeping names that may also be an end, so that two other columns need not be the ends.
_PERHAPS_AN_END = {"id", "key", "suid", "x"}
_MOST_NUMERIC_COLUMNS = 3  # two ends and a weight: more suggest a matrix or measurements
COLUMNS_SHOWN = 30  # in an error: some lines of a terminal

OR_WITH_A_WEIGHT = Either(" or A,B,WEIGHT", ' or "A,B,WEIGHT"')
"""Follows the advice to name the two ends. A table that has no weights leaves it out."""
_OTHER_TABLES = Message(
    " For an adjacency matrix, pass ",
    Option("format", "matrix"),
    ". From a table of measurements, make a network first, with: dualdask similarity",
)
_CHOOSE_THE_WEIGHT = Message(
    "Choose with ",
    Option("columns", "A,B,WEIGHT"),
    ", or use none with ",
    Option("unweighted", True),
    ".",
)


@dataclass(frozen=True)
class Columns:
    """The names of the columns that are read from a table."""

    source: str
    target: str
    weight: str | None
    where: Mapping[str, tuple[str, ...]]
    """The columns that filter the rows, each with the values to keep."""
    names: Sequence[str] = field(default=(), compare=False)
    """All columns of the table, read or not."""
    two_sided: bool = False
    """Whether the graph is bipartite, so that source 1 and target 1 are different nodes."""
    witness: str | None = field(default=None, compare=False)
    """A third column, by which a guess of the ends or of the weight is judged."""
    weight_is_guessed: bool = field(default=False, compare=False)
    presence: str | None = None
    """A column whose zeros are no edges, though it is not read as the weight."""

    @property
    def used(self) -> list[str]:
        ends = [self.source, self.target]
        return ends if self.weight is None else [*ends, self.weight]

    @property
    def needed(self) -> list[str]:
        return list(
            dict.fromkeys([*self.used, *self.where, *filter(None, (self.witness, self.presence))])
        )


MATRIX_COLUMNS = Columns("row", "column", "value", {})


def end_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Return the pairs of names that are known to mean the two ends of an edge."""
    if len(names) > MOST_COLUMNS:
        return []
    plain = {name: plain_name(name) for name in names}
    words = [name for name in names if plain[name][:1].isalpha()]
    return [
        (source, target)
        for one, other in combinations(words, 2)
        for source, target in ((one, other), (other, one))
        if _are_ends(plain[source], plain[target])
    ]


def choose_columns(
    name: str,
    names: Sequence[str],
    numeric: Collection[str],
    table: EdgeTable,
    weighted: bool,
    index: Collection[str] = (),
) -> Columns:
    """Choose among `names`, of which `numeric` hold numbers. `weighted` asks for a weight.

    `index` lists the columns that were a pandas index. They can be the ends only if they have
    usual names for ends, or if there are exactly two of them.
    """
    where = {
        _named_column(name, names, key, Option("where")): values
        for key, values in wanted_values(table).items()
    }
    if table.columns is None:
        chosen = _guessed(name, names, _free(names, where, index), numeric, weighted)
    else:
        chosen = _given(name, names, table.columns if weighted else table.columns[:2])
    columns = replace(chosen, where=where, names=tuple(names))
    if columns.weight is None and table.min_weight is not None and table.repeats != "sum":
        raise InputError(
            f"{name}: ",
            Option("min_weight"),
            " needs a weight, and none is read from this table. Name it with ",
            Option("columns", "A,B,W"),
            f"; the columns are: {listed(names)}.",
        )
    for column in columns.needed:
        if names.count(column) > 1:
            raise InputError(
                f"{name}: two columns are called {quoted(column)}. Choose by position, as with ",
                Option("columns", "1,2"),
                "; or in a Parquet file, rename one.",
            )
    return columns


def _given(name: str, names: Sequence[str], keys: Sequence[str | int]) -> Columns:
    given = [_named_column(name, names, key, Option("columns")) for key in keys]
    if len(set(given)) < len(given):
        raise InputError(
            f"{name}: ", Option("columns"), f" names one column twice: {listed(given)}."
        )
    source, target, *weight = given
    return Columns(source, target, weight[0] if weight else None, {})


def _free(names: Sequence[str], filters: Collection[str], index: Collection[str]) -> list[str]:
    """Return the columns that may be an end or the weight, though their names do not say so."""
    taken = set(filters)
    if len(index) != 2:
        taken.update(index)
    if len(names) > 2 and "Y" not in names:  # beside a Y, an X is not R's column of row names
        taken.update(takewhile(_ROW_NAMES.fullmatch, names))
    if "index" in names:
        taken.add("level_0")  # pandas adds it at a second reset_index
    return [column for column in names if column not in taken and not is_bookkeeping(column)]


def _guessed(
    name: str, names: Sequence[str], free: Sequence[str], numeric: Collection[str], weighted: bool
) -> Columns:
    source, target = ends = _guess_ends(name, names, free, numeric)
    weight = None
    if weighted:
        rest = [column for column in names if column not in ends]
        weight = _guess_weight(name, rest, [column for column in free if column in numeric])
    if weight is not None and plain_name(weight) not in _WEIGHTS:
        return Columns(source, target, weight, {}, witness=weight, weight_is_guessed=True)
    others = [own for own in free if own not in ends and plain_name(own) not in _WEIGHTS]
    witness = others[0] if len(others) == 1 and not end_pairs(names) else None
    return Columns(source, target, weight, {}, witness=witness)


def distinct_names(names: Sequence[str], table: EdgeTable) -> list[str]:
    """Tell columns of one name apart, if the user chooses among them."""
    if table.columns is None or len(set(names)) == len(names):
        return list(names)
    counts = Counter(names)
    return [f"{n} (column {at})" if n and counts[n] > 1 else n for at, n in enumerate(names, 1)]


def is_usual_title(name: str) -> bool:
    """Whether a column beside the ends is often called this."""
    return plain_name(name) in {*_WEIGHTS, "type", "interactiontype", "layer", "date", "time"}


def is_bookkeeping(name: str) -> bool:
    return _BOOKKEEPING.fullmatch(plain_name(name)) is not None


def are_twins(one: str, other: str) -> bool:
    """Whether two names are like `roi_1` and `roi_2`."""
    one, other = one.lower(), other.lower()
    stem = one[:-1]
    return len(stem) >= 2 and one[-1] in _SECOND_OF and other == stem + _SECOND_OF[one[-1]]


def plain_name(name: str) -> str:
    """Keep only letters and digits, in lower case: `Node_ID` becomes `nodeid`."""
    name = re.sub(r"(?<=_ID)\(.*\)$|:(?:int|long|float|double|string)$", "", name)  # of Neo4j
    return re.sub(r"[\W_]", "", name.lower())


def _are_ends(one: str, other: str) -> bool:
    if _END_STEM.fullmatch(one):
        return other == one[:-1] + _SECOND_OF[one[-1]]
    return (_END_SUFFIX.sub("", one), _END_SUFFIX.sub("", other)) in _END_WORDS


def _named_column(name: str, names: Sequence[str], key: str | int, option: Option) -> str:
    if not isinstance(key, str) and str(key) in names and names.index(str(key)) != key - 1:
        raise InputError(
            f"{name}: {key} could be a position from 1 or the column of that name. "
            f"Give names as text, such as '{key}'."
        )
    if isinstance(key, str):
        alike = [column for column in names if column.lower() == key.lower()]
        if key in names or len(alike) == 1:
            return key if key in names else alike[0]
    if str(key).isdecimal() and 1 <= int(key) <= len(names):
        return names[int(key) - 1]
    raise InputError(
        f"{name}: ",
        option,
        f" names the column {quoted(key)}, which is not there. "
        f"Give a position from 1 to {len(names)} or one of: {listed(names, COLUMNS_SHOWN)}.",
    )


def _guess_ends(
    name: str, names: Sequence[str], free: Sequence[str], numeric: Collection[str]
) -> tuple[str, str]:
    pairs = end_pairs(names) or _paired_ends(names, free, numeric)
    if len(pairs) == 1:
        return pairs[0]
    if pairs:
        choices = Message.joined(" or ", (Option("columns", ",".join(pair)) for pair in pairs))
        raise InputError(f"{name}: the ends could be read in two ways. Choose ", choices, ".")
    if len(names) < 2:
        raise InputError(
            f"{name}: has {counted(len(names), 'column')}, and an edge needs two. "
            "In a text file, start any line above the table with '# '."
        )
    rest = [column for column in free if plain_name(column) not in _WEIGHTS]
    set_aside = {plain_name(column) for column in names if column not in free}
    if len(rest) == 2 and not set_aside & _PERHAPS_AN_END:
        return rest[0], rest[1]
    if len(rest) == len(free) == 3 and rest[2] in numeric:
        first, second, third = rest
        # As in `r, roi_1, roi_2`, where the weight comes first.
        ends_come_last = first in numeric and are_twins(second, third) and first[:-1] != second[:-1]
        if not ends_come_last:
            return first, second
    raise InputError(
        f"{name}: cannot tell which of its {counted(len(names), 'column')} are the ends of an "
        "edge. Name them with ",
        Option("columns", "A,B"),
        OR_WITH_A_WEIGHT,
        f"; the columns are: {listed(names, COLUMNS_SHOWN)}.",
        _OTHER_TABLES if len(numeric) > _MOST_NUMERIC_COLUMNS else "",
    )


def _paired_ends(
    names: Sequence[str], free: Sequence[str], numeric: Collection[str]
) -> list[tuple[str, str]]:
    """A pair like `drug_a` and `drug_b` must come first and hold words, unlike `age_a`."""
    return [
        (source, target)
        for source, target, means_ends in name_pairs(names)
        if means_ends or ({source, target} == set(free[:2]) and source not in numeric)
    ]


def _guess_weight(name: str, rest: Sequence[str], numbers: Collection[str]) -> str | None:
    known = [column for column in rest if plain_name(column) in _WEIGHTS]
    unknown = [column for column in rest if column in numbers]
    candidates = known or [column for column in unknown if not _LIKE_AN_ID.fullmatch(column)]
    if unknown and not candidates:
        raise InputError(
            f"{name}: {listed(unknown)} could be a weight, or an id or a time. ", _CHOOSE_THE_WEIGHT
        )
    if len(candidates) > 1:
        raise InputError(
            f"{name}: the weight could be any of: {listed(candidates)}. ", _CHOOSE_THE_WEIGHT
        )
    return candidates[0] if candidates else None
