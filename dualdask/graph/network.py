"""`Network`, as users see it."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from dualdask.errors import InputError
from dualdask.graph.partitioned import Partitioned
from dualdask.words import counted

if TYPE_CHECKING:
    import dask.dataframe as dd


class Network:
    """A dual network, partitioned and ready for any number of questions. `read` makes one.

    It stays on the Dask scheduler that was active when it was read, and is freed with this object.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> network = dualdask.read(np.eye(4, k=1), np.ones((4, 4)))
    >>> len(network.edges("conceptual")), network.nodes().physical_core.max().compute().item()
    (6, 1)
    """

    def __init__(
        self,
        partitioned: Partitioned,
        weighted: Partitioned | Callable[[], Partitioned] | None = None,
    ) -> None:
        """`weighted` reads the tables again, if the physical one may have unread weights."""
        self._partitioned = partitioned
        self._weighted = weighted

    def __repr__(self) -> str:
        read = self._partitioned.input
        layers = [counted(table["edges"], f"{table['role']} edge") for table in read["tables"]]
        partitions = counted(len(self._partitioned.partitions), "partition")
        return f"<Network: {counted(read['nodes'], 'node')}, {', '.join(layers)}, {partitions}>"

    def edges(self, layer: str | None = None) -> "dd.DataFrame":
        """Return the edges as a Dask DataFrame, each once, with ``source < target``.

        Parameters
        ----------
        layer
            ``"physical"``, ``"conceptual"``, or ``"conceptual_1"`` and so on. By default all, with
            a first column ``layer``.

        Returns
        -------
        dask.dataframe.DataFrame
            The columns are ``source``, ``target`` and ``weight``.

        Raises
        ------
        InputError
            If there is no such layer.
        """
        from dualdask.graph.frames import edge_frame

        is_conceptual = str(layer).startswith("conceptual")
        return edge_frame(self._partitioned if is_conceptual else self._best_weighted(), layer)

    def nodes(self) -> "dd.DataFrame":
        """Return a Dask DataFrame with a row for each node. The rounds for it run at once.

        Returns
        -------
        dask.dataframe.DataFrame
            The columns are ``node``; its ``component`` in the physical network, or else in the last
            layer, counted from 0 for the largest; and for each layer L, ``L_degree``,
            ``L_strength`` (the sum of its weights) and ``L_core`` (its exact core number).

        Raises
        ------
        RunError
            If the cluster is lost, or a step does not fit into memory.
        """
        from dualdask.graph.frames import node_frame

        return node_frame(self._best_weighted())

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the partitions as a folder, whole or not at all. `load_network` opens it.

        Parameters
        ----------
        path
            A new or empty folder, or a URL such as ``s3://bucket/network``.
        overwrite
            Replace an earlier prepared network. Nothing else is ever replaced.

        Raises
        ------
        InputError
            If the place holds something that would be lost.
        RunError
            If writing fails. What was there stays.
        """
        from dualdask.graph.prepared.saving import save

        save(self._partitioned, lambda: with_physical_weights(self), path, overwrite)

    def _best_weighted(self) -> Partitioned:
        """Take the physical weights, unless they cannot be read or would drop an edge."""
        try:
            weighted = with_physical_weights(self)
        except InputError:
            return self._partitioned
        edges = ([t["edges"] for t in own.input["tables"]] for own in (weighted, self._partitioned))
        return weighted if next(edges) == next(edges) else self._partitioned


def partitioned(network: object) -> Partitioned:
    """Open the `Network` that a user passed."""
    if not isinstance(network, Network):
        raise InputError(
            f"Expected a Network, not a {type(network).__name__}. "
            "Make one with dualdask.read(physical, conceptual)."
        )
    return network._partitioned


def with_physical_weights(network: Network) -> Partitioned:
    """Open a `Network` whose physical layer has its table's weights, if that has any."""
    plain = partitioned(network)
    if callable(network._weighted):
        network._weighted = replace(network._weighted(), names=plain.names, terms=plain.terms)
    return network._weighted or plain
