"""An AnnData object, also a view or one that is backed by its file."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dualdask.io.formats.anndata.store import Outline, as_names, not_numbers


@dataclass(frozen=True)
class ObjectStore:
    name: str
    cells: Any

    def paths(self, group: str) -> list[str]:
        if group:
            return [f"{group}/{key}" for key in getattr(self.cells, group) if key is not None]
        # A backed object raises if its file has no X.
        has_x = "X" in self.cells.file if self.cells.isbacked else self.cells.X is not None
        present = {"X": has_x, "raw/X": self.cells.raw is not None}
        return [path for path, is_there in present.items() if is_there]

    def names(self, path: str) -> pa.Array:
        index = self._part(path).index
        return as_names(index.astype(object).where(~index.isna(), None))

    def outline(self, path: str) -> Outline:
        part = self._part(path)
        if hasattr(part, "group") and hasattr(part, "to_memory"):  # sparse, and still in its file
            return Outline(part.shape, len(part.group["data"]))
        return Outline(part.shape, part.nnz if sparse.issparse(part) else None)

    def matrix(self, path: str) -> Any:
        part = self._part(path)
        if hasattr(part, "columns"):  # a DataFrame
            if any(kind.kind not in "biuf" for kind in part.dtypes):
                raise not_numbers(self.name, path)
            return part.to_numpy(float, na_value=np.nan)
        if hasattr(part, "to_memory"):
            part = part.to_memory()
        elif hasattr(part, "compute"):  # a Dask array
            part = part.compute()
        part = part if sparse.issparse(part) else np.asarray(part)
        if part.dtype.kind not in "biuf":
            raise not_numbers(self.name, path)
        return part

    def _part(self, path: str) -> Any:
        group, _, key = path.partition("/")
        part = getattr(self.cells, group)
        if not key:
            return part
        return getattr(part, key) if group == "raw" else part[key]
