"""The alignment graph as a Dask DataFrame of `source`, `target` and `weight`, in the users' ids."""

from typing import TYPE_CHECKING

from dualdask.algorithms.align.fields import USAGE
from dualdask.algorithms.align.graph import Alignment
from dualdask.graph.ids import NodeIds
from dualdask.graph.member_edges import LayerEdges, edge_table
from dualdask.graph.network import Network, partitioned
from dualdask.preprocessing.layer_file import edge_tasks
from dualdask.runtime.tasks import Task

if TYPE_CHECKING:
    import dask.dataframe as dd
    import pandas as pd


def alignment_graph(network: Network, delta: float | str) -> "dd.DataFrame":
    """Return the conceptual edges whose ends are at most `delta` physical hops apart.

    This is the graph that `align` and `iwds` mine. Its edges are found at once and stay on the
    workers.

    Parameters
    ----------
    network
        From `read`, with a physical table and one conceptual table.
    delta
        A whole number of at least 1, or infinity.

    Returns
    -------
    dask.dataframe.DataFrame
        A row for each edge, with ``source < target`` and its conceptual ``weight``. `read` takes
        it as a table.

    Raises
    ------
    InputError
        If a table is missing, or `delta` is no valid number.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> path = dualdask.read(np.eye(4, k=1), np.ones((4, 4)))
    >>> len(dualdask.alignment_graph(path, delta=2))
    5

    References
    ----------
    P. H. Guzzi, E. Salerno, G. Tradigo and P. Veltri. Extracting dense and connected communities in
    dual networks: an alignment based algorithm. IEEE Access 8, 2020.
    """
    import dask.dataframe as dd

    hops = float(USAGE.declared["delta"].checked(delta))
    alignment = Alignment(partitioned(network), hops, "alignment_graph")
    ids = alignment.whole.network.ids
    shared = Task(NodeIds, *ids)
    frames = [Task(_frame, shared, part).delayed() for part in edge_tasks(alignment.rounds.network)]
    frame: dd.DataFrame = dd.from_delayed(frames, meta=_frame(ids, LayerEdges.none()))
    return frame


def _frame(ids: NodeIds, edges: LayerEdges) -> "pd.DataFrame":
    return edge_table(ids, edges).to_pandas()
