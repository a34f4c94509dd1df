"""The answer that every mining function returns."""

import html
import os
import warnings
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from dualdask.errors import LimitWarning
from dualdask.results import members, overlaps, saving
from dualdask.results.answer import Answer, as_fields, edge_tables
from dualdask.results.member_layers import MemberLayers
from dualdask.results.statistics import THOROUGH, as_table, left_out, measured
from dualdask.results.summary.describe import describe

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


class Result(Answer[dict[str, Any], dict[str, Any]]):
    """The sets that were found, and how. Printing it gives a summary in words.

    Attributes
    ----------
    subgraphs
        The sets, each a `Subgraph`.
    algorithm, parameters
        The name of the command, and a dict of what it was asked.
    upper_bound
        A density that no valid set exceeds, or None if the algorithm gives none.
    optimal, complete
        Whether the answer is proved the best, and whether no limit cut the work short.
    summary
        A dict of the algorithm's own figures.
    annotations
        A dict with the members' ``names`` and each set's best ``terms``, if `read` got any.
    input, execution
        Dicts of what was read and dropped, and of the workers, partitions, rounds and seconds.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> result = dualdask.densest(dualdask.read(conceptual=np.ones((3, 3))))
    >>> result.subgraphs[0].nodes, result.optimal, result.input["nodes"]
    ([0, 1, 2], True, 3)
    """

    def __str__(self) -> str:
        return describe(self)

    def __repr__(self) -> str:
        sizes = ", ".join(str(subgraph.size) for subgraph in self.subgraphs[:8])
        more = ", ..." if len(self.subgraphs) > 8 else ""
        return f"<Result of {self.algorithm}: subgraphs of sizes [{sizes}{more}]>"

    def _repr_html_(self) -> str:
        """In a notebook, show the summary and not only the sizes."""
        return f"<pre>{html.escape(str(self))}</pre>"

    def to_dict(self) -> dict[str, Any]:
        """Return the whole answer as plain dicts and lists, as `--json` prints it."""
        return as_fields(self, [subgraph.to_dict() for subgraph in self.subgraphs])

    def to_pandas(self) -> "pd.DataFrame":
        """Return a DataFrame with a row for each member of each set, and that set's figures.

        ``label`` is the set's number, and ``subgraph`` its position in `subgraphs`. If the network
        has names, ``name`` is the member's. ``strength`` is its weight to the set's other members.
        That is missing if the answer was loaded from JSON alone.
        """
        return pa.concat_tables(members.member_tables(self)).to_pandas()

    def labels(self) -> "pd.DataFrame":
        """Return a DataFrame with a row for each member: its ``node``, and its set as ``label``.

        Labels count from 1, and a node of several sets gets the first. Communities also have the
        nested partitions ``level_1`` (the coarsest), ``level_2`` and so on. One equals ``label``.

        Examples
        --------
        >>> import dualdask, numpy as np
        >>> dualdask.densest(dualdask.read(conceptual=np.ones((2, 2)))).labels().to_dict("list")
        {'node': [0, 1], 'label': [1, 1]}
        """
        return members.label_table(self).to_pandas()

    def sets(self) -> "pd.DataFrame":
        """Return a DataFrame with a row for each set: its ``label``, and its figures.

        If the answer has terms, ``term`` is each set's best one, and ``term_q`` its q. ``hub`` is
        the member with the most strength: its name if it has one, else its id.

        Examples
        --------
        >>> import dualdask, numpy as np
        >>> dualdask.densest(dualdask.read(conceptual=np.ones((3, 3)))).sets()
           label  subgraph  size  density  min_degree  hub
        0      1         0     3      1.0           2    0
        """
        return members.set_table(self).to_pandas()

    def overlaps(self) -> "pd.DataFrame":
        """Return a DataFrame of each shared ``node``, its ``subgraphs`` and their ``labels``."""
        return pa.concat_tables(overlaps.overlap_tables(self)).to_pandas()

    def statistics(self) -> "pd.DataFrame":
        """Return the figures by which Chen et al. compare sets, for each set in each layer.

        Weights play no part. A figure that would take more than some seconds is left out, with a
        `LimitWarning`.

        Returns
        -------
        pandas.DataFrame
            The columns are ``subgraph`` (from 0), ``layer``, ``edges``, ``min_degree``,
            ``max_degree``, ``edge_connectivity``, ``diameter``, ``triangles``, ``mean_path`` and
            ``label``. Where a layer does not connect a set, its distances are infinite.

        Raises
        ------
        InputError
            If the answer was loaded from JSON alone, and has no edges.

        Examples
        --------
        >>> import dualdask, numpy as np
        >>> result = dualdask.densest(dualdask.read(conceptual=np.ones((4, 4))))
        >>> result.statistics()[["edges", "edge_connectivity", "triangles"]].to_numpy().tolist()
        [[6, 3, 4]]
        """
        sets = len(self.subgraphs)
        layers = MemberLayers(self, sets).collect(edge_tables(self))
        figures = measured(layers, THOROUGH)
        if word := left_out(figures, sets):
            warnings.warn(word, LimitWarning, stacklevel=2)
        return as_table(figures, layers, sets).to_pandas()

    def to_networkx(self, subgraph: int = 0, *, layer: str | None = None) -> "nx.Graph":
        """Return one set with the edges between its members.

        Parameters
        ----------
        subgraph
            The position of the set in `subgraphs`.
        layer
            ``"physical"``, ``"conceptual"``, or ``"conceptual_1"`` and so on. The graph then has
            only that layer's edges, with the attribute ``weight``.

        Returns
        -------
        networkx.Graph
            Without a `layer`, an edge has an attribute for each layer that holds it, whose value
            is its weight there. If the network has names, each node has its ``name``. Each has
            its ``strength``, and ``graph.graph["hub"]`` is the strongest.

        Raises
        ------
        InputError
            If there is no such layer, or the answer was loaded from JSON alone and has no edges.
        """
        return members.to_networkx(self, subgraph, layer)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the answer as a folder, whole or not at all. `load_result` opens it.

        Parameters
        ----------
        path
            A new or empty folder, or a URL such as ``s3://bucket/answer``.
        overwrite
            Replace an earlier saved answer. Nothing else is ever replaced.

        Raises
        ------
        InputError
            If the place holds something that would be lost.
        RunError
            If writing fails. What was there stays.
        """
        saving.save(self, path, overwrite)
