"""The integer program of one physical component, in HiGHS.

A node has a variable x of 0 or 1. An edge from u to v earns its weight times x[u], less its weight
times a slack of at least x[u] - x[v]: one row, where the usual form has two.
"""

import threading
import time
from typing import Any

import numpy as np

from dualdask.algorithms.dcs.arena import Arena
from dualdask.errors import RunError
from dualdask.io.arrays import Array
from dualdask_kernels.peel import strengths

_TOLERANCE = 1e-6
"""A surplus below this share of the density counts as none."""


class Program:
    def __init__(self, arena: Arena) -> None:
        import highspy

        self._highspy: Any = highspy
        self._solver = solver = self._highspy.Highs()
        # Any solution with a surplus is progress, and a relative gap cannot close on one without.
        options = {
            "mip_rel_gap": 0.5,
            "mip_abs_gap": _TOLERANCE / 2,
            "mip_feasibility_tolerance": 1e-8,
        }
        for name, value in {"output_flag": False, **options}.items():
            solver.setOptionValue(name, value)
        if threading.current_thread() is threading.main_thread():
            solver.cbMipInterrupt.subscribe(lambda _: None)  # lets Python see a Ctrl-C
        graph, self._nodes = arena.graph, len(arena.nodes)
        everyone = np.arange(self._nodes)
        tails, arcs = graph.arcs(0, everyone)
        heads, rank = (
            graph.neighbours[arcs],
            np.argsort(np.argsort(strengths(graph, arena.scale), kind="stable")),
        )
        once = rank[tails] < rank[heads]  # the weaker end earns, so most slacks are 0
        tails, heads = tails[once], heads[once]
        self._weights = graph.weights[once] if len(graph.weights) else np.ones(len(tails))
        self._tails = tails

        columns = self._nodes + len(tails)
        lowest = np.concatenate([arena.required, np.zeros(len(tails))])
        solver.addVars(columns, lowest, np.ones(columns))
        solver.changeObjectiveSense(self._highspy.ObjSense.kMaximize)
        ends = np.column_stack([tails, heads, np.arange(self._nodes, columns)])
        self._add_rows(np.arange(len(tails)) * 3, ends.ravel(), np.tile([1, -1, -1], len(tails)))
        # A member needs a physical neighbour.
        starts = graph.offsets[1, :-1] - graph.offsets[1, 0]
        neighbours = graph.neighbours[graph.offsets[1, 0] :]
        signs = np.insert(np.full(len(neighbours), -1), starts, 1)
        self._add_rows(starts + everyone, np.insert(neighbours, starts, everyone), signs)
        if arena.size:
            solver.addRow(arena.size, arena.size, self._nodes, everyone, np.ones(self._nodes))

    def require(self, together: Array, one_of: Array) -> None:
        """A set that holds all of `together` must hold `one_of` these."""
        signs = np.repeat([1, -1], [len(together), len(one_of)])
        self._add_rows(np.array([0]), np.concatenate([together, one_of]), signs, len(together) - 1)

    def solve(
        self, density: float, deadline: float, *, integer: bool
    ) -> tuple[Array | None, float]:
        """Return the nodes' values, unless time ran out, and a bound on weight - density * size."""
        solver, statuses = self._solver, self._highspy.HighsModelStatus
        # To beat a density of 0, any edge will do, however light.
        weights = self._weights / density if density else np.ones(len(self._weights))
        earned = np.bincount(self._tails, weights, self._nodes)
        gains = np.concatenate([earned - (density > 0), -weights])
        unit = density or float(self._weights.max(initial=0))
        solver.changeColsCost(len(gains), np.arange(len(gains)), gains)
        if integer:
            kinds = np.ones(self._nodes, np.uint8)
            solver.changeColsIntegrality(self._nodes, np.arange(self._nodes), kinds)
        spent = 0 if integer else solver.getRunTime()  # the simplex clock runs on between calls
        solver.setOptionValue("time_limit", spent + max(0.0, deadline - time.time()))
        solver.run()
        status, info = solver.getModelStatus(), solver.getInfo()
        if status == statuses.kInfeasible:
            return None, -np.inf
        if status == statuses.kTimeLimit:
            known = integer and info.mip_node_count >= 0
            return None, info.mip_dual_bound * unit if known else np.inf
        if status != statuses.kOptimal:
            raise RunError(
                f"HiGHS stopped with the status '{solver.modelStatusToString(status)}'. "
                "Use the default method, or drop the lightest edges with --min-weight."
            )
        surplus = info.mip_dual_bound if integer else info.objective_function_value
        surplus = surplus if surplus > _TOLERANCE else 0.0
        return np.array(solver.getSolution().col_value[: self._nodes]), surplus * unit

    def _add_rows(self, starts: Array, columns: Array, values: Array, most: float = 0) -> None:
        rows = len(starts)
        limits = np.full(rows, -np.inf), np.full(rows, float(most))
        self._solver.addRows(rows, *limits, len(columns), starts, columns, values.astype(float))
