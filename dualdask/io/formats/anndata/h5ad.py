"""An .h5ad file, as anndata writes it since version 0.7. Only the wanted parts are read.

SciPy trusts the positions in a sparse matrix, so they are checked before it works with them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dualdask.errors import DualDaskError, InputError
from dualdask.io.arrays import Array
from dualdask.io.formats.anndata.store import Outline, as_names, not_numbers
from dualdask.io.storage.files import File
from dualdask.words import printable

_SPARSE = {"csr_matrix": sparse.csr_array, "csc_matrix": sparse.csc_array}


@dataclass(frozen=True)
class FileStore:
    """It opens the file for each question, so that it can travel to a task."""

    file: File

    @property
    def name(self) -> str:
        return self.file.name

    def paths(self, group: str) -> list[str]:
        with self._opened() as root:
            if not group:
                return [path for path in ("X", "raw/X") if self._has_matrix(root, path)]
            return [f"{group}/{key}" for key in self._part(root, group)] if group in root else []

    def names(self, path: str) -> pa.Array:
        with self._opened() as root:
            table = self._part(root, path)
            return as_names(self._column(table, _text(table.attrs["_index"])).tolist())

    def outline(self, path: str) -> Outline:
        with self._opened() as root:
            part = self._part(root, path)
            if _encoding(part) in _SPARSE:
                return Outline(_sparse_shape(part), len(self._part(part, "data")))
            if _encoding(part) == "dataframe":
                height = self._height(part, _text(part.attrs["_index"]))
                return Outline((height, len(part.attrs["column-order"])), None)
            if not hasattr(part, "shape"):
                raise not_numbers(self.name, path)
            return Outline(part.shape, None)

    def matrix(self, path: str) -> Any:
        with self._opened() as root:
            part = self._part(root, path)
            if _encoding(part) in _SPARSE:
                matrix = self._sparse(part)
            elif _encoding(part) == "dataframe":
                matrix = self._frame(part, path)
            else:
                matrix = self._values(root, path)
        if matrix.dtype.kind not in "biuf":
            raise not_numbers(self.name, path)
        return matrix

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            import h5py
        except ImportError:
            raise InputError(
                f"{self.name}: is an HDF5 file, such as .h5ad. To read it, run: pip install h5py"
            ) from None
        with self.file.open() as stream:
            try:
                with h5py.File(stream, "r") as root:
                    self._require_anndata(root)
                    yield root
            except (DualDaskError, MemoryError):
                raise
            except Exception as error:  # HDF5 raises many kinds
                raise InputError(
                    f"{self.name}: is damaged or cut short ({printable(error, 200)}). Copy it "
                    "again, or save it again with write_h5ad."
                ) from None

    def _require_anndata(self, root: Any) -> None:
        if "obs" not in root or "mod" in root:
            raise InputError(
                f"{self.name}: is an HDF5 file, but no AnnData. Open it with scanpy or the program "
                "that wrote it, and save it with write_h5ad."
            )
        if hasattr(self._part(root, "obs"), "shape"):
            raise InputError(
                f"{self.name}: was written by anndata before version 0.7. Open it with "
                "anndata.read_h5ad, and save it again with write_h5ad."
            )

    def _part(self, group: Any, path: str) -> Any:
        """HDF5 can point into other files, which the user has not named."""
        import h5py

        for key in path.split("/"):
            link = group.get(key, getlink=True)
            if link is None:
                raise ValueError(f"it lacks {group.name.rstrip('/')}/{key}")
            part = group[key] if isinstance(link, h5py.HardLink) else None
            if part is None or getattr(part, "external", None) or getattr(part, "is_virtual", None):
                raise InputError(
                    f"{self.name}: its {printable(key)} is only a link to other data. Open it with "
                    "anndata.read_h5ad, and save it again with write_h5ad."
                )
            group = part
        return group

    def _has_matrix(self, root: Any, path: str) -> bool:
        """What is absent may be stored as an empty part of the encoding `null`."""
        for key in path.split("/"):
            if key not in root or _encoding(root := self._part(root, key)) == "null":
                return False
        return True

    def _values(self, group: Any, key: str) -> Array:
        import h5py

        part = self._part(group, key)
        if h5py.check_string_dtype(part.dtype):
            return np.asarray(part.asstr("utf-8")[()], object)
        values: Array = part[()]
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def _height(self, table: Any, key: str) -> int:
        part = self._part(table, key)
        if not hasattr(part, "shape"):
            part = self._part(part, "codes" if "codes" in part else "values")
        return len(part)

    def _column(self, table: Any, key: str) -> Array:
        """Return a column of a DataFrame, with None for what is missing."""
        part = self._part(table, key)
        if _encoding(part) == "categorical":
            codes = self._values(part, "codes")
            return np.append(self._column(part, "categories").astype(object), [None])[codes]
        if _encoding(part).startswith("nullable"):
            values = self._values(part, "values").astype(object)
            values[self._values(part, "mask")] = None
            return values
        if "categories" in part.attrs:  # as version 0.7 stores them
            categories = self._values(table, f"__categories/{key}").astype(object)
            return np.append(categories, [None])[self._values(table, key)]
        return self._values(table, key)

    def _frame(self, table: Any, path: str) -> Array:
        keys = list(map(_text, table.attrs["column-order"]))
        columns = [self._column(table, key) for key in keys]
        if any(own.dtype == object and str in set(map(type, own)) for own in columns):
            raise not_numbers(self.name, path)
        return np.column_stack([column.astype(float) for column in columns])

    def _sparse(self, part: Any) -> Any:
        data, indices, starts = (self._values(part, key) for key in ("data", "indices", "indptr"))
        if indices.dtype.kind not in "iu" or starts.dtype.kind not in "iu":
            raise ValueError("the positions in a sparse matrix are no integers")
        if starts[-1] != len(data) or (starts[1:] < starts[:-1]).any():
            raise ValueError("the rows of a sparse matrix are out of order")
        matrix = _SPARSE[_encoding(part)]((data, indices, starts), _sparse_shape(part))
        matrix.check_format(full_check=True)
        return matrix


def _text(value: object) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _encoding(part: Any) -> str:
    return _text(part.attrs.get("encoding-type", ""))


def _sparse_shape(part: Any) -> tuple[int, ...]:
    return tuple(map(int, part.attrs["shape"]))
