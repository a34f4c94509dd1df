"""What `dualdask prepare` does. In Python that is `read` and `Network.save`."""

from collections.abc import Sequence
from typing import Any

from dualdask.graph.loading.reading import read_network
from dualdask.graph.network import partitioned
from dualdask.graph.prepared.manifest import PREPARED
from dualdask.io.storage.outputs import require_replaceable
from dualdask.io.storage.remote import display_name
from dualdask.results.report import Report
from dualdask.results.summary.reading import what_was_read
from dualdask.words import counted


def prepared(
    physical: Any,
    layers: Sequence[Any],
    mapping: Any,
    task_edges: int | None,
    output: str,
    overwrite: bool,
) -> Report:
    require_replaceable(output, PREPARED, overwrite)  # before the work, not after it
    network = read_network(physical, layers, mapping, task_edges, physical_weights=not layers)
    network.save(output, overwrite=overwrite)
    whole = partitioned(network)
    written = {"path": display_name(output), "partitions": len(whole.partitions)}
    return Report({"input": whole.input, "output": written}, _describe)


def _describe(fields: dict[str, Any]) -> str:
    path, partitions = fields["output"].values()
    said = f"Wrote {counted(partitions, 'partition')} to {path}. Give it in place of the tables."
    return "\n".join([*what_was_read(fields["input"]), "", said])
