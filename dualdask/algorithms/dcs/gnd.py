"""Greedy node deletion (section VI): delete the weakest non-cut node, and keep the best step."""

import numpy as np

from dualdask.algorithms.dcs.arena import Arena, Found
from dualdask.io.arrays import Array
from dualdask_kernels.deletion import greedy_deletion


def gnd(arena: Arena) -> Found:
    arena = arena.pruned()
    found = _best_step(arena, arena.required)
    if not len(found.nodes) and arena.size and arena.required.any():
        found = _best_step(arena, arena.skeleton())  # long paths were left, so keep short ones
    return found


def _best_step(arena: Arena, kept: Array) -> Found:
    gone, left = greedy_deletion(arena.graph, arena.scale, kept)
    left = left[np.argsort(arena.component[left], kind="stable")]
    last_of_component = np.diff(arena.component[left], append=-1) != 0
    valid = np.concatenate([last_of_component, np.ones(len(gone), np.bool_)])
    return arena.best_prefix(np.concatenate([left, gone[::-1]]), valid)
