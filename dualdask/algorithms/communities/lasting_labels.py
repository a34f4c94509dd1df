"""Pass the labels of an earlier answer on to the communities that continue its own."""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.communities.fields import Changes
from dualdask.algorithms.communities.previous import Previous
from dualdask.io.arrays import Array


class _Largest(NamedTuple):
    """Of each community of one answer: the one of the other with which it shares the most nodes."""

    partner: Array
    """-1 if it shares none."""
    is_half: Array
    """Whether those are at least half of its own nodes."""


def lasting_labels(community_of: Array, sizes: Array, previous: Previous) -> tuple[Array, Changes]:
    """Return the label of each of today's communities, and what has changed.

    An old and a new community are the same if each shares more nodes with the other than with any
    third, and those are at least half of one of them.
    """
    in_both = (community_of >= 0) & (previous.community_of >= 0)
    keys = community_of[in_both].astype(np.int64) << 32 | previous.community_of[in_both]
    pairs, shared = np.unique(keys, return_counts=True)
    new, old = pairs >> 32, pairs & 0xFFFFFFFF
    source = _largest(new, old, shared, sizes)
    fate = _largest(old, new, shared, previous.sizes)

    is_mutual = (source.partner >= 0) & (fate.partner[source.partner] == np.arange(len(sizes)))
    continues = is_mutual & (source.is_half | fate.is_half[source.partner])
    labels = np.where(
        continues, previous.labels[source.partner], previous.last_label + np.cumsum(~continues)
    )
    has_ended = ~np.isin(previous.labels, labels)
    split = np.flatnonzero(~continues & source.is_half)
    merged = np.flatnonzero(has_ended & fate.is_half)
    return labels, Changes(
        kept=int(continues.sum()),
        nodes_kept=int(shared[labels[new] == previous.labels[old]].sum()),
        born=labels[~continues & ~source.is_half].tolist(),
        died=sorted(previous.labels[has_ended & ~fate.is_half].tolist()),
        merged=[
            {"label": int(previous.labels[at]), "into": int(labels[fate.partner[at]])}
            for at in merged[np.argsort(previous.labels[merged])]
        ],
        split=[
            {"label": int(labels[at]), "off": int(previous.labels[source.partner[at]])}
            for at in split
        ],
    )


def _largest(ours: Array, theirs: Array, shared: Array, sizes: Array) -> _Largest:
    """The three arrays have an entry for each pair of communities. Ties go to the earlier one."""
    partner, most = np.full(len(sizes), -1), np.zeros(len(sizes), np.int64)
    rising = np.lexsort((-theirs, shared))
    partner[ours[rising]] = theirs[rising]  # of several, the last is kept
    most[ours[rising]] = shared[rising]
    return _Largest(partner, 2 * most >= sizes)
