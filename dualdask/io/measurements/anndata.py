"""The measurements of an AnnData: `X`, a layer, or a matrix of `obsm`. Its rows are the cells."""

from functools import partial

from dualdask.errors import InputError
from dualdask.io.formats.anndata.h5ad import FileStore
from dualdask.io.formats.anndata.store import Store, matching
from dualdask.io.measurements.matrices import MatrixTable
from dualdask.messages import Option
from dualdask.words import counted, listed, printable, quoted


def open_anndata(store: Store, sheet: str | None) -> MatrixTable:
    path = _chosen(store, "X" if sheet is None else sheet)
    shape, stored = store.outline(path)
    cells, genes, expected = store.names("obs"), [], shape[1:]
    if not path.startswith("obsm/"):
        genes = store.names("raw/var" if path == "raw/X" else "var").to_pylist()
        expected = (len(genes),)
    if shape != (len(cells), *expected):
        raise InputError(
            f"{store.name}: {printable(path)} has the shape {shape}, which does not fit its "
            f"{counted(len(cells), 'cell')} and their genes. Save it again with write_h5ad."
        )
    files = [store.file] if isinstance(store, FileStore) else []
    return MatrixTable(
        name=store.name,
        format="h5ad" if files else "anndata",
        # Of an object, only the one matrix travels to a task.
        matrix=partial(store.matrix, path) if files else store.matrix(path),
        shape=shape,
        stored=stored,
        row_names=cells,
        column_names=genes,
        nodes_in="rows",
        samples_in="rows",
        files=files,
        details={"sheet": printable(path)},
    )


def _chosen(store: Store, wanted: str) -> str:
    paths = [path for group in ("", "layers", "obsm") for path in store.paths(group)]
    found = matching(paths, wanted)
    if len(found) == 1 and (found[0] != "raw/X" or wanted == "raw/X"):
        return found[0]
    if not paths:
        raise InputError(f"{store.name}: has no measurements. Store them in X, a layer or obsm.")
    problem = "several matrices" if len(found) > 1 else "no measurements"
    raise InputError(
        f"{store.name}: has {problem} called {quoted(wanted)}. Choose with ",
        Option("sheet"),
        f" among: {listed(paths, 30)}.",
    )
