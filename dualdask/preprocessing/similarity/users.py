"""Read ratings or places, and leave what the users are compared in on the scheduler."""

import warnings
from typing import Any

from dualdask.errors import InputError, InputWarning
from dualdask.io.edges import check_filters
from dualdask.io.ratings import name_ratings
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.messages import Option
from dualdask.preprocessing.similarity import sources
from dualdask.preprocessing.similarity.blocks import Comparison
from dualdask.preprocessing.similarity.options import Options
from dualdask.preprocessing.similarity.rows import read_rows
from dualdask.runtime.recomputing import checksum, pinned
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask_kernels.similarity.pairs import Rule, similar_pairs

_BYTES_PER_ROW = 100


def read_users(
    scheduler: Scheduler, plan: Plan, table: EdgeTable, options: Options, rule: Rule
) -> Comparison:
    estimate = sum(chunk.rows for chunk in plan.chunks)
    why = f"{plan.name} has about {estimate:,} rows."
    scheduler.require_memory(_BYTES_PER_ROW * estimate, why, "keep fewer rows")
    geo = options.measure == "geo"
    rows = read_rows(plan, "ratings" if not geo else "plane" if options.planar else "sphere")
    both: Task[Any] = Task(sources.ratings, rows, rule, table.repeats)
    if geo:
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
    record = {"source": plan.name, "format": plan.format, **plan.details}
    record |= {"columns": plan.columns.used, "rows": counts.rows, "filtered": counts.filtered}
    record |= {"users": len(ids.values), "repeat_rule": table.repeats, **outline.counts}
    if table.columns is None and options.measure in ("pearson", "cosine"):
        _warn_of_measurements(plan, options, record)
    return Comparison(similar_pairs, source, ids, outline.work, record)


def _refuse_flood(plan: Plan, options: Options, pairs: int) -> None:
    every_pair = options.min_common == 1 and options.measure in ("jaccard", "cosine")
    if every_pair and options.would_flood(pairs):
        raise InputError(
            f"{plan.name}: one item alone links {pairs:,} pairs of users. Keep fewer with ",
            Option("min_weight"),
            ", ",
            Option("min_common"),
            ", ",
            Option("top_edges"),
            " or ",
            Option("top_neighbours"),
            ", or pass ",
            Option("min_weight", 0),
            " to write them all.",
        )


def _warn_of_measurements(plan: Plan, options: Options, record: dict[str, Any]) -> None:
    """Two or three columns of measurements pass for ratings whose users hardly ever come back."""
    rows = record["rows"]
    lonely = options.measure == "pearson" or 2 * record["items"] > rows
    if rows > 2 and record["users"] > 0.9 * rows and lonely and not name_ratings(plan.columns.used):
        warnings.warn(
            InputWarning(
                f"{plan.name}: is read as ratings, but hardly any user has two. If it is a table "
                "of measurements, pass ",
                Option("nodes_in", "rows"),
                " or ",
                Option("nodes_in", "columns"),
                ".",
            ),
            stacklevel=4,
        )
