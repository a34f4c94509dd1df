"""The parameters, summary and usage of `dual_dc`. `--help` loads it, so keep it light."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.parameters import (
    Parsed,
    Whole,
)
from dualdask.results.usage import Usage
from dualdask.words import quoted

_ONE_K = Whole(name="k", flag="-k", least=1, required=True, help="")


class Parameters(TypedDict):
    k: Annotated[
        int | str,
        Parsed(
            parse=lambda k, _: KValues.parse(k).to_json(),
            required=True,
            flag="-k",
            metavar="K",
            help="The edge connectivity: 3, or 1-3,5, or all.",
        ),
    ]
    """One number, or text such as "1-3,5"."""
    min_degree: Annotated[
        int | None,
        Whole(
            least=0,
            metavar="D",
            help="Return every maximal set of at least this conceptual degree, not only the best.",
        ),
    ]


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
            spans = [(one, one) for one in map(_ONE_K.checked, values)]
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


USAGE = Usage(
    name="dual-dc",
    short_help="The k-edge-connected set of highest minimum degree. Exact.",
    help="""Find the set that is k-edge-connected in PHYSICAL and has the highest minimum degree in
    CONCEPTUAL. The answer is exact.

    A k-edge-connected set stays connected when any k - 1 of its edges are lost. Each table is a
    Parquet file, folder or quoted glob, or an edge list as text. Several CONCEPTUAL tables are
    layers, and the minimum is over all of them.

    \b
    Examples:
      dualdask dual-dc physical/ conceptual/ -k 5
      dualdask dual-dc friends.txt similarity.parquet -k all -o answer
    """,
    parameters=Parameters,
    conceptual="one or more",
)
