"""What a command returns that finds no sets."""

import copy
from collections.abc import Callable
from typing import Any


class Report:
    """Figures that print as a summary in words."""

    def __init__(self, fields: dict[str, Any], describe: Callable[[dict[str, Any]], str]) -> None:
        self._fields, self._describe = fields, describe

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return copy.deepcopy(self._fields)

    def __repr__(self) -> str:
        return self._describe(self._fields)
