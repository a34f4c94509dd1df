"""A table and the options for reading it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from dualdask.io.table_options import TableOptions
from dualdask.parameters import checked, declared


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """A source of edges, with the options for reading it.

    Each row is an undirected edge: two ends and an optional weight. `read` also takes a bare path
    or DataFrame, so an `EdgeTable` is needed only to set options. Making one reads nothing.

    Parameters
    ----------
    source : str, path-like, DataFrame, pyarrow.Table, networkx.Graph, AnnData or matrix
        A file, folder, glob or fsspec URL; a pandas or Dask DataFrame; an Arrow table; a NetworkX
        graph; an AnnData; or a square NumPy or SciPy adjacency matrix, whose nodes count from 0.
    columns : sequence of str or int, optional
        The columns of the two ends and optionally of the weight, as names or as positions from 1.
        One string with commas, ``"a,b,score"``, also works. By default the columns' names decide.
    where : mapping, optional
        Keep only the rows in which each named column has the given value, or one of the given
        values: ``{"layer": [1, 2]}``.
    format : str, optional
        The format of a file, such as ``"parquet"``, ``"csv"`` or ``"matrix"``; ``docs/input.md``
        lists them all. By default the file's content and name decide.
    header : bool, optional
        Whether the first line of a text file names the columns. By default the first lines decide.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark. By default UTF-8 or UTF-16, or
        with a warning cp1252.
    sheet : str, optional
        The name of the sheet to read from a spreadsheet, or of the matrix in a MATLAB file. By
        default the only one that could be a table. Of an AnnData, the key of a graph in ``obsp``;
        or for `similarity`, of a layer or an ``obsm``.
    repeats : {"max", "sum", "mean"}, default "max"
        How to combine the weights of an edge that occurs more than once, in either direction.
        Without a weight column, ``"sum"`` counts the rows. The mean of matrices counts their zeros.
    unweighted : bool, default False
        Give every edge the weight 1.
    min_weight : float, optional
        Keep only the edges of at least this weight, after their repeats are combined. It cannot be
        negative. Negative weights are refused without it, and dropped with it.
    missing : {"refuse", "drop"}, default "refuse"
        What to do with a row whose end or weight is missing. Dropped rows are counted.
    count_from : int, default 0
        The id of the first row of a matrix without labels.

    Raises
    ------
    InputError
        If an option is invalid, such as an unknown `format` or `encoding`, or `columns` of the
        wrong length. A fault in the source is raised later, by the function that reads it.

    See Also
    --------
    read : Read tables once, to run several algorithms on them.

    Examples
    --------
    Keep the strong links of one kind, and search them:

    >>> import dualdask
    >>> import pandas as pd
    >>> links = pd.DataFrame(
    ...     [
    ...         ("ann", "bob", 900, "work"),
    ...         ("bob", "cat", 800, "work"),
    ...         ("cat", "dan", 100, "work"),
    ...         ("ann", "dan", 950, "home"),
    ...     ],
    ...     columns=["one", "other", "strength", "kind"],
    ... )
    >>> strong = dualdask.EdgeTable(
    ...     links, columns=("one", "other", "strength"), where={"kind": "work"}, min_weight=700
    ... )
    >>> dualdask.densest(dualdask.read(conceptual=strong)).subgraphs[0].nodes
    ['ann', 'bob', 'cat']
    """

    source: Any
    _: KW_ONLY
    columns: Sequence[str | int] | None = None
    where: Mapping[str, Any] | None = None
    format: str | None = None
    header: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    repeats: str = "max"
    unweighted: bool = False
    min_weight: float | None = None
    missing: str = "refuse"
    count_from: int = 0

    def __post_init__(self) -> None:
        options = checked(TableOptions, vars(self))
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", options["columns"])


def as_table(source: Any) -> EdgeTable:
    return source if isinstance(source, EdgeTable) else EdgeTable(source)


def paths_of(tables: Iterable[EdgeTable]) -> list[str]:
    return [os.fsdecode(table.source) for table in tables if is_path(table.source)]


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def wanted_values(table: EdgeTable) -> dict[str, tuple[str, ...]]:
    """Return `where` with every value as text."""
    wanted = declared(TableOptions)["where"].checked(table.where) or {}
    return {column: tuple(values) for column, values in wanted.items()}


def given_options(table: EdgeTable) -> dict[str, Any]:
    """Return the options that differ from the defaults, as JSON values that `EdgeTable` takes."""
    options, parameters = checked(TableOptions, vars(table)), declared(TableOptions)
    return {name: value for name, value in options.items() if value != parameters[name].default}
