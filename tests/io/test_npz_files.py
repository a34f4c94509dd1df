"""Matrices in .npz archives."""

import numpy as np
import pytest
import scipy.sparse

from dualdask import InputError
from dualdask.io.formats.npz import load_npz
from dualdask.io.storage.files import find_files

CELLS = np.array([[0, 2.0, 0], [1, 0, 3]])


def loaded(path, key=None):
    [file] = find_files(str(path))
    return load_npz(file, key)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_every_layout_that_scipy_saves(tmp_path, layout):
    scipy.sparse.save_npz(tmp_path / "m.npz", scipy.sparse.csr_array(CELLS).asformat(layout))
    assert loaded(tmp_path / "m.npz").toarray().tolist() == CELLS.tolist()


def test_the_only_matrix_is_taken_and_a_pickle_beside_it_stays_shut(tmp_path):
    np.savez_compressed(tmp_path / "m.npz", notes=np.array([{}]), cells=np.asfortranarray(CELLS))
    assert loaded(tmp_path / "m.npz").tolist() == CELLS.tolist()


SPARSE = {"format": "csr", "shape": (2, 2), "data": [1.0], "indices": [1], "indptr": [0, 1, 1]}


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({**SPARSE, "indices": [7]}, "damaged"),
        ({**SPARSE, "indptr": [0, 9, 0]}, "out of order"),
        ({**SPARSE, "data": np.array([{}])}, "pickle"),
        ({**SPARSE, "data": [1j]}, "complex"),
        ({**SPARSE, "format": "lil"}, "as lil"),
        ({"row": np.arange(3)}, "none of its NumPy arrays"),
    ],
)
def test_what_is_no_matrix_is_refused(tmp_path, arrays, words):
    np.savez(tmp_path / "m.npz", **arrays)
    with pytest.raises(InputError, match=words):
        loaded(tmp_path / "m.npz")
