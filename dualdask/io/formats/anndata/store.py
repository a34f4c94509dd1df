"""What the readers need of an AnnData, whether it is an object or a file."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import from_texts
from dualdask.io.table_options import as_label


class Outline(NamedTuple):
    """What is known of a matrix before it is read."""

    shape: tuple[int, ...]
    stored: int | None
    """The entries of a sparse matrix, or None for a dense one."""


class Store(Protocol):
    """A path names a part as a file does: `X`, `layers/counts`, `obs` or `raw/var`."""

    @property
    def name(self) -> str: ...

    def paths(self, group: str) -> list[str]:
        """Return the parts of a group, such as `obsp`. The group "" has `X` and `raw/X`."""

    def names(self, path: str) -> pa.Array:
        """Return the index of a table as text. A missing name is empty."""

    def outline(self, path: str) -> Outline: ...

    def matrix(self, path: str) -> Any:
        """Return a NumPy array, or a SciPy matrix if it is stored as a sparse one."""


def key_of(path: str) -> str:
    return path.partition("/")[2] or path


def matching(paths: Sequence[str], wanted: str) -> list[str]:
    """Return the path that is wanted, or else those that have this key."""
    return [wanted] if wanted in paths else [path for path in paths if key_of(path) == wanted]


def as_names(values: Sequence[object]) -> pa.Array:
    return from_texts(["" if value is None else as_label(value) for value in values])


def not_numbers(name: str, path: str) -> InputError:
    return InputError(
        f"{name}: {path} is no matrix of real numbers. Store it as a NumPy array or a SciPy matrix."
    )
