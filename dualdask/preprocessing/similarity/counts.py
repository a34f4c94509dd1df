"""Recognise raw counts, scale them to equal totals, and take their logarithms.

The matrix has a row for each node, and is dense or CSR. A 0 stays 0, so a sparse one stays sparse.
"""

from typing import Any

import numpy as np

from dualdask.errors import InputError
from dualdask.io.arrays import Array
from dualdask.io.measurements.plan import Measurements
from dualdask.messages import Message, Option
from dualdask.preprocessing.similarity.options import Options

# These are arbitrary. They tell counts from scores, genotypes and rounded signals.
_WHOLE_SHARE = 0.8  # programs that share a read between genes give some fractions
_LEAST_PEAK = 20
_PEAK_OVER_MEDIAN = 10
_MOST_LOOKED_AT = 1 << 20


def rescale(values: Any, plan: Measurements, options: Options) -> None:
    """Change the matrix in place, as the options ask."""
    if not options.log and not options.equal_totals:
        return
    stored = values.data if plan.is_sparse else values
    if (stored < 0).any():
        raise InputError(
            f"{plan.name}: has negative values, such as {np.nanmin(stored):g}, so it holds no "
            "counts, and may hold logarithms already. Drop ",
            Option("log", True) if options.log else Option("equal_totals"),
            ".",
        )
    if options.equal_totals:
        of_nodes = options.equal_totals == plan.layout.nodes_in
        axis = 1 if of_nodes else 0
        factors = _factors(values.sum(axis=axis) if plan.is_sparse else np.nansum(values, axis))
        if not plan.is_sparse:
            stored *= np.expand_dims(factors, axis)
        elif of_nodes:
            stored *= np.repeat(factors, np.diff(values.indptr))
        else:
            stored *= factors[values.indices]
    if options.log:
        np.log1p(stored, out=stored)


def _factors(totals: Array) -> Array:
    """Bring each total to the median of those above 0, as scanpy's normalize_total does."""
    filled, factors = totals > 0, np.ones(len(totals))
    if filled.any():
        factors[filled] = np.median(totals[filled]) / totals[filled]
    return factors


def advice_on_counts(values: Any, plan: Measurements, options: Options) -> list[Message]:
    """Speak of whole numbers, none below 0, of which a few are far above the rest."""
    if options.log or options.equal_totals:
        return []
    stored = values.data if plan.is_sparse else values[:: 1 + values.size // _MOST_LOOKED_AT]
    counts = stored[stored > 0]
    if not len(counts) or (stored < 0).any() or np.mean(counts == counts.round()) < _WHOLE_SHARE:
        return []
    if counts.max() < max(_LEAST_PEAK, _PEAK_OVER_MEDIAN * np.median(counts)):
        return []
    samples = plan.samples_in or ("columns" if plan.layout.nodes_in == "rows" else "rows")
    scaling = Message(
        f"if the {samples} are samples of unequal depth, pass ",
        Option("equal_totals", samples),
        ".",
    )
    if options.measure != "spearman":
        start = "looks like raw counts, whose largest values can decide the weights. Pass "
        return [Message(start, Option("log", True), "; and ", scaling)]
    # Neither a logarithm nor a factor changes the ranks within a node.
    return [] if samples == plan.layout.nodes_in else [Message("looks like raw counts; ", scaling)]
