"""Compare the tables in an answer's folder with its sets and with the network."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dualdask.checks.from_tables.member_graphs import Fault, MemberGraphs
from dualdask.graph.member_edges import MemberEdges
from dualdask.graph.records import layer_names
from dualdask.io.storage.remote import storage
from dualdask.io.storage.uploading import current_folder
from dualdask.results.answer import AnyAnswer, edge_tables
from dualdask.results.between import EdgesBetween
from dualdask.results.members import edge_rows, set_figures
from dualdask.results.saving import (
    ANSWER,
    BETWEEN,
    EDGES,
    LABELS,
    STATISTICS,
    derived_tables,
    measured_layers,
    saved_statistics,
)
from dualdask.results.strength import DivisionStrengths

# What earlier releases did not save.
_LATER_FILES, _LATER_COLUMNS = {STATISTICS, LABELS}, {"label", "labels", "name", "strength"}
_STRENGTH_ROUNDING = 1e-8  # other partitions add the weights in another order


def faults_of_files(answer: AnyAnswer, saved_at: str, graphs: MemberGraphs) -> Iterator[Fault]:
    if answer._edges is None and answer._labels is None:  # the output of --json is all there is
        return
    if answer._between is not None and not _same_sums(answer, answer._between, graphs):
        yield Fault(f"its {BETWEEN} does not hold the edges between its sets")
    if answer._strengths is not None:  # they were read from the very file that is to be checked
        sizes = set_figures(answer)["size"]
        true = DivisionStrengths(answer, graphs.rounds.network, graphs.nodes, sizes)
        answer = replace(answer, _strengths=true)
    statistics, are_edges_true = {}, True
    if answer._edges is not None:
        if (_same_digest if graphs.is_large else _same_edges)(answer, graphs):
            layers = measured_layers(answer).collect(edge_tables(answer))
            statistics[STATISTICS] = iter([saved_statistics(answer, layers)])
        else:
            are_edges_true = False
            yield Fault(f"its {EDGES} does not hold the edges between its members")
    for name, tables in (derived_tables(answer) | statistics).items():
        with storage(saved_at) as (files, root):
            path = f"{current_folder(files, root.removesuffix(f'/{ANSWER}'), ANSWER)}/{name}"
            content = files.cat_file(path) if files.isfile(path) else None
        if content is None and name not in _LATER_FILES:
            yield Fault(f"its {name} is missing")
        elif content is not None and not _holds(content, pa.concat_tables(tables), are_edges_true):
            yield Fault(f"its {name} does not agree with its {ANSWER}")


def _same_sums(answer: AnyAnswer, between: Iterable[pa.Table], graphs: MemberGraphs) -> bool:
    network, figures = graphs.rounds.network, set_figures(answer)
    set_of = np.full(network.size, -1, np.int32)
    set_of[graphs.nodes] = np.repeat(np.arange(len(figures["size"])), figures["size"])
    [table] = EdgesBetween(network, None, set_of, figures["label"])
    saved, true = pa.concat_tables(between).to_pydict(), table.to_pydict()
    weights, true_weights = np.array(saved.pop("weight")), true.pop("weight")
    # Other partitions add the weights in another order.
    return (
        saved == true
        and weights.dtype.kind in "if"
        and np.allclose(weights, true_weights, rtol=1e-9, atol=0)
    )


def _same_edges(answer: AnyAnswer, graphs: MemberGraphs) -> bool:
    saved = Counter((layer, frozenset(ends), weight) for layer, *ends, weight in edge_rows(answer))
    true = {
        (name, frozenset((node, other)), weight)
        for name, layer in zip(layer_names(answer.input), graphs.layers, strict=True)
        for node, row in layer.items()
        for other, weight in row.items()
    }
    return saved == Counter(true)  # each once: a repeated row would count twice in a user's sum


def _same_digest(answer: AnyAnswer, graphs: MemberGraphs) -> bool:
    """Compare the sums of the rows' hashes, so that neither side is ever held whole."""
    from pandas.util import hash_pandas_object

    def digest(tables: Iterable[pa.Table]) -> int:
        frames = (table.to_pandas(categories=["layer"]) for table in tables if len(table))
        return (
            sum(int(hash_pandas_object(own, index=False).to_numpy().sum()) for own in frames)
            % 2**64
        )

    network = graphs.rounds.network
    true = MemberEdges(
        network.ids, layer_names(answer.input), graphs.edge_tasks(), network.scheduler
    )
    return digest(edge_tables(answer)) == digest(true)


def _holds(parquet: bytes, table: pa.Table, are_edges_true: bool) -> bool:
    """Strengths follow from the saved edges, so false edges cannot judge them."""
    try:
        saved = _read(parquet)
        lacking = set(table.column_names) - set(saved.column_names)
        table = table.drop_columns(list(lacking & _LATER_COLUMNS))
        if "strength" in table.column_names and saved.column_names.count("strength") == 1:
            if are_edges_true and not _same_strengths(saved["strength"], table["strength"]):
                return False
            saved, table = saved.drop_columns("strength"), table.drop_columns("strength")
        return bool(saved.equals(table) or saved.to_pydict() == table.to_pydict())
    except (pa.ArrowException, OSError):
        return False


def _same_strengths(saved: pa.ChunkedArray, true: pa.ChunkedArray) -> bool:
    """An answer that was saved after its cluster had closed has none, which is no false claim."""
    if len(saved) != len(true) or saved.null_count == len(saved):
        return len(saved) == len(true)
    return saved.type == true.type and np.allclose(
        saved.to_numpy(), true.to_numpy(), rtol=_STRENGTH_ROUNDING, atol=0
    )


def _read(parquet: bytes) -> pa.Table:
    # A thread of Arrow's that still holds Python's bytes at the exit would abort the process.
    return pq.ParquetFile(pa.BufferReader(parquet), pre_buffer=False).read(use_threads=False)
