"""The alignment graph as a table of `source`, `target` and `weight`, in the users' ids."""

import os
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from dualdask.algorithms.alignment.graph import Alignment
from dualdask.graph.ids import NodeIds
from dualdask.graph.network import Network, partitioned
from dualdask.graph.tasks import Task
from dualdask.io.writing import write_table
from dualdask.parameters import hops
from dualdask.results.member_edges import LayerEdges, edge_table, edges_between
from dualdask_kernels.graph import to_bitmap

if TYPE_CHECKING:
    import dask.dataframe as dd
    import pandas as pd


def alignment_graph(network: Network, delta: float | str) -> "dd.DataFrame":
    """Return the conceptual edges whose ends are at most `delta` physical hops apart.

    The edges are found at once and stay on the workers. Each is one row, with
    ``source < target`` and its conceptual ``weight``. `read` takes the frame as a table.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> path = dualdask.read(np.eye(4, k=1), np.ones((4, 4)))
    >>> len(dualdask.alignment_graph(path, delta=2))
    5
    """
    import dask.dataframe as dd

    alignment = Alignment(partitioned(network), hops(delta), "alignment_graph")
    ids = alignment.whole.network.ids
    shared = Task(NodeIds, *ids)
    frames = [Task(_frame, shared, part).delayed() for part in _parts(alignment)]
    frame: dd.DataFrame = dd.from_delayed(frames, meta=_frame(ids, [LayerEdges.none()]))
    return frame


def save(alignment: Alignment, path: str | os.PathLike[str], overwrite: bool) -> None:
    """Pass the edges through the driver, a partition at a time, as workers may not see `path`."""
    network = alignment.whole.network
    tables = (
        edge_table(network.ids, network.scheduler.run("Saving the alignment graph", [part])[0][0])
        for part in _parts(alignment)
    )
    write_table(path, edge_table(network.ids, LayerEdges.none()).schema, tables, overwrite)


def _parts(alignment: Alignment) -> list[Task[list[LayerEdges]]]:
    aligned = alignment.rounds.network
    everyone = to_bitmap(np.ones(aligned.size, np.bool_))
    return [Task(edges_between, part, everyone, aligned.size) for part in aligned.partitions]


def _frame(ids: NodeIds, layers: list[LayerEdges]) -> "pd.DataFrame":
    table: pa.Table = edge_table(ids, layers[0])
    return table.to_pandas()
