"""MATLAB files: the same matrix as SciPy reads, and an error for any damage."""

import io
import struct
import zlib
from contextlib import suppress

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from dualdask import EdgeTable, InputError
from dualdask.io.sources import plan_table
from messages import refused
from networks import edges_read

CELLS = np.array([[0, 2, 0], [0, 0, 3], [0, 0, 0]])
EDGES = {(0, 1): 2, (1, 2): 3}
HEADER_BYTES = 128


def mat(compressed=False, **variables):
    scipy.io.savemat(file := io.BytesIO(), variables, do_compression=compressed)
    return file.getvalue()


def by_hand(order, flags, *parts):
    """A 3 by 3 variable. Each part is the code of its type and its values."""

    def element(kind, data):
        return struct.pack(f"{order}II", kind, len(data)) + data + bytes(-len(data) % 8)

    start = [(6, np.uint32([flags, 0])), (5, np.int32([3, 3])), (1, np.uint8([ord("A")]))]
    inner = b"".join(
        element(kind, values.astype(values.dtype.newbyteorder(order)).tobytes("F"))
        for kind, values in [*start, *parts]
    )
    header = b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(f"{order}HH", 256, 0x4D49)
    return header + element(14, inner)


def sparse_by_hand(rows, starts, values=(2.0, 3.0)):
    return by_hand("<", 5, (5, np.int32(rows)), (5, np.int32(starts)), (9, np.array(values)))


@pytest.fixture
def read(tmp_path):
    def read_bytes(content):
        (tmp_path / "a.mat").write_bytes(content)
        return edges_read(tmp_path / "a.mat")[0]

    return read_bytes


@settings(max_examples=settings.default.max_examples // 2)
@given(
    st.lists(st.integers(0, 3), min_size=16, max_size=16),
    st.sampled_from(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "?"]),
    st.sampled_from([np.asarray, scipy.sparse.csc_array]),
    st.booleans(),
)
def test_what_scipy_writes(read, values, kind, layout, compressed):
    cells = np.array([0, 1, *values[2:]], kind).reshape(4, 4)
    others = {"text": "ab", "record": {"x": np.eye(2)}, "cell": np.full((2, 2), "a", object)}
    found = read(mat(compressed, before=3, connectivity=layout(cells), **others))
    both = np.triu(np.maximum(cells, cells.T), 1)
    assert found == {(u, v): both[u, v] for u, v in np.argwhere(both).tolist()}


def test_what_only_matlab_writes(read):
    assert read(by_hand(">", 6, (9, CELLS.astype(float)))) == EDGES
    assert read(by_hand("<", 6, (2, CELLS.astype(np.uint8)))) == EDGES  # doubles, stored small
    assert read(sparse_by_hand([0, 1, 99], [0, 0, 1, 2], [2.0, 3.0, 9.0])) == EDGES  # spare room
    logical = [(5, np.int32([0, 1])), (5, np.int32([0, 0, 1, 2])), (9, np.uint8([1, 1]))]
    assert read(by_hand("<", 0x205, *logical)) == dict.fromkeys(EDGES, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (by_hand("<", 6, (99, CELLS.astype(float))), "damaged.*type 99"),
        (by_hand("<", 6, (9, np.ones(8))), "damaged"),
        (sparse_by_hand([0, 3], [0, 0, 1, 2]), "damaged.*outside"),
        (sparse_by_hand([0, -1], [0, 0, 1, 2]), "damaged.*outside"),
        (sparse_by_hand([0, 1], [0, 0, 1, 2**30]), "damaged.*outside"),
        (sparse_by_hand([0, 1], [0, 2**30, 1, 2]), "damaged.*out of order"),
        (sparse_by_hand([0, 1], [0, 0, 1, 2], [2.0]), "damaged"),
        (mat(A=CELLS)[:-8], "damaged.*cut short"),
        (mat(True, A=CELLS)[:-4] + bytes(4), "damaged.*check"),
        (mat(A=CELLS * 1j), "complex"),
        (mat(A=CELLS, B=CELLS), "--sheet among: A, B"),
        (mat(A=CELLS[:2]), "no square matrix"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, content, message):
    with refused(f"a.mat.*{message}"):
        read(content)


@pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("compressed", [False, True])
def test_any_damaged_byte_gives_a_matrix_or_an_error(tmp_path, layout, compressed):
    whole, path, read_whole = mat(A=layout(CELLS)), tmp_path / "a.mat", 0
    for at in range(HEADER_BYTES, len(whole)):
        for byte in (b"\0", b"\x09", b"\xff"):
            variable = whole[HEADER_BYTES:at] + byte + whole[at + 1 :]
            if compressed:
                packed = zlib.compress(variable)
                variable = struct.pack("<II", 15, len(packed)) + packed
            path.write_bytes(whole[:HEADER_BYTES] + variable)
            with suppress(InputError):
                assert plan_table(EdgeTable(path), "", weighted=True).details["width"] == 3
                read_whole += 1
    assert 0 < read_whole < 3 * (len(whole) - HEADER_BYTES)
