"""The result of `info`, `convert` and other commands that do not search."""

import copy
from collections.abc import Callable
from typing import Any


class Report:
    """The figures of a command that finds no sets. Printing it gives a summary in words.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> dualdask.info(np.ones((3, 3))).to_dict()["tables"][0]["edges"]
    3
    """

    def __init__(
        self, fields: dict[str, Any], describe: Callable[[dict[str, Any]], str], *, ok: bool = True
    ) -> None:
        self._fields, self._describe, self._ok = fields, describe, ok

    def __bool__(self) -> bool:
        """False if what is reported has failed: a verification, or a case of a job."""
        return self._ok

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return copy.deepcopy(self._fields)

    def __repr__(self) -> str:
        return self._describe(self._fields)
