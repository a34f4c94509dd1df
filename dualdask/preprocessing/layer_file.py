"""The first layer of a network as a Parquet table, in the users' ids."""

import os

import numpy as np

from dualdask.graph.member_edges import LayerEdges, edge_table, edges_between
from dualdask.graph.partitioned import Partitioned
from dualdask.io.storage.parquet_output import write_table
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import to_bitmap


def edge_tasks(network: Partitioned) -> list[Task[LayerEdges]]:
    everyone = to_bitmap(np.ones(network.size, np.bool_))
    return [Task(edges_between, part, everyone, network.size)[0] for part in network.partitions]


def save_layer(
    network: Partitioned, path: str | os.PathLike[str], overwrite: bool, *, weighted: bool = True
) -> None:
    """Pass the edges through the driver, a partition at a time, as workers may not see `path`."""
    columns = range(2 + weighted)
    parts = (network.scheduler.run("Writing the edges", [task])[0] for task in edge_tasks(network))
    tables = (edge_table(network.ids, edges).select(columns) for edges in parts)
    schema = edge_table(network.ids, LayerEdges.none()).select(columns).schema
    write_table(path, schema, tables, overwrite)
