"""Find the labels of a table of measurements that name no node, or not one node."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from dualdask.io.arrays import Array
from dualdask.io.missing import ERROR_CELLS, WORDS
from dualdask.words import counted, listed, quoted

# The reads that HTSeq, STAR, featureCounts and HUMAnN could give to no gene.
_UNASSIGNED = re.compile(
    r"(__)?(no_feature|too_low_aQual|not_aligned|alignment_not_unique)|__ambiguous.*"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)|Unassigned_\w+|UNMAPPED|UNGROUPED"
)
_NEVER_A_NAME = re.compile("|".join([r"[-?.]+", *map(re.escape, ERROR_CELLS)]))
_MONTH = r"(jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"(?i)\d\d?[-. /]+{_MONTH}([-. /]\d{{2,4}})?|{_MONTH}[- /]\d\d"
    r"|(\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{2,4})([ T]00:00(:00)?)?"
)
_DAY_NUMBER = re.compile(r"3[6-9]\d{3}|4[0-7]\d{3}")  # as Excel counts the days of 1998 to 2031
_SUMMARY = re.compile(
    r"(?i:((grand |col(umn)? ?)?(totals?|sums?)|mean|average|median|lib(rary)?[ ._]?size):?)"
    r"|[Aa]ge|[Ss]ex|[Bb]atch|[Dd]ose|[Tt]ime|[Gg]roup|[Cc]ondition|[Cc]lass|[EG]WEIGHT"
)
_OUTER_ROWS = 5  # rows about the samples stand above or below the others


def real_nodes(labels: Sequence[str]) -> tuple[Array, list[str]]:
    """Return the mask of the labels to keep, and what to tell the user."""
    counts, notes = Counter(labels), []
    unassigned = [label for label in counts if _UNASSIGNED.fullmatch(label)]
    if "no_feature" in counts and "ambiguous" in counts:  # an old HTSeq
        unassigned.append("ambiguous")
    if unassigned:
        notes.append(f"left out {listed(unassigned)}: these count the reads that fit no gene.")
    # The fly has genes called na and nan, so such a word is a name unless it comes again.
    missing = [label for label in counts if _NEVER_A_NAME.fullmatch(label)]
    missing += [word for word in WORDS if counts[word] > 1 and word not in missing]
    if missing:
        nodes = counted(sum(counts[label] for label in missing), "node")
        notes.append(
            f"left out {nodes} with a missing label ({', '.join(map(quoted, missing))}). To keep "
            "them, give each a label of its own."
        )
    dates = _dates(list(counts))
    shared = [date for date in dates if counts[date] > 1]
    if dates:
        fate = f" Left out {listed(shared)}: one date can stand for two genes." if shared else ""
        notes.append(
            f"has dates among its labels ({listed(dates)}), as Excel makes of genes such as "
            f"MARCH1.{fate} Restore their names."
        )
    unwanted = {*unassigned, *missing, *shared}
    return np.array([label not in unwanted for label in labels]), notes


def _dates(labels: Sequence[str]) -> list[str]:
    """Return the dates among names. Where most labels are dates or numbers, they are meant."""
    dates = [label for label in labels if _DATE.fullmatch(label)]
    numbers = [label for label in labels if label.isdecimal()]
    if all(map(_DAY_NUMBER.fullmatch, numbers)):
        dates += numbers
    return dates if 2 * len(dates) < len(labels) else []


def summaries(labels: Sequence[str], values: Array | None) -> list[str]:
    """Return the outer rows that are called like a figure of each sample, or sum up the rest."""
    outer = sorted({*range(len(labels))[:_OUTER_ROWS], *range(len(labels))[-_OUTER_ROWS:]})
    found = [at for at in outer if _SUMMARY.fullmatch(labels[at])]
    if values is not None and len(labels) > _OUTER_ROWS:
        half = np.nansum(values, axis=0) / 2
        if np.count_nonzero(half) > 2:
            found += [at for at in outer if np.allclose(values[at], half, rtol=1e-4, atol=0)]
    return [labels[at] for at in sorted(set(found))]
