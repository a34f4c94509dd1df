"""Which graph of an AnnData is the physical table, and which the conceptual one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.formats.anndata.opening import store_of
from dualdask.io.formats.anndata.store import Store, key_of, matching
from dualdask.io.table import EdgeTable, as_table
from dualdask.messages import Message, Option
from dualdask.words import listed, quoted

USUAL_GRAPHS = {"physical": "spatial_connectivities", "conceptual": "connectivities"}
"""The keys of `obsp` under which squidpy and scanpy leave their graphs."""
_HOW_TO_MAKE = {
    "spatial_connectivities": "Make the graph of neighbours in space with "
    "squidpy.gr.spatial_neighbors(adata).",
    "connectivities": "Make the graph of neighbours in expression with scanpy.pp.neighbors(adata).",
}


def is_anndata(source: Any) -> bool:
    return store_of(as_table(source).source) is not None


def has_both_graphs(source: Any) -> bool:
    store = store_of(as_table(source).source)
    return store is not None and _usual_graphs(store) == list(USUAL_GRAPHS.values())


def layers_beside(physical: Any, layers: Sequence[Any]) -> Sequence[Any]:
    """Return the conceptual tables. An AnnData alone is one too, unless a graph is chosen."""
    is_alone = not layers and as_table(physical).sheet is None
    return [physical] if is_alone and has_both_graphs(physical) else layers


def with_graph(table: EdgeTable, role: str, is_only_table: bool = False) -> EdgeTable:
    """Name the graph that an AnnData gives in this role, so that the answer records it."""
    if table.sheet is not None or (store := store_of(table.source)) is None:
        return table
    present = _usual_graphs(store)
    if is_only_table and not present:
        raise lacking(store, list(USUAL_GRAPHS.values()))
    if is_only_table and len(present) == 1:
        [other] = set(USUAL_GRAPHS.values()) - set(present)
        doubt(
            f"{store.name}: has no {quoted(other)} in obsp, so {quoted(present[0])} is the only "
            f"network. {_HOW_TO_MAKE[other]} If one graph is what you want, pass ",
            Option("sheet", present[0]),
            ".",
        )
        return replace(table, sheet=present[0])
    return replace(table, sheet=USUAL_GRAPHS[role])


def lacking(store: Store, keys: Sequence[str]) -> InputError:
    present = list(map(key_of, store.paths("obsp")))
    advice = Message(*(f" {_HOW_TO_MAKE[key]}" for key in keys if key in _HOW_TO_MAKE))
    if present:
        start = " Or choose" if advice.parts else " Choose"
        advice = Message(advice, f"{start} with ", Option("sheet"), f" among: {listed(present)}.")
    elif not advice.parts:
        advice = Message(" It has no graph at all. ", " ".join(_HOW_TO_MAKE.values()))
    return InputError(f"{store.name}: has no {' or '.join(map(quoted, keys))} in obsp.", advice)


def _usual_graphs(store: Store) -> list[str]:
    paths = store.paths("obsp")
    return [key for key in USUAL_GRAPHS.values() if matching(paths, key)]
