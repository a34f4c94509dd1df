"""The parameters and the summary of `dual_dc`. Imports little, so the command can use it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.parameters import whole_number
from dualdask.words import quoted


class Parameters(TypedDict):
    k: int | str
    """One number, or text such as "1-3,5"."""
    min_degree: int | None


class Summary(TypedDict):
    highest_k: NotRequired[int]
    """If a k that was asked for has no set: the highest that has one, or 0."""
    highest_min_degree: NotRequired[int | None]
    """If no set reaches the `min_degree` that was asked for: the highest that one does."""


@dataclass(frozen=True)
class KValues:
    """The connectivities that are asked for."""

    spans: tuple[tuple[int, int], ...] | None
    """Sorted, apart and inclusive; or None for all."""

    @classmethod
    def parse(cls, k: object) -> "KValues":
        if isinstance(k, str):
            if k.strip().lower() == "all":
                return cls(None)
            spans = [_span(part, k) for part in k.split(",")]
        else:
            values = k if isinstance(k, Iterable) else [k]
            spans = [(number := whole_number(value, "k", least=1), number) for value in values]
        if not spans:
            raise InputError("k is empty. Give a number, several, or 'all'.")
        merged = [min(spans)]
        for low, high in sorted(spans):
            if low <= merged[-1][1] + 1:
                merged[-1] = merged[-1][0], max(high, merged[-1][1])
            else:
                merged.append((low, high))
        return cls(tuple(merged))

    def up_to(self, highest: int) -> list[int]:
        spans = self.spans or [(1, highest)]
        return [k for low, high in spans for k in range(low, min(high, highest) + 1)]

    def first_above(self, k: int) -> int | None:
        if self.spans is None:
            return k + 1
        return next((max(low, k + 1) for low, high in self.spans if high > k), None)

    def to_json(self) -> int | str:
        """Return a single k as a number, and others as the text that `parse` takes."""
        if self.spans is None:
            return "all"
        text = ",".join(f"{low}-{high}" if low < high else str(low) for low, high in self.spans)
        return int(text) if text.isdigit() else text


def _span(part: str, whole: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:-\s*([0-9]{1,18})\s*)?", part)
    if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
        raise InputError(
            f"k is a whole number of at least 1, a list such as 1-3,5, or all; not {quoted(whole)}."
        )
    return int(found[1]), int(found[2] or found[1])
