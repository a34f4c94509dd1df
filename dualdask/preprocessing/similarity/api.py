"""The public function of `similarity`."""

import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.graph.ids import NodeIds
from dualdask.graph.member_edges import LayerEdges, edge_table
from dualdask.io.measurements.plan import Measurements
from dualdask.io.sources import with_found_files
from dualdask.io.storage.parquet_output import check_table_destination, write_table
from dualdask.io.storage.remote import display_name
from dualdask.io.table import as_table, paths_of
from dualdask.parameters import checked
from dualdask.preprocessing.similarity import blocks
from dualdask.preprocessing.similarity.kinds import plan_either
from dualdask.preprocessing.similarity.measured import read_measured
from dualdask.preprocessing.similarity.options import DEFAULT_SHRINKAGE, Options
from dualdask.preprocessing.similarity.users import read_users
from dualdask.preprocessing.wording import describe_similarity
from dualdask.results.report import Report
from dualdask.runtime.scheduler import Scheduler
from dualdask_kernels.similarity.pairs import COSINE, JACCARD, PEARSON, SPEARMAN, Rule

_KERNEL_MEASURES = {"jaccard": JACCARD, "cosine": COSINE, "spearman": SPEARMAN}


def similarity(
    ratings: Any,
    output: str | os.PathLike[str],
    *,
    measure: str,
    min_common: int = 1,
    min_weight: float | None = None,
    top_edges: int | None = None,
    shrinkage: float | None = None,
    radius: float | None = None,
    planar: bool = False,
    overwrite: bool = False,
    top_neighbours: int | None = None,
    absolute: bool = False,
    nodes_in: str | None = None,
    row_labels: bool | None = None,
    skip_columns: str | int | Sequence[str | int] | None = None,
    keep_columns: str | None = None,
    log: bool = False,
    equal_totals: str | None = None,
) -> Report:
    """Write a conceptual network of similar nodes as Parquet: source < target, and a weight.

    The nodes are compared by their measurements, such as genes by their expression, or they are
    users, who are compared by their ratings or their places. Only positive weights become edges.

    Parameters
    ----------
    ratings : str, path-like, DataFrame, pyarrow.Table, AnnData, matrix or EdgeTable
        A wide table of measurements, with a node in each row or in each column. Or a long table
        with rows of a user, an item and optionally a value; for ``"geo"``, of a user, a latitude
        and a longitude. A table that could be either is read as ratings, unless `nodes_in` is
        given. An `EdgeTable` sets the header, encoding or sheet, and merges nodes of one label
        with ``repeats="mean"`` or ``"sum"``. An AnnData gives its ``X``, or the layer or ``obsm``
        that ``sheet`` names, with the cells as rows. A sparse matrix's 0 is a value.
    output : str or path-like
        The file to write.
    measure : {"pearson", "spearman", "cosine", "jaccard", "shrunk-pearson", "geo"}
        Measurements take the first three, each over the values that both nodes have. Ratings take
        ``"jaccard"`` of the sets of items; ``"cosine"`` of all values; ``"pearson"`` over the n
        items that both rated; or ``"shrunk-pearson"``, which is that times n / (n + `shrinkage`).
        ``"geo"`` is 1 - distance / `radius` between the users' mean places.
    min_common : int, default 1
        Keep the pairs that have this many measurements or items in common.
    min_weight : float, optional
        Keep the pairs of at least this weight.
    top_edges : int, optional
        Of the pairs that pass all other filters, keep this many heaviest. Ties go to smaller ids.
    shrinkage : float, default 100
        Of ``"shrunk-pearson"``.
    radius : float, optional
        Of ``"geo"``: the distance at which the weight falls to 0, in kilometres on the Earth.
    planar : bool, default False
        The places are x and y in a plane, and `radius` is in their unit.
    overwrite : bool, default False
        Replace a table that dualdask wrote.
    top_neighbours : int, optional
        Keep a pair if it is among this many heaviest of either end. Ties go to smaller ids.
    absolute : bool, default False
        Drop the sign of a correlation or cosine, so that opposite nodes are linked too.
    nodes_in : {"rows", "columns"}, optional
        Where a table of measurements has its nodes. It is needed unless the labels show that they
        are the rows. Nodes without labels count from 0.
    row_labels : bool, optional
        Whether the first column holds labels and not measurements. By default its content decides.
    skip_columns : str, int or sequence of them, optional
        Columns that hold no measurements, as names or as positions from 1. One string with commas
        also works.
    keep_columns : str, optional
        Use only the measurements whose names match, as in ``"LFQ*"``. A pattern that finds no two
        in this way is tried as a regular expression. The column of labels stays.
    log : bool, default False
        Compare log(1 + x) of the measurements, as is usual for counts.
    equal_totals : {"rows", "columns"}, optional
        Where the table has its samples. Each is scaled to their median total, before any `log`.

    Returns
    -------
    Report
        What was read (``input``), and how many edges and nodes were written (``output``).

    Raises
    ------
    InputError
        If the table cannot be read, options conflict, or writing would lose a file.

    Examples
    --------
    >>> import dualdask, pandas as pd, tempfile
    >>> genes = pd.DataFrame([[1, 2, 3], [2, 4, 9], [5, 3, 1]], index=["ATM", "MYC", "TP53"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report = dualdask.similarity(genes, f"{folder}/out.parquet", measure="spearman")
    ...     pd.read_parquet(f"{folder}/out.parquet").to_numpy().tolist()
    [['ATM', 'MYC', 1.0]]

    >>> likes = pd.DataFrame({"user": list("aabbc"), "item": [1, 2, 2, 3, 4]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report = dualdask.similarity(likes, f"{folder}/out.parquet", measure="jaccard")
    ...     pd.read_parquet(f"{folder}/out.parquet").to_numpy().tolist()
    [['a', 'b', 0.3333333333333333]]

    References
    ----------
    Y. Wu, R. Jin, X. Zhu and X. Zhang. Finding dense and connected subgraphs in dual networks.
    IEEE International Conference on Data Engineering (ICDE), 2015. Section VII.
    """
    options = checked(Options, locals())
    started, table = time.perf_counter(), as_table(*with_found_files(ratings))
    check_table_destination(output, overwrite, paths_of([table]))
    plan, scheduler, rule = plan_either(table, options), Scheduler(), _rule(options)
    scheduler.require_files(plan.files)
    if isinstance(plan, Measurements):
        comparison = read_measured(scheduler, plan, table.repeats, options, rule)
    else:
        comparison = read_users(scheduler, plan, table, options, rule)
    ids, written = comparison.ids, _Written(comparison.ids)
    pairs = blocks.all_pairs(scheduler, comparison, rule, top_edges)
    write_table(output, edge_table(ids, LayerEdges.none()).schema, written.tables(pairs), overwrite)
    fields = {
        "parameters": asdict(options)
        | {"shrinkage": rule.shrinkage or None, "skip_columns": options.skip_columns or []},
        "input": comparison.record,
        "output": {
            "path": display_name(os.fspath(output)),
            "edges": written.edges,
            "nodes": int(written.linked.sum()),
        },
        "seconds": round(time.perf_counter() - started, 3),
    }
    return Report(fields, describe_similarity)


class _Written:
    def __init__(self, ids: NodeIds) -> None:
        self.ids, self.edges, self.linked = ids, 0, np.zeros(len(ids.values), np.bool_)

    def tables(self, parts: Iterator[blocks.Pairs]) -> Iterator[pa.Table]:
        for keys, weights in parts:
            edges = LayerEdges(keys >> 32, keys & 0xFFFFFFFF, weights)
            self.edges += len(keys)
            self.linked[edges.source] = self.linked[edges.target] = True
            if len(keys):
                yield edge_table(self.ids, edges)


def _rule(options: Options) -> Rule:
    shrinkage = DEFAULT_SHRINKAGE if options.shrinkage is None else options.shrinkage
    return Rule(
        measure=_KERNEL_MEASURES.get(options.measure, PEARSON),
        min_common=int(options.min_common),
        min_weight=float(options.min_weight or 5e-324),
        shrinkage=float(shrinkage if options.measure == "shrunk-pearson" else 0),
        radius=float(options.radius or 0),
        absolute=options.absolute,
        neighbours=int(options.top_neighbours or 0),
    )
