"""An adjacency matrix in NumPy's .npy format. The driver reads it, and never unpickles it."""

from typing import IO, Any

import numpy as np

from dualdask.errors import DualDaskError, InputError
from dualdask.io.formats.matrix import check_square, plan_cells
from dualdask.io.formats.room import Room
from dualdask.io.reader import Plan
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable
from dualdask.words import printable


def plan_npy(file: File, table: EdgeTable, _weighted: bool) -> Plan:
    try:
        with file.open() as stream:
            shape, transposed, kind = read_header(stream)
            check_square(file.name, shape, kind)
            if shape[0] ** 2 * kind.itemsize != file.size - stream.tell():
                raise ValueError("its size does not match its header")
            Room(file).require(file.size)
            cells = np.frombuffer(stream.read(), kind).reshape(shape)
    except (DualDaskError, MemoryError):
        raise
    except Exception as error:  # NumPy's parser of headers raises many kinds
        raise InputError(
            f"{file.name}: is damaged or cut short ({printable(error, 200)}). Save it again."
        ) from None
    return plan_cells(file.name, cells.T if transposed else cells, table)


def read_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return an array's shape, whether it is stored by columns, and the type of its cells."""
    if np.lib.format.read_magic(stream) > (1, 0):
        return np.lib.format.read_array_header_2_0(stream)
    return np.lib.format.read_array_header_1_0(stream)
