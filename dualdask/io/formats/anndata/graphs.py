"""A matrix of an AnnData's `obsp` as a table of edges. The ids are the cells' names."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.arrays import to_numpy, to_text_buffers
from dualdask.io.formats.anndata.h5ad import FileStore
from dualdask.io.formats.anndata.objects import ObjectStore
from dualdask.io.formats.anndata.opening import TITLE
from dualdask.io.formats.anndata.roles import USUAL_GRAPHS, lacking
from dualdask.io.formats.anndata.store import Store, key_of, matching
from dualdask.io.formats.matrix import BYTES_PER_ENTRY, plan_cells, plan_entries
from dualdask.io.formats.room import Room
from dualdask.io.reader import Plan
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable
from dualdask.messages import Option
from dualdask.words import counted, printable, quoted

_BYTES_PER_CELL = 16  # a double, and its copy
_BYTES_PER_NAME = 200  # while it is a Python string


def plan_h5ad(file: File, table: EdgeTable, weighted: bool) -> Plan:
    store, room = FileStore(file), Room(file)
    path = _chosen(store, table)
    shape, stored = store.outline(path)
    size = _BYTES_PER_CELL * np.prod(shape, dtype=float) if stored is None else 0
    room.require(int(size) + BYTES_PER_ENTRY * (stored or 0) + _BYTES_PER_NAME * max((0, *shape)))
    return _plan(store, path, table, weighted)


def plan_anndata(_name: str, table: EdgeTable, weighted: bool) -> Plan:
    store = ObjectStore(TITLE, table.source)
    return _plan(store, _chosen(store, table), table, weighted)


def _chosen(store: Store, table: EdgeTable) -> str:
    key = USUAL_GRAPHS["conceptual"] if table.sheet is None else table.sheet
    if not (found := matching(store.paths("obsp"), key)):
        raise lacking(store, [key])
    return found[0]


def _plan(store: Store, path: str, table: EdgeTable, weighted: bool) -> Plan:
    names, matrix, key = store.names("obs"), store.matrix(path), printable(key_of(path))
    if matrix.shape != (len(names), len(names)):
        raise InputError(
            f"{store.name}: has {counted(len(names), 'cell')}, and its graph {key} has the shape "
            f"{matrix.shape}. Make the graph again."
        )
    _require_distinct(store.name, names)
    if weighted and key.endswith("distances"):
        doubt(
            f"{store.name}: {key} seems to hold distances, and as weights they tie the farthest "
            "neighbours most strongly. Choose the connectivities with ",
            Option("sheet"),
            ", or pass ",
            Option("unweighted", True),
            ".",
        )
    place = f"{store.name}, {key}"
    planner = plan_cells if isinstance(matrix, np.ndarray) else plan_entries
    plan = planner(place, matrix, table, names)
    details = {**plan.details, "sheet": key, "text_ids": True}
    return replace(plan, name=store.name, details=details)


def _require_distinct(name: str, names: pa.Array) -> None:
    if (empty := np.diff(to_text_buffers(names)[0]) == 0).any():
        raise InputError(
            f"{name}: cell {int(empty.argmax()) + 1:,} has no name. Give each one in obs_names."
        )
    values, counts = names.value_counts().flatten()
    if repeats := len(names) - len(values):
        first = values[int((to_numpy(counts, np.int64) > 1).argmax())].as_py()
        raise InputError(
            f"{name}: several cells are called {quoted(first)} ({counted(repeats, 'repeat')} in "
            "all), and would become one node. Run adata.obs_names_make_unique() first."
        )
