"""The saved proof of a bound. `certified_bound.py` checks it, and shares no code with the search.

A row without a `piece` says which fraction, `amount`, of an edge's weight its end `node` carries.
Other edges are halved. The rows of a piece list its nodes, each with the `amount` of its toll.
"""

import numpy as np
import pyarrow as pa

from dualdask.algorithms.dcs.proofs.bound import Certificate
from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import from_numpy


def as_table(proof: Certificate, ids: NodeIds) -> pa.Table:
    moved, members = proof.fractions != 0.5, np.concatenate([proof.toll_nodes[:0], *proof.pieces])
    piece = np.repeat(np.arange(len(proof.pieces)), list(map(len, proof.pieces)))
    places = np.searchsorted(piece << 32 | members, proof.toll_pieces << 32 | proof.toll_nodes)
    columns = {
        "piece": from_numpy(np.concatenate([np.full(moved.sum(), -1), piece])),
        "node": ids.to_arrow(np.concatenate([proof.tails[moved], members])),
        "other": ids.to_arrow(np.concatenate([proof.heads[moved], members])),
        "amount": from_numpy(
            np.append(proof.fractions[moved], np.bincount(places, proof.toll_amounts, len(piece)))
        ),
    }
    return pa.Table.from_arrays(list(columns.values()), list(columns))
