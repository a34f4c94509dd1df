"""The public function of `similarity`."""

import os
import time
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.build.similarity import blocks, sources
from dualdask.build.similarity.options import DEFAULT_SHRINKAGE, Options
from dualdask.build.similarity.rows import read_rows
from dualdask.build.wording import describe_similarity
from dualdask.errors import InputError
from dualdask.graph.ids import NodeIds
from dualdask.io.edges import check_filters
from dualdask.io.ratings import plan_places, plan_ratings
from dualdask.io.reader import Plan
from dualdask.io.storage.parquet_output import check_table_destination, write_table
from dualdask.io.storage.remote import display_name
from dualdask.io.table import EdgeTable, as_table, paths_of
from dualdask.results.member_edges import LayerEdges, edge_table
from dualdask.results.report import Report
from dualdask.runtime.recomputing import checksum, pinned
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask_kernels.similarity.pairs import COSINE, JACCARD, PEARSON, Rule

_KERNEL_MEASURES = {"jaccard": JACCARD, "cosine": COSINE}
_MOST_UNFILTERED = 10**9
_BYTES_PER_ROW = 100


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
) -> Report:
    """Write a conceptual network of similar users as Parquet: source < target, and a weight.

    Only positive weights become edges.

    Parameters
    ----------
    ratings
        An `EdgeTable`, or any source that it takes, with rows of a user, an item and optionally a
        value. For ``"geo"`` they are a user, a latitude and a longitude.
    output, overwrite
        The file to write, and whether to replace a table that dualdask wrote.
    measure
        ``"jaccard"`` of the sets of items; ``"cosine"`` of the values; ``"pearson"`` over the n
        items that both rated; ``"shrunk-pearson"``, which is that times n / (n + `shrinkage`); or
        ``"geo"``, which is 1 - distance / `radius` between the users' mean places.
    min_common, min_weight, top_edges
        Keep the pairs with this many items in common, of at least this weight, and of those only
        this many heaviest.
    shrinkage
        Default 100.
    radius, planar
        In kilometres on the Earth; or, if `planar`, in the unit of two plane coordinates.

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
    started, table = time.perf_counter(), as_table(ratings)
    options = Options(
        measure=measure,
        min_common=min_common,
        min_weight=min_weight,
        top_edges=top_edges,
        shrinkage=shrinkage,
        radius=radius,
        planar=bool(planar),
    )
    check_table_destination(output, overwrite, paths_of([table]))
    plan, scheduler, rule = _plan(table, options), Scheduler(), _rule(options)
    scheduler.require_files(plan.files)
    estimate = sum(chunk.rows for chunk in plan.chunks)
    why = f"{plan.name} has about {estimate:,} rows."
    scheduler.require_memory(_BYTES_PER_ROW * estimate, why, "keep fewer rows")
    rows = read_rows(plan, "ratings" if measure != "geo" else "plane" if planar else "sphere")
    both: Task[Any] = Task(sources.ratings, rows, rule.measure, table.repeats)
    if measure == "geo":
        both = Task(sources.places, rows, rule.radius, options.planar)
    source = both[0]
    sums = [Task(checksum, source)] if plan.upstream and scheduler.is_cluster else []
    fetched = [rows[0], rows[4], both[1], *sums]
    ids, counts, outline, *expected = scheduler.run("Reading the table", fetched, [source])
    if expected:
        source = pinned(source, expected[0], plan.name)
        scheduler.run("Reading the table", [], [source])
    check_filters(plan, counts)
    _refuse_flood(plan, options, outline.certain_pairs)

    written = _Written(ids)
    pairs = blocks.all_pairs(scheduler, source, rule, outline.work, top_edges)
    write_table(output, edge_table(ids, LayerEdges.none()).schema, written.tables(pairs), overwrite)
    record = {"source": plan.name, "format": plan.format, **plan.details}
    record |= {"columns": plan.columns.used, "rows": counts.rows, "filtered": counts.filtered}
    fields = {
        "parameters": asdict(options) | {"shrinkage": rule.shrinkage or None},
        "input": record
        | {"users": len(ids.values), "repeat_rule": table.repeats, **outline.counts},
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


def _plan(table: EdgeTable, options: Options) -> Plan:
    if table.min_weight is not None:
        raise InputError("Give min_weight to similarity itself. It does not filter the ratings.")
    if options.measure == "geo":
        return plan_places(table, planar=options.planar)
    plan = plan_ratings(table, with_values=options.measure != "jaccard" and not table.unweighted)
    if "pearson" in options.measure and plan.columns.weight is None and table.repeats != "sum":
        raise InputError(
            f"{plan.name}: a correlation needs values, and none is read. Name them with --columns "
            "USER,ITEM,VALUE, or use --measure jaccard."
        )
    return plan


def _rule(options: Options) -> Rule:
    shrinkage = DEFAULT_SHRINKAGE if options.shrinkage is None else options.shrinkage
    return Rule(
        measure=_KERNEL_MEASURES.get(options.measure, PEARSON),
        min_common=int(options.min_common),
        min_weight=float(options.min_weight or 5e-324),
        shrinkage=float(shrinkage if options.measure == "shrunk-pearson" else 0),
        radius=float(options.radius or 0),
    )


def _refuse_flood(plan: Plan, options: Options, pairs: int) -> None:
    unfiltered = options.min_common == 1 and options.min_weight is None and not options.top_edges
    if unfiltered and options.measure in _KERNEL_MEASURES and pairs > _MOST_UNFILTERED:
        raise InputError(
            f"{plan.name}: one item alone links {pairs:,} pairs of users. Keep fewer with "
            "--min-weight, --min-common or --top-edges, or pass --min-weight 0 to write them all."
        )
