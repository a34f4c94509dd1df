"""Greedy node deletion, or GND (Wu et al. 2015, section VI).

Delete the weakest node whose loss splits no physical component, again and again, and return the
densest set on the way.
"""

import numpy as np

from dualdask.algorithms.dcs.subproblem import Candidate, Subproblem
from dualdask.io.arrays import Array
from dualdask_kernels.dcs.deletion import greedy_deletion


def gnd(subproblem: Subproblem) -> Candidate:
    subproblem = subproblem.pruned()
    found = _best_step(subproblem, subproblem.required)
    if not len(found.nodes) and subproblem.size and subproblem.required.any():
        # The paths left between the required nodes were too long for the size, so keep short ones.
        found = _best_step(subproblem, subproblem.steiner_tree())
    return found


def _best_step(subproblem: Subproblem, kept: Array) -> Candidate:
    """Delete all that can go but the mask `kept`. Return the densest set on the way."""
    gone, left = greedy_deletion(subproblem.graph, subproblem.scale, kept)
    # Play it backwards: what is left of a component is connected, and so is each earlier step.
    left = left[np.argsort(subproblem.component[left], kind="stable")]
    last_of_component = np.diff(subproblem.component[left], append=-1) != 0
    valid = np.concatenate([last_of_component, np.ones(len(gone), np.bool_)])
    return subproblem.best_prefix(np.concatenate([left, gone[::-1]]), valid)
