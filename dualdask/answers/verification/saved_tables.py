"""Recompute what an answer says of all its sets together, and compare its saved tables."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations

import pyarrow as pa
import pyarrow.parquet as pq

from dualdask.answers.verification.sets import differs
from dualdask.io.storage.remote import storage
from dualdask.io.storage.uploading import current_folder
from dualdask.results.evidence.connectivity import Neighbours
from dualdask.results.members import edge_rows, member_tables
from dualdask.results.overlaps import overlap_tables
from dualdask.results.result import Result
from dualdask.results.saving import _OVERLAPPING, ANSWER, EDGES, MEMBERS, OVERLAPS


def faults_of_summary(result: Result) -> Iterator[str]:
    sets, summary, bound = result.subgraphs, result.summary, result.upper_bound
    if result.optimal and bound is not None and sets:
        yield from differs("optimal density", bound, max(found.density for found in sets))
    if result.algorithm == "iwds":
        mined = [set(found.nodes) - set(found.connectors) for found in sets]
        density = math.fsum(found.alignment_density or 0 for found in sets)
        distance = math.fsum(
            2 - len(one & other) ** 2 / len(one) / len(other)
            for one, other in combinations(mined, 2)
        )
        objective = density + result.parameters["distance_weight"] * distance
        yield from differs("total density", summary["total_density"], density)
        yield from differs("total distance", summary["total_distance"], distance)
        yield from differs("objective", summary["objective"], objective)
    if result.algorithm == "odes":
        holders = Counter(node for found in sets for node in found.nodes)
        shared = sum(count > 1 for count in holders.values())
        yield from differs("number of covered nodes", summary["covered_nodes"], len(holders))
        yield from differs("number of shared nodes", summary["shared_nodes"], shared)
        if dict(summary["sizes"]) != Counter(found.size for found in sets):
            yield "its counts of the sizes are not those of its sets"


def faults_of_files(result: Result, folder: str, layers: Mapping[str, Neighbours]) -> Iterator[str]:
    """`layers` holds the edges between the members, by the names of the saved layers."""
    if result._edges is not None:
        saved = {(layer, frozenset(ends)): weight for layer, *ends, weight in edge_rows(result)}
        true = {
            (name, frozenset((node, other))): weight
            for name, layer in layers.items()
            for node, row in layer.items()
            for other, weight in row.items()
        }
        if saved != true:
            yield f"its {EDGES} does not hold the edges between its members"
    tables = {MEMBERS: member_tables, OVERLAPS: overlap_tables}
    if result.algorithm not in _OVERLAPPING:
        del tables[OVERLAPS]
    with storage(folder) as (files, root):
        if files.isfile(root) and result._edges is None:  # the output of --json
            return
        root = current_folder(files, root.removesuffix(f"/{ANSWER}"), ANSWER)
        paths = {name: f"{root}/{name}" for name in tables}
        contents = {name: files.cat_file(p) for name, p in paths.items() if files.isfile(p)}
    for name, table in tables.items():
        if name not in contents:
            yield f"its {name} is missing"
        elif not _holds(contents[name], pa.concat_tables(table(result))):
            yield f"its {name} does not agree with its {ANSWER}"


def _holds(parquet: bytes, table: pa.Table) -> bool:
    try:
        return bool(pq.read_table(pa.BufferReader(parquet)).to_pydict() == table.to_pydict())
    except (pa.ArrowException, OSError):
        return False
