"""The integer program of one physical component, solved by HiGHS.

It maximises the surplus: weight - density * size. A node has a variable x, which is 1 for a member
and otherwise 0. An edge from u to v adds weight * (x[u] - slack), with slack >= x[u] - x[v]. That
is one constraint per edge, where the usual form has two. `exact` adds the cuts for connectivity.
"""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dualdask.algorithms.dcs.subproblem import Subproblem
from dualdask.errors import RunError
from dualdask.io.arrays import Array
from dualdask.messages import Option
from dualdask_kernels.peeling.peel import strengths

_TOLERANCE = 1e-6
"""A surplus below this share of the density counts as none."""

_GRACE_SECONDS = 0.2
"""How long to wait past the deadline for HiGHS to stop by itself. The value is arbitrary."""

_RELATIVE_GAP = 0.5
"""HiGHS may stop at this gap, since any solution with a surplus is progress. A relative gap cannot
close on a solution without one. The value is arbitrary."""

_Term = tuple[Array | int, Array, int]
"""A term of new constraints: their rows, counted from 0, a variable in each, and its factor."""


class Program:
    def __init__(self, subproblem: Subproblem) -> None:
        import highspy

        self._highspy: Any = highspy
        self._solver = solver = self._highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("mip_rel_gap", _RELATIVE_GAP)
        solver.setOptionValue("mip_abs_gap", _TOLERANCE / 2)
        solver.setOptionValue("threads", 1)
        count = len(subproblem.nodes)
        self._nodes = np.arange(count)
        solver.addVars(count, subproblem.required.astype(float), np.ones(count))
        solver.changeObjectiveSense(self._highspy.ObjSense.kMaximize)
        self._tails, self._weights = self._add_edges(subproblem)
        tails, arcs = subproblem.graph.arcs(-1, self._nodes)
        heads = subproblem.graph.neighbours[arcs]
        # Each member has a physical neighbour among the members.
        self._add_rows([(self._nodes, self._nodes, 1), (tails, heads, -1)])
        if subproblem.size:
            self._add_rows([(0, self._nodes, 1)], least=subproblem.size, most=subproblem.size)
            self._add_parents(tails[tails < heads], heads[tails < heads])

    def require(self, together: Array, one_of: Array) -> None:
        """A set that holds all of `together` must hold `one_of` these."""
        self._add_rows([(0, together, 1), (0, one_of, -1)], most=len(together) - 1)

    def solve(
        self, density: float, deadline: float, tell: Callable[[float], None], *, integer: bool
    ) -> tuple[Array | None, float]:
        """Return the nodes' values, unless time ran out, and a bound on weight - density * size.

        `tell` hears of that bound as it falls.
        """
        solver, statuses = self._solver, self._highspy.HighsModelStatus
        if density:  # count in multiples of the density, so that a node costs 1
            unit = density
            weights = self._weights / density
            node_cost = 1
        else:  # to beat a density of 0, any edge will do, however light
            unit = float(self._weights.max(initial=0))
            weights = np.ones(len(self._weights))
            node_cost = 0
        earned = np.bincount(self._tails, weights, len(self._nodes))
        gains = np.concatenate([earned - node_cost, -weights])  # of the nodes, then of the slacks
        solver.changeColsCost(len(gains), np.arange(len(gains)), gains)
        if integer:
            kinds = np.ones(len(self._nodes), np.uint8)
            solver.changeColsIntegrality(len(kinds), self._nodes, kinds)
        spent = 0 if integer else solver.getRunTime()  # the simplex clock runs on between calls
        solver.setOptionValue("time_limit", spent + max(0.0, deadline - time.time()))
        if not self._run(lambda surplus: tell(surplus * unit), deadline):
            return None, np.inf
        status, info = solver.getModelStatus(), solver.getInfo()
        if status == statuses.kInfeasible:
            return None, -np.inf
        if status == statuses.kTimeLimit:
            known = integer and info.mip_node_count >= 0
            return None, info.mip_dual_bound * unit if known else np.inf
        if status != statuses.kOptimal:
            raise RunError(
                f"HiGHS stopped with the status '{solver.modelStatusToString(status)}'. Use the "
                "default method, or drop the lightest edges with ",
                Option("min_weight"),
                ".",
            )
        surplus = info.mip_dual_bound if integer else info.objective_function_value
        surplus = surplus if surplus > _TOLERANCE else 0.0
        return np.array(solver.getSolution().col_value[: len(self._nodes)]), surplus * unit

    def _run(self, tell: Callable[[float], None], deadline: float) -> bool:
        """Return whether HiGHS ended in time.

        It runs in another thread, because it would delay a Ctrl-C and overrun the time limit.
        """
        abandoned = threading.Event()
        told = np.inf

        def between_steps(call: Any) -> None:
            nonlocal told
            if not abandoned.is_set() and 0 < call.data_out.mip_dual_bound < told:
                told = call.data_out.mip_dual_bound
                tell(told)
            call.interrupt(abandoned.is_set())

        self._solver.cbMipInterrupt.clear()
        self._solver.cbMipInterrupt.subscribe(between_steps)
        thread = threading.Thread(target=self._solver.run, daemon=True)
        thread.start()
        try:
            thread.join(min(threading.TIMEOUT_MAX, max(0, deadline - time.time()) + _GRACE_SECONDS))
        finally:
            abandoned.set()
        return not thread.is_alive()

    def _add_edges(self, subproblem: Subproblem) -> tuple[Array, Array]:
        """Add the slacks. Return each edge's end u, which is the weaker one, and its weight."""
        graph = subproblem.graph
        tails, arcs = graph.arcs(0, self._nodes)
        rank = np.argsort(np.argsort(strengths(graph, subproblem.scale), kind="stable"))
        arcs = arcs[rank[tails] < rank[graph.neighbours[arcs]]]
        tails, heads = tails[arcs], graph.neighbours[arcs]
        edges = np.arange(len(arcs))
        slacks = self._add_variables(len(edges))
        self._add_rows([(edges, tails, 1), (edges, heads, -1), (edges, slacks, -1)])
        return tails, graph.weights[arcs] if len(graph.weights) else np.ones(len(arcs))

    def _add_parents(self, one: Array, other: Array) -> None:
        """Give all members but a root a physical parent, so that a second piece needs a cycle.

        With a fixed size, cuts alone would have to rule out the pieces nearly one by one.
        """
        edges = np.arange(len(one))
        nodes = self._nodes
        up = self._add_variables(len(edges))  # `other` is the parent of `one`
        down = self._add_variables(len(edges))  # `one` is the parent of `other`
        root = self._add_variables(len(nodes))
        # An edge serves in at most one direction, and only between members.
        for end in (one, other):
            self._add_rows([(edges, up, 1), (edges, down, 1), (edges, end, -1)])
        # A member has one parent, or is the one root.
        parents = [(one, up, 1), (other, down, 1), (nodes, root, 1), (nodes, nodes, -1)]
        self._add_rows(parents, least=0, most=0)
        self._add_rows([(0, root, 1)], least=1, most=1)

    def _add_variables(self, count: int) -> Array:
        """Add variables between 0 and 1, and return their numbers."""
        first = self._solver.getNumCol()
        self._solver.addVars(count, np.zeros(count), np.ones(count))
        return np.arange(first, first + count)

    def _add_rows(self, terms: Sequence[_Term], least: float = -np.inf, most: float = 0) -> None:
        """Add constraints: in each row, the sum of the terms lies between `least` and `most`."""
        parts = zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        rows, columns, factors = map(np.concatenate, parts)
        order = np.argsort(rows, kind="stable")
        count = rows.max(initial=-1) + 1
        limits = np.full(count, float(least)), np.full(count, float(most))
        starts = np.searchsorted(rows[order], np.arange(count))
        self._solver.addRows(
            count, *limits, len(rows), starts, columns[order], 1.0 * factors[order]
        )
