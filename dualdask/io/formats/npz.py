"""NumPy's .npz archives, in which SciPy also saves sparse matrices. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dualdask.errors import DualDaskError, InputError
from dualdask.io.arrays import Array
from dualdask.io.formats.matrix import BYTES_PER_ENTRY, plan_cells, plan_entries
from dualdask.io.formats.npy import read_header
from dualdask.io.formats.room import Room
from dualdask.io.reader import Plan
from dualdask.io.storage.files import File
from dualdask.io.storage.packing import BOUNDED_METHODS
from dualdask.io.table import EdgeTable
from dualdask.messages import Message, Option
from dualdask.words import listed, printable, quoted

_PARTS_OF_SPARSE = {"format", "shape", "data"}
_MOST_ARRAYS = 1000  # arbitrary; the header of each is read
_LONGEST_SIDE = 2**31 - 1  # as for the nodes of a network


class _Member(NamedTuple):
    info: zipfile.ZipInfo
    shape: tuple[int, ...]
    kind: np.dtype[Any]

    @property
    def is_matrix(self) -> bool:
        return len(self.shape) == 2 and self.kind.kind in "biuf"


def plan_npz(file: File, table: EdgeTable, _weighted: bool) -> Plan:
    matrix = load_npz(file, table.sheet)
    plan = plan_cells if isinstance(matrix, np.ndarray) else plan_entries
    return plan(file.name, matrix, table)


def load_npz(file: File, key: str | None = None) -> Any:
    """Return a matrix of real numbers and of any shape, as an array or as SciPy's `coo_array`.

    Of several arrays, it is the one called `key`, or else the only matrix.
    """
    try:
        with file.open() as raw, zipfile.ZipFile(raw) as archive:
            members, room = _members(archive), Room(file)
            if members.keys() >= _PARTS_OF_SPARSE:
                room.require(BYTES_PER_ENTRY * math.prod(members["data"].shape))
                return _sparse({name: _array(archive, own, room) for name, own in members.items()})
            return _array(archive, _chosen(file.name, members, key), room)
    except (DualDaskError, MemoryError):
        raise
    except Exception as error:  # zipfile, NumPy and SciPy raise many kinds
        raise InputError(
            f"{file.name}: is a damaged or unusual .npz file ({printable(error, 200)}). Save a "
            "matrix of real numbers with numpy.savez or scipy.sparse.save_npz."
        ) from None


def _members(archive: zipfile.ZipFile) -> dict[str, _Member]:
    arrays = [info for info in archive.infolist() if info.filename.endswith(".npy")]
    if len(arrays) > _MOST_ARRAYS:
        raise ValueError(f"it has over {_MOST_ARRAYS:,} arrays")
    members = {}
    for info in arrays:
        if info.compress_type not in BOUNDED_METHODS:
            raise ValueError("NumPy does not pack its arrays in this way")
        with archive.open(info) as stream:
            shape, _, kind = read_header(stream)
        members[info.filename.removesuffix(".npy")] = _Member(info, shape, kind)
    return members


def _chosen(name: str, members: Mapping[str, _Member], key: str | None) -> _Member:
    matrices = [own for own, member in members.items() if member.is_matrix]
    if not matrices:
        raise InputError(
            f"{name}: none of its NumPy arrays is a matrix of numbers: {listed(list(members))}. "
            "Save one with numpy.savez or scipy.sparse.save_npz."
        )
    if key in matrices or (key is None and len(matrices) == 1):
        return members[key or matrices[0]]
    problem = "has several matrices" if key is None else f"has no matrix called {quoted(key)}"
    choice = Message("Choose one, as with ", Option("sheet", matrices[0]))
    raise InputError(f"{name}: {problem}. ", choice, f"; they are: {listed(matrices)}.")


def _array(archive: zipfile.ZipFile, member: _Member, room: Room) -> Array:
    if member.kind.hasobject:
        raise ValueError("it holds a pickle, which is never opened")
    size = math.prod(member.shape) * member.kind.itemsize
    if not 0 <= size <= member.info.file_size:
        raise ValueError("an array is shorter than its header says")
    room.require(size)
    with archive.open(member.info) as stream:
        array: Array = np.lib.format.read_array(stream, allow_pickle=False)
    return array


def _sparse(parts: Mapping[str, Array]) -> Any:
    """SciPy's own loader trusts the indices, and its compiled code would follow them anywhere."""
    import scipy.sparse

    layout, data = parts["format"].astype(str).item(), parts["data"]
    shape = tuple(map(int, parts["shape"]))
    if len(shape) != 2 or max(shape) > _LONGEST_SIDE or data.dtype.kind not in "biuf":
        raise ValueError(f"its matrix is {shape} of {data.dtype}")
    if layout == "coo":
        places = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
        return scipy.sparse.coo_array((data, tuple(places)), shape)
    if layout == "dia":
        return scipy.sparse.dia_array((data, parts["offsets"]), shape).tocoo()
    if layout not in ("csr", "csc", "bsr"):
        raise ValueError(f"SciPy saves no matrix as {layout}")
    if (np.diff(parts["indptr"].astype(np.int64)) < 0).any():
        raise ValueError("its rows are out of order")
    build = getattr(scipy.sparse, f"{layout}_array")
    matrix = build((data, parts["indices"], parts["indptr"]), shape)
    matrix.check_format(full_check=True)
    return matrix.tocoo()
