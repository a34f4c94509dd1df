"""Find the columns of numbers that are no samples: by their names, and by their values.

The thresholds are arbitrary. They are wide, since a sample may well differ from the others.
"""

import re
from collections.abc import Mapping

import numpy as np

from dualdask.io.arrays import Array
from dualdask.io.columns import plain_name

_BOOKKEEPING = re.compile(
    r"(entrez(gene)?|gene|probe|sample|subject)(id)?|id|index|unnamed0|start|end|(gene)?length"
    r"|chr(om(osome)?)?|strand|gweight|time(stamp)?|(grand)?total|sum|mean|average"
)
# Some are also genes, such as MAX and GC, so they count only where the columns are samples.
_OF_A_NODE = re.compile(
    r"[a-z]*(length|width|start|position|peptides|coverage|score|entrez(gene)?(id)?|taxid)"
    r"|basemean[ab]?|ave(rage)?expr|logcpm|lfcse|t?stat(istic)?|(row)?(median|means?|sums?)|min|max"
    r"|sd|stdev|var(iance)?|gc(content|percent)?|pos|stop|rank|description|intensity|ibaq"
    r"|molweight(kda)?|msmscount|numberof[a-z]+|fc|fdr|padj|qval"
    r"|.*(foldchange|log2?fc|[pq]value|pval|padj).*"
)
# A table may give several quantities for each sample. The first that it has is the one to keep.
_QUANTITIES = [
    re.compile(rf"(?i)(?<![a-z])({words})(?![a-z])")
    for words in (
        "(max)?lfq",
        "intensity.corrected",
        "intensity",
        "abundances?",
        "tpm",
        "[fr]pkm",
        "cpm",
        "counts?",
        "signal",
    )
]
_FEWEST_SAMPLES = 3  # fewer do not show what a sample is like
_FEWEST_ROWS, _FEWEST_TO_CORRELATE = 6, 50
_MOST_CELLS = 1 << 20  # of a larger table, evenly spaced rows are looked at
_SIZE_GAP = 8  # the factor between two groups of columns, with no column between them
_CLEAR_SHARE = 0.25  # of a column's values, to have a trait that another column wholly lacks
_AGREEMENT, _DISAGREEMENT = 0.8, 0.4  # rank correlations with the rows' medians
_ROUNDING = 0.02  # of the spread within the rows, by which a written sum or mean may be off


def by_name(names: Mapping[int, str], *, are_samples: bool) -> list[int]:
    """Return the positions whose names speak of something else than a measurement."""
    odd = {at for at, name in names.items() if _BOOKKEEPING.fullmatch(plain_name(name))}
    if not are_samples:
        return sorted(odd)
    rest = {
        at: name
        for at, name in names.items()
        if at not in odd and not _OF_A_NODE.fullmatch(plain_name(name))
    }
    if len(rest) < 2:  # the nodes are compared by such figures
        return sorted(odd)
    families = ({at for at, name in rest.items() if q.search(name)} for q in _QUANTITIES)
    samples = next((own for own in families if len(own) >= _FEWEST_SAMPLES), set(rest))
    return sorted(set(names) - samples)


def by_values(values: Array, candidates: Array) -> list[int]:
    """Return those of the `candidates`, which are columns of `values`, that are unlike the rest."""
    rows = max(_FEWEST_TO_CORRELATE, _MOST_CELLS // values.shape[1])
    values = values[:: max(1, len(values) // rows)]
    # A column of zeros is usual: the reference of a time course.
    filled = np.count_nonzero(np.nan_to_num(values), axis=0) >= _FEWEST_ROWS
    alike, odd = candidates[filled[candidates]], []
    for check in (_of_another_size, _of_another_kind, _unrelated, _summarising):
        if len(alike) <= _FEWEST_SAMPLES:
            break
        with np.errstate(all="ignore"):  # NaN compares as false, and so accuses no column
            found = check(values[:, alike])
        if np.count_nonzero(~found) >= _FEWEST_SAMPLES:
            odd += alike[found].tolist()
            alike = alike[~found]
    return sorted(odd)


def _of_another_size(values: Array) -> Array:
    """Group the columns by the size of their values. The largest group holds the samples."""
    logs = np.log(np.where(values == 0, np.nan, np.abs(values)))
    # Each value is set against its own row, so that a few large nodes do not decide.
    logs -= np.nansum(logs, axis=1, keepdims=True) / (~np.isnan(logs)).sum(axis=1, keepdims=True)
    sizes = np.nanmedian(logs, axis=0)
    order = np.argsort(sizes)
    groups = np.zeros(len(sizes), np.int64)
    groups[order[1:]] = np.cumsum(np.diff(sizes[order]) > np.log(_SIZE_GAP))
    odd: Array = groups != np.bincount(groups).argmax()
    return odd


def _of_another_kind(values: Array) -> Array:
    """Find fractions among counts, counts among fractions, signs, probabilities and counters."""
    known = ~np.isnan(values) & (values != 0)
    steps = np.diff(values, axis=0)
    odd: Array = (steps == steps[0]).all(axis=0)
    for trait in (values != np.round(values), values < 0, (values < 0) | (values > 1)):
        shares = (trait & known).sum(axis=0) / known.sum(axis=0)
        if np.median(shares) == 0:
            odd |= shares > _CLEAR_SHARE
        elif np.median(shares) > 1 - _CLEAR_SHARE:
            odd |= shares == 0
    return odd


def _unrelated(values: Array) -> Array:
    """Where a node that is high in one sample is high in all, find columns in another order."""
    complete = values[~np.isnan(values).any(axis=1)]
    if len(complete) < _FEWEST_TO_CORRELATE:
        return np.zeros(values.shape[1], np.bool_)
    ranks = np.column_stack([_ranks(column) for column in complete.T])
    agreement = _ranks(np.median(ranks, axis=1)) @ ranks
    odd: Array = (agreement < _DISAGREEMENT) & (np.median(agreement) > _AGREEMENT)
    return odd


def _ranks(column: Array) -> Array:
    """Centred and of length 1, so that the product of two is their correlation."""
    _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(counts) - counts - len(column))[places]
    scaled: Array = ranks / (np.linalg.norm(ranks) or 1)
    return scaled


def _summarising(values: Array) -> Array:
    """Find a column that is the sum or the mean of the others."""
    complete = values[~np.isnan(values).any(axis=1)]
    others = complete.sum(axis=1, keepdims=True) - complete
    misses = [np.abs(complete - others / count).sum(axis=0) for count in (1, values.shape[1] - 1)]
    spread = np.abs(complete - np.median(complete, axis=1, keepdims=True)).mean(axis=1).sum()
    odd: Array = (np.minimum(*misses) < _ROUNDING * spread) & (len(complete) >= _FEWEST_ROWS)
    return odd
