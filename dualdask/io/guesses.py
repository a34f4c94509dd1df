"""Judge the guessed columns of a table against its data, in any format."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from dualdask.io.columns import Columns, end_pairs, plain_name
from dualdask.io.name_pairs import words_of
from dualdask.messages import Message, Option
from dualdask.words import printable, quoted

_STRENGTH = re.compile(
    r".*(weight|score|strength|simil|corr|coef|conf|prob|count|freq|value|rating|affinity|amount"
    r"|calls|intensity|jaccard|cosine|pearson|spearman|overlap|shared|streamlines|fib(er|re)s).*"
    r"|sim|cor|w|wt|r|rho|pcc|n|mi|val|data|x|(v|c|f|col|column)?\d+"
)
_WEAKNESS = re.compile(r".*([pqe]val|padj|fdr|dist|dissim|cost|length|width|rank|error).*|[pq]")
_EPOCH = re.compile(r"1\d{9}(\d{3}){0,3}(\.\d+)?|(19|20)\d\d(0\d|1[012])[0-3]\d")
# Other columns are likelier ends if they are this alike, and this many times more so than the
# chosen ones. Both numbers are arbitrary, and high so that a doubt is rare.
_LEAST_LIKENESS, _LEAST_LEAD = 0.3, 2.5
_SIGNIFICANCE = re.compile(r"\b([pqe] ?val(ue)?s?|p ?adj\w*|adj(usted)? ?p(val(ue)?)?|fdr)\b")
_TURNED_ROUND = re.compile(r"log|neg|minus|score|^1 ")
# Strengths seldom span orders of magnitude far below 1. A quarter of the values must be this tiny,
# and this many times below the largest. Both numbers are arbitrary.
_TINY, _LEAST_SPAN = 1e-4, 1e3
_LARGEST_E_VALUE = 10  # BLAST and HMMER report none above it, by default

Rows = Sequence[Sequence[str]]


def doubts_of_columns(
    columns: Columns, rows: Rows, weights: Sequence[float], *, chosen: bool
) -> Iterator[Message]:
    """`rows` are of the two ends and any `witness`. They and `weights` are from all over the table.

    `chosen` says whether the user named the columns.
    """
    cells = list(zip(*rows, strict=True))
    if columns.witness and len(rows) > 2 and not end_pairs(columns.names):
        names = [columns.source, columns.target, columns.witness]
        likeness = {
            pair: _likeness(*(cells[at] for at in pair)) for pair in combinations(range(3), 2)
        }
        best = max(likeness, key=likeness.__getitem__)
        if likeness[best] > max(_LEAST_LIKENESS, _LEAST_LEAD * likeness[0, 1]):
            ours, theirs = (
                ",".join(str(columns.names.index(names[at]) + 1) for at in pair)
                for pair in ((0, 1), best)
            )
            [left_out] = {0, 1, 2} - set(best)
            odd = cells[left_out][-1]
            yield Message(
                f"columns {ours} are read as the ends, but {theirs} look more alike. The other, "
                f"with values like {quoted(odd)}, may be a layer, a date, a time or a weight. "
                "Choose with ",
                Option("columns", theirs),
                " or ",
                Option("columns", f"{ours},WEIGHT"),
                ".",
            )
            return
    if told := _of_significance(columns, weights, chosen):
        yield told
    elif columns.weight is not None and columns.weight_is_guessed:
        name = plain_name(columns.weight)
        are_times = len(cells) == 3 and all(map(_EPOCH.fullmatch, cells[2]))
        if are_times or _WEAKNESS.fullmatch(name) or not _STRENGTH.fullmatch(name):
            kind = "a time" if are_times else "a p-value, a distance or another figure"
            yield Message(
                f"the column {printable(columns.weight)} is read as the weight, where more means "
                f"a stronger edge. If it is {kind}, pass ",
                Option("unweighted", True),
                ". If it is the weight, say so with ",
                _as_chosen(columns),
                ".",
            )


def _as_chosen(columns: Columns) -> Option:
    return Option("columns", ",".join(str(columns.names.index(used) + 1) for used in columns.used))


def _of_significance(columns: Columns, weights: Sequence[float], chosen: bool) -> Message | None:
    """Find p-values and E-values, even in a column that was chosen: they rank edges backwards."""
    if columns.weight is None:
        return None
    words = " ".join(words_of(columns.weight))
    # Only a header can vouch for the values: column 11 of BLAST is chosen by its position.
    can_vouch = not columns.weight.isdecimal()
    if _SIGNIFICANCE.search(words) and not _TURNED_ROUND.search(words):
        sign, can_vouch = "is named like p-values or E-values", False
    elif _are_like_p_values(weights) and not (chosen and can_vouch):
        least = min(weight for weight in weights if weight > 0)
        sign = f"looks like p-values or E-values, from {least:.2g} to {max(weights):.2g}"
    else:
        return None
    settle = Message(" If more does mean stronger, say so with ", _as_chosen(columns), ".")
    return Message(
        f"the column {printable(columns.weight)} is read as the weight, but {sign}. The least "
        "significant edges then weigh most, and a 0 is no edge. Pass ",
        Option("unweighted", True),
        " to let all rows count alike, or save -log10 of the values as the weight.",
        settle if can_vouch else "",
    )


def _are_like_p_values(weights: Sequence[float]) -> bool:
    positive = sorted(weight for weight in weights if weight > 0)
    if not positive or min(weights) < 0 or positive[-1] > _LARGEST_E_VALUE:
        return False
    quartile = positive[len(positive) // 4]
    if len({weight for weight in positive if weight < _TINY}) < 2:  # one may stand in for 0
        return False
    return quartile < _TINY and quartile * _LEAST_SPAN <= positive[-1]


def _likeness(one: Sequence[str], other: Sequence[str]) -> float:
    """From 0 to 1: how much two columns seem to be drawn from the same ids."""
    ours, theirs = set(one), set(other)
    shared = len(ours & theirs) / len(ours | theirs)
    spans = [_span(ours), _span(theirs)]
    if spans[0] is None or spans[1] is None:
        return shared
    (low, high), (start, stop) = spans[0], spans[1]
    common = (min(high, stop) - max(low, start) + 1) / (max(high, stop) - min(low, start) + 1)
    variety = min(len(ours), len(theirs)) / max(len(ours), len(theirs))
    return max(shared, common * variety)


def _span(cells: set[str]) -> tuple[int, int] | None:
    if not all(re.fullmatch(r"-?[0-9]{1,30}", cell) for cell in cells):
        return None
    return min(map(int, cells)), max(map(int, cells))
