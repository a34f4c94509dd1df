"""Write any table's edges as clean Parquet."""

import os
from typing import Any

from dualdask.graph.loading.reading import read
from dualdask.graph.network import partitioned
from dualdask.io.storage.parquet_output import check_table_destination
from dualdask.io.storage.remote import display_name
from dualdask.io.table import as_table, paths_of
from dualdask.preprocessing.layer_file import save_layer
from dualdask.preprocessing.wording import describe_conversion
from dualdask.results.report import Report


def convert(
    table: Any,
    output: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    task_edges: int | None = None,
) -> Report:
    """Write the edges that `read` keeps of a table as a Parquet file, which is read much faster.

    Parameters
    ----------
    table
        An `EdgeTable`, or any source that it takes.
    output
        The file or URL to write. Each edge is one row, sorted, with ``source < target``, and with
        a ``weight`` if the table has any.
    overwrite
        Replace a table that dualdask wrote. Nothing else is ever replaced.
    task_edges
        As for `read`.

    Returns
    -------
    Report
        What was read and dropped (``input``), and what was written (``output``).

    Raises
    ------
    InputError
        If the table cannot be read, or writing would lose a file.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> rows = pd.DataFrame({"source": list("aba"), "target": list("baa")})
    >>> dualdask.convert(rows, "edges.parquet").to_dict()["output"]
    {'path': 'edges.parquet', 'edges': 1, 'nodes': 2}
    """
    check_table_destination(output, overwrite, paths_of([as_table(table)]))
    network = partitioned(read(conceptual=as_table(table), task_edges=task_edges))
    [record] = network.input["tables"]
    save_layer(network, output, overwrite, weighted=record["weighted"])
    written = {
        "path": display_name(os.fspath(output)),
        "edges": record["edges"],
        "nodes": network.input["nodes"],
    }
    return Report({"input": network.input, "output": written}, describe_conversion)
