"""The saved proof of a bound. `certified_bound.py` checks it, and shares no code with the search.

A row whose `piece` is -1 says which fraction, `amount`, of an edge's weight its end `node` carries.
Other edges are halved. The rows of a piece list its nodes, each with the `amount` of its toll.
"""

import numpy as np
import pyarrow as pa

from dualdask.algorithms.dcs.proofs.bound import Certificate
from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import from_numpy


def as_table(proof: Certificate, ids: NodeIds) -> pa.Table:
    """Return the rows of the edges that are not halved, and then those of the pieces."""
    uneven = proof.fractions != 0.5
    no_nodes = proof.toll_nodes[:0]  # gives the type, if there is no piece
    members = np.concatenate([no_nodes, *proof.pieces])
    piece = np.repeat(np.arange(len(proof.pieces)), [len(nodes) for nodes in proof.pieces])
    row_of_toll = np.searchsorted(piece << 32 | members, proof.toll_pieces << 32 | proof.toll_nodes)
    tolls = np.bincount(row_of_toll, proof.toll_amounts, len(members))
    columns = {
        "piece": from_numpy(np.concatenate([np.full(uneven.sum(), -1), piece])),
        "node": ids.to_arrow(np.concatenate([proof.tails[uneven], members])),
        "other": ids.to_arrow(np.concatenate([proof.heads[uneven], members])),
        "amount": from_numpy(np.append(proof.fractions[uneven], tolls)),
    }
    return pa.Table.from_arrays(list(columns.values()), list(columns))
