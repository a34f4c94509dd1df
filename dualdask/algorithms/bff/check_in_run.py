"""Check the value of the objective by code that shares nothing with its search."""

import math

from dualdask.checks.in_run.claims import RELATIVE_ERROR, require
from dualdask.checks.in_run.sets import CheckedSets


def checked_objective(sets: CheckedSets, objective: str, claimed: float) -> float:
    """Return the value that the one set has, which is the claimed one but for rounding."""
    [figures], (across, within) = sets.figures, tuple(objective)
    of_layers = figures.min_degrees if within == "m" else figures.densities
    value = float(of_layers.min() if across == "m" else of_layers.mean())
    is_right = math.isclose(value, claimed, rel_tol=RELATIVE_ERROR, abs_tol=sets.rounding)
    require(is_right, f"the objective is {value}, not {claimed}")
    return value
