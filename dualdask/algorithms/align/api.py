"""The public function of DN-Aligner."""

import os
import time

import numpy as np

from dualdask.algorithms.align import connectors
from dualdask.algorithms.align.check_from_tables import verify
from dualdask.algorithms.align.check_in_run import check_aligned_sets
from dualdask.algorithms.align.fields import USAGE, Parameters, Summary
from dualdask.algorithms.align.graph import Alignment
from dualdask.algorithms.align.peeling import Peeler
from dualdask.algorithms.align.wording import describe
from dualdask.algorithms.finishing import make_result
from dualdask.graph.network import Network, partitioned
from dualdask.io.storage.parquet_output import check_table_destination
from dualdask.preprocessing.layer_file import save_layer
from dualdask.results.annotation_fields import Background
from dualdask.results.registry import Algorithm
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

    Raises
    ------
    InputError
        If a table is missing, `delta` is no valid number, or `save_graph` would lose a file.
    RunError
        If the cluster is lost, or a step does not fit into memory.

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
    P. H. Guzzi, E. Salerno, G. Tradigo and P. Veltri. Extracting dense and connected communities in
    dual networks: an alignment based algorithm. IEEE Access 8, 2020.
    """
    asked = USAGE.checked(locals())
    started, whole = time.perf_counter(), partitioned(network)
    if save_graph is not None:
        check_table_destination(save_graph, overwrite, [t["source"] for t in whole.input["tables"]])
    alignment = Alignment(whole, float(asked["delta"]), "align")
    pieces = []
    if alignment.edges:
        peeler = Peeler(alignment.rounds, favour_small=False)
        pieces = peeler.densest_pieces([np.empty(0, np.int64)], "Peeling the alignment graph")
    joined = connectors.connect(alignment, [piece.nodes for piece in pieces], add=connect)
    claims = connectors.as_claims(pieces, joined)
    result = make_result(
        ALGORITHM,
        check_aligned_sets(alignment.whole, alignment.rounds, claims, asked["connect"]),
        asked,
        Summary(alignment_edges=alignment.edges, pieces=[one.pieces for one in joined]),
        started=started,
        optimal=False,
    )
    if save_graph is not None:
        save_layer(alignment.rounds.network, save_graph, overwrite)
    return result


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="A dense set of the alignment graph",
    function=align,
    summary=Summary,
    describe=describe,
    verify=verify,
    background=lambda asked: Background.PHYSICAL if asked["connect"] else Background.BOTH,
    examples=(*({"delta": delta} for delta in (1, 2, 4, "inf")),),
    figures=("alignment_density",),
)
