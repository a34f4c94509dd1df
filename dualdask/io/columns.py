"""Decide which columns hold the two ends and the weight."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, takewhile

from dualdask.errors import InputError
from dualdask.io.table import EdgeTable, wanted_values
from dualdask.words import counted, listed, printable, quoted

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
_END_SUFFIX = re.compile(r"(node|vertex)?(id|name)?$")
_END_STEM = re.compile(
    r"(node|vertex|protein|gene|user|item|id|interactor|region|author|name|symbol|participant|var|v|x)(id)?[1a]"
)
_WEIGHTS = {"weight", "weights", "score", "combinedscore"}
# Names of bookkeeping columns, such as row numbers and times. They are neither ends nor weights.
_BOOKKEEPING = re.compile(
    r"|index(level\d+)?|unnamed\d+|(edge|row|su)?id|key|row(name|num|number)s?|layer(id)?|type"
    r"|time(stamp)?|ts|date(time)?|year|day|(created|updated)at"
)
_ROW_NAMES = re.compile(r"|X(\.\d+)?|\.\.\.\d+")  # as R reads columns that have no name
_LIKE_AN_ID = re.compile(r".*([\W_](?i:id|key|at|date|timestamp)|[a-z]I[dD])")

_OTHER_TABLES = (
    " For an adjacency matrix, pass --format matrix. From a table of measurements, make a network "
    "first, with: dualdask similarity"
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
        return [self.source, self.target, *([] if self.weight is None else [self.weight])]

    @property
    def needed(self) -> list[str]:
        return list(
            dict.fromkeys([*self.used, *self.where, *filter(None, (self.witness, self.presence))])
        )


MATRIX_COLUMNS = Columns("row", "column", "value", {})


def end_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Return the pairs of names that are known to mean the two ends of an edge."""
    if len(names) > 200:  # not an edge table, and too many pairs to try
        return []
    words = [(name, plain) for name in names if (plain := plain_name(name))[:1].isalpha()]
    return [
        (one[0], other[0])
        for either in combinations(words, 2)
        for one, other in (either, either[::-1])
        if _are_ends(one[1], other[1])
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
        _named_column(name, names, key, "--where"): v for key, v in wanted_values(table).items()
    }
    if table.columns is not None:
        given = [
            _named_column(name, names, key, "--columns") for key in table.columns[: 2 + weighted]
        ]
        if len(set(given)) < len(given):
            raise InputError(f"{name}: --columns names one column twice: {listed(given)}.")
        source, target, weight = given[0], given[1], given[2] if len(given) > 2 else None
    else:
        taken = {*where, *(index if len(index) != 2 else ())}
        if len(names) > 2 and "Y" not in names:
            taken.update(takewhile(_ROW_NAMES.fullmatch, names))
        if "index" in names:
            taken.add("level_0")  # pandas adds it at a second reset_index
        free = [c for c in names if c not in taken and not is_bookkeeping(c)]
        source, target = _guess_ends(name, names, free, numeric)
        rest = [column for column in names if column not in (source, target)]
        weight = _guess_weight(name, rest, [c for c in free if c in numeric]) if weighted else None
    if weight is None and table.min_weight is not None and table.repeats != "sum":
        raise InputError(
            f"{name}: --min-weight needs a weight, and none is read from this table. "
            f"Name it with --columns A,B,W; the columns are: {listed(names)}."
        )
    columns = Columns(source, target, weight, where, tuple(names))
    if table.columns is None:
        is_guessed = weight is not None and plain_name(weight) not in _WEIGHTS
        others = [c for c in free if c not in (source, target) and plain_name(c) not in _WEIGHTS]
        third = others[0] if len(others) == 1 and not end_pairs(names) else None
        columns = replace(
            columns, witness=weight if is_guessed else third, weight_is_guessed=is_guessed
        )
    for column in columns.needed:
        if names.count(column) > 1:
            raise InputError(
                f"{name}: two columns are called {quoted(column)}. "
                "Choose by position, as with --columns 1,2; or in a Parquet file, rename one."
            )
    return columns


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
    return bool(re.fullmatch(r"(?i)(.{2,})(1\n\1[2]|a\n\1b)", f"{one}\n{other}"))


def plain_name(name: str) -> str:
    """Keep only letters and digits, in lower case: `Node_ID` becomes `nodeid`."""
    name = re.sub(r"(?<=_ID)\(.*\)$|:(?:int|long|float|double|string)$", "", name)  # of Neo4j
    return re.sub(r"[\W_]", "", name.lower())


def _are_ends(one: str, other: str) -> bool:
    if _END_STEM.fullmatch(one):
        return other == one[:-1] + {"1": "2", "a": "b"}[one[-1]]
    return (_END_SUFFIX.sub("", one), _END_SUFFIX.sub("", other)) in _END_WORDS


def _named_column(name: str, names: Sequence[str], key: str | int, flag: str) -> str:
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
        f"{name}: {flag} names the column {quoted(key)}, which is not there. "
        f"Give a position from 1 to {len(names)} or one of: {listed(names, 30)}."
    )


def _guess_ends(
    name: str, names: Sequence[str], free: Sequence[str], numeric: Collection[str]
) -> tuple[str, str]:
    pairs = end_pairs(names)
    if len(pairs) == 1:
        return pairs[0]
    if pairs:
        choices = " or ".join(f"--columns {printable(','.join(pair))}" for pair in pairs)
        raise InputError(f"{name}: the ends could be read in two ways. Choose {choices}.")
    if len(names) < 2:
        raise InputError(
            f"{name}: has {counted(len(names), 'column')}, and an edge needs two. "
            "In a text file, start any line above the table with '# '."
        )
    rest = [column for column in free if plain_name(column) not in _WEIGHTS]
    unsure = {"id", "key", "suid", "x"}.intersection(plain_name(c) for c in names if c not in free)
    if len(rest) == 2 and not unsure:  # a column such as `id` may count rows or be an end
        return rest[0], rest[1]
    if len(rest) == len(free) == 3 and rest[2] in numeric:
        last_two_pair = are_twins(*rest[1:]) and rest[0][:-1] != rest[1][:-1]
        if not (last_two_pair and rest[0] in numeric):
            return rest[0], rest[1]
    raise InputError(
        f"{name}: cannot tell which of its {counted(len(names), 'column')} are the ends of an "
        f"edge. Name them with --columns A,B or A,B,WEIGHT; the columns are: {listed(names, 30)}."
        + (_OTHER_TABLES if len(numeric) > 3 else "")
    )


def _guess_weight(name: str, rest: Sequence[str], numbers: Collection[str]) -> str | None:
    known = [column for column in rest if plain_name(column) in _WEIGHTS]
    unknown = [column for column in rest if column in numbers]
    candidates = known or [column for column in unknown if not _LIKE_AN_ID.fullmatch(column)]
    if unknown and not candidates:
        raise InputError(
            f"{name}: {listed(unknown)} could be a weight, or an id or a time. "
            "Choose with --columns A,B,WEIGHT, or use none with --unweighted."
        )
    if len(candidates) > 1:
        raise InputError(
            f"{name}: the weight could be any of: {listed(candidates)}. "
            "Choose with --columns A,B,WEIGHT, or use none with --unweighted."
        )
    return candidates[0] if candidates else None
