"""The public function of DN-Aligner."""

import os
import time

import numpy as np

from dualdask.algorithms.align import connectors
from dualdask.algorithms.align.checking import aligned_result
from dualdask.algorithms.align.graph import Alignment
from dualdask.algorithms.align.peeling import Peeler
from dualdask.build.layer_file import save_layer
from dualdask.graph.network import Network, partitioned
from dualdask.io.storage.parquet_output import check_table_destination
from dualdask.parameters import hops
from dualdask.results.result import Result


def align(
    network: Network,
    delta: float | str,
    *,
    connect: bool = True,
    save_graph: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Result:
    """Find a dense set whose related nodes may lie up to `delta` physical hops apart.

    The alignment graph keeps the conceptual edges whose ends are that near. Greedy peeling finds a
    connected piece of it with at least half the highest density there.

    Parameters
    ----------
    network
        From `read`, with a physical table and one conceptual table. If the two name their nodes
        differently, give `read` a ``mapping``.
    delta
        A whole number of at least 1, or infinity.
    connect
        Add few ``connectors``, so that the set is connected in the physical network. Otherwise
        ``summary["pieces"]`` says in how many pieces it lies.
    save_graph, overwrite
        Write the alignment graph to this Parquet file, and replace a table that dualdask wrote.

    Returns
    -------
    Result
        One set, or none if the alignment graph is empty. Its ``alignment_density`` is that in the
        alignment graph, before connectors.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> links = pd.DataFrame({"source": ["hub"] * 4, "target": list("abcd")})
    >>> alike = pd.DataFrame({"source": list("abc"), "target": list("bca")})
    >>> [found] = dualdask.align(dualdask.read(links, alike), delta=2).subgraphs
    >>> found.nodes, found.connectors, found.alignment_density
    (['a', 'b', 'c', 'hub'], ['hub'], 1.0)

    References
    ----------
    Guzzi et al.: DN-Aligner, dense and connected subgraphs of dual networks by network alignment.
    """
    started, whole, limit = time.perf_counter(), partitioned(network), hops(delta)
    if save_graph is not None:
        check_table_destination(save_graph, overwrite, [t["source"] for t in whole.input["tables"]])
    alignment = Alignment(whole, limit, "align")
    pieces = []
    if alignment.edges:
        peeler = Peeler(alignment.rounds, favour_small=False)
        pieces = peeler.densest_pieces([np.empty(0, np.int64)], "Peeling the alignment graph")
    joined = connectors.connect(alignment, [piece.nodes for piece in pieces], add=connect)
    result = aligned_result(alignment, pieces, joined, "align", {"connect": bool(connect)}, started)
    if save_graph is not None:
        save_layer(alignment.rounds.network, save_graph, overwrite)
    return result
