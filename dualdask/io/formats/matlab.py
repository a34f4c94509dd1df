"""A matrix in a MATLAB file of version 5 to 7. Only that one variable is read.

After a header, the file is a series of elements: a type, a size and the data. A variable is an
element, perhaps compressed, that holds more elements: its flags, shape, name and values. SciPy's
reader trusts these types and sizes, so that a damaged file can crash the process.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import IO, Any, NamedTuple

import numpy as np

from dualdask.errors import InputError
from dualdask.io.arrays import Array
from dualdask.io.formats.matrix import BYTES_PER_ENTRY, plan_cells, plan_sparse
from dualdask.io.formats.room import Room
from dualdask.io.reader import Plan
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable
from dualdask.messages import Option
from dualdask.words import listed, printable, quoted

_MOST_CELLS = 1 << 28  # 2 GB of doubles, the most that one variable of version 7 holds
_PIECE_BYTES = 1 << 16  # read at once, so that a false size allocates nothing
_LONGEST_DESCRIPTION = 1 << 12  # of a variable's flags, shape or name
_MOST_DEFLATION = 1032  # zlib packs no tighter

# The sizes and codes of the format.
_HEADER_BYTES, _TAG_BYTES, _WIDEST_NUMBER = 128, 8, 8
_SMALL_BYTES = (
    4  # so much data may share a tag with its type and size, which then take 16 bits each
)
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_VARIABLE, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", 16: "u1"}
_SPARSE_CLASS, _NUMERIC_CLASSES, _OPAQUE_CLASS = 5, range(5, 16), 17
_CLASS_BITS, _LOGICAL_BIT, _COMPLEX_BIT = 0xFF, 0x200, 0x800


class _Variable(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    offset: int

    @property
    def is_sparse(self) -> bool:
        return self.flags & _CLASS_BITS == _SPARSE_CLASS

    @property
    def is_matrix(self) -> bool:
        has_numbers = self.flags & _CLASS_BITS in _NUMERIC_CLASSES
        return has_numbers and len(self.shape) == 2 and min(self.shape) > 1


def plan_matlab(file: File, table: EdgeTable, weighted: bool) -> Plan:
    name, cells = read_matlab(file, table.sheet, square=True)
    if isinstance(cells, np.ndarray):
        plan = plan_cells(file.name, cells, table)
    else:
        plan = plan_sparse(file.name, replace(table, source=cells), weighted)
    return replace(plan, details={**plan.details, "sheet": printable(name)})


def read_matlab(file: File, wanted: str | None, *, square: bool) -> tuple[str, Any]:
    """Return the name of the `wanted` or only matrix, and its dense or sparse cells."""
    room = Room(file)
    with file.open() as stream:
        try:
            order = _BYTE_ORDERS.get(stream.read(_HEADER_BYTES)[-2:])
            if order is None:
                raise ValueError("its header gives no byte order")
            variables = list(room.counted(_variables(stream, order, file.size)))
            variable = _chosen(file.name, variables, wanted, square)
            cells = _values(_Elements(stream, order, variable.offset, file.size), room)
        except InputError:
            raise
        except (ValueError, zlib.error) as error:
            raise InputError(
                f"{file.name}: is a damaged MATLAB file ({printable(error, 200)}). Save it again."
            ) from None
    return variable.name, cells


def _chosen(name: str, variables: list[_Variable], wanted: str | None, square: bool) -> _Variable:
    fitting = {
        variable.name: variable
        for variable in variables
        if variable.is_matrix and (not square or variable.shape[0] == variable.shape[1])
    }
    if not fitting:
        kind = "square matrix" if square else "matrix"
        raise InputError(
            f"{name}: this MATLAB file has no {kind} of numbers among "
            f"{listed([variable.name for variable in variables]) or 'its variables'}. "
            "Save one as a variable of its own."
        )
    if wanted not in fitting and (wanted is not None or len(fitting) > 1):
        raise InputError(
            f"{name}: choose its matrix with ", Option("sheet"), f" among: {listed(fitting)}."
        )
    chosen = fitting[wanted or next(iter(fitting))]
    if chosen.flags & _COMPLEX_BIT:
        raise InputError(
            f"{name}: {quoted(chosen.name)} holds complex numbers. Save its abs() or its real()."
        )
    if not chosen.is_sparse and prod(chosen.shape) > _MOST_CELLS:
        raise InputError(
            f"{name}: its matrix has over {_MOST_CELLS:,} cells. Save it as a sparse one."
        )
    return chosen


class _Elements:
    """Reads the elements of the variable at `offset` in turn, and unpacks no more than those."""

    def __init__(self, stream: IO[bytes], order: str, offset: int, file_size: int) -> None:
        self.stream, self.order, self.offset = stream, order, offset
        self.unpacker: Any = None
        self.left = _TAG_BYTES
        """How many more bytes the variable can give."""
        stream.seek(offset)
        kind, size = struct.unpack(f"{order}II", self._read(_TAG_BYTES))
        self.end, self.left = offset + _TAG_BYTES + size, size
        if self.end > file_size:
            raise ValueError("it is cut short")
        if kind == _COMPRESSED:
            self.unpacker, self.left = zlib.decompressobj(), _MOST_DEFLATION * size
            kind, _ = struct.unpack(f"{order}II", self._read(_TAG_BYTES))
        if kind != _VARIABLE:
            raise ValueError(f"no variable starts at byte {offset:,}")
        self.padding = 0

    def description(self) -> _Variable:
        flags = self.integers(_LONGEST_DESCRIPTION)
        if not len(flags):
            raise ValueError("a variable has no class")
        has_shape = int(flags[0]) & _CLASS_BITS != _OPAQUE_CLASS  # such as a table or a graph
        shape = self.integers(_LONGEST_DESCRIPTION).tolist() if has_shape else ()
        name = self.numbers(_LONGEST_DESCRIPTION).tobytes().decode("latin-1")
        return _Variable(name, int(flags[0]), tuple(shape), self.offset)

    def integers(self, most_bytes: int, room: Room | None = None) -> Array:
        values = self.numbers(most_bytes, room)
        if values.dtype.kind not in "iu":
            raise ValueError("a size or a position is no integer")
        return values

    def numbers(
        self, most_bytes: int, room: Room | None = None, bytes_if_size: int | None = None
    ) -> Array:
        """Read the next element. If its size is `bytes_if_size`, ignore the type that it claims."""
        self._read(self.padding)
        tag = self._read(_TAG_BYTES)
        kind, size = struct.unpack(f"{self.order}II", tag)
        is_small = kind >= 1 << 16
        if is_small:
            size, kind = divmod(kind, 1 << 16)
        if kind not in _TYPES or size > min(most_bytes, _SMALL_BYTES if is_small else self.left):
            raise ValueError(f"a variable has a part of type {kind} and {size:,} bytes")
        if room:
            room.require(2 * size)  # planning a matrix compares it with its mirror image
        data = tag[-_SMALL_BYTES:][:size] if is_small else self._read(size)
        self.padding = 0 if is_small else -size % _TAG_BYTES
        dtype = np.dtype("u1" if size == bytes_if_size else self.order + _TYPES[kind])
        return np.frombuffer(data, dtype).astype(dtype.newbyteorder("="), copy=False)

    def finish(self) -> None:
        """Let zlib reach its checksum."""
        for _ in range(_TAG_BYTES + 1):
            if self.unpacker is None or not self._piece(1):
                break
        if self.unpacker is not None and not self.unpacker.eof:
            raise ValueError("a variable does not end after its values")

    def _read(self, size: int) -> bytearray:
        data = bytearray()
        self.left -= size
        while len(data) < size:
            piece = self._piece(min(size - len(data), _PIECE_BYTES))
            if not piece or self.left < 0:
                raise ValueError("it is cut short")
            data += piece
        return data

    def _piece(self, most: int) -> bytes:
        if self.unpacker is None:
            return self.stream.read(most)
        while not self.unpacker.eof:
            packed = self.unpacker.unconsumed_tail or self.stream.read(
                min(_PIECE_BYTES, self.end - self.stream.tell())
            )
            piece: bytes = self.unpacker.decompress(packed, most)
            if piece or not packed:
                return piece
        return b""


def _variables(stream: IO[bytes], order: str, file_size: int) -> Iterator[_Variable]:
    offset = _HEADER_BYTES
    while offset < file_size:
        elements = _Elements(stream, order, offset, file_size)
        if (variable := elements.description()).name:  # MATLAB keeps its own data without a name
            yield variable
        offset = elements.end


def _values(elements: _Elements, room: Room) -> Any:
    variable = elements.description()
    if variable.is_sparse:
        cells = _sparse_values(elements, variable, room)
    else:
        cells = elements.numbers(_WIDEST_NUMBER * prod(variable.shape), room).reshape(
            variable.shape, order="F"
        )
    elements.finish()
    return cells


def _sparse_values(elements: _Elements, variable: _Variable, room: Room) -> Any:
    """Read the row of each entry, where each column starts among them, and their values."""
    from scipy.sparse import csc_array

    rows = elements.integers(elements.left, room)
    starts = elements.integers(_WIDEST_NUMBER * (variable.shape[1] + 1), room)
    if len(starts) != variable.shape[1] + 1 or starts[0] or (starts[1:] < starts[:-1]).any():
        raise ValueError("the columns of its sparse matrix are out of order")
    entries = int(starts[-1])
    rows = rows[:entries]  # MATLAB keeps spare room
    if len(rows) < entries or ((rows < 0) | (rows >= variable.shape[0])).any():
        raise ValueError("its sparse matrix has entries outside its rows")
    room.require(BYTES_PER_ENTRY * entries)
    # MATLAB writes a byte for each logical value, but calls it a double.
    one_byte_each = entries if variable.flags & _LOGICAL_BIT else None
    values = elements.numbers(elements.left, room, bytes_if_size=one_byte_each)[:entries]
    return csc_array((values, rows, starts), variable.shape)
