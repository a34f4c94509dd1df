"""The parameters and the summary of `dcs`. Imports little, so the command can use it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from numbers import Integral, Real
from typing import Any, NotRequired, TypedDict

from dualdask.errors import InputError
from dualdask.parameters import one_of, real_number, whole_number
from dualdask.words import quoted

METHODS = ("auto", "rds", "gnd", "fast-gnd", "exact")
DEFAULT_GAMMA = 2.0
BRANCHED_SIZE = 64
"""Up to this size, `exact` branches. Above it, the integer program is the faster."""


class Parameters(TypedDict):
    method: str
    gamma: float | None
    size: int | None
    include: list[int | str]
    top: int
    time_limit: float | None


class Summary(TypedDict):
    first_is_optimal: bool
    certified_bound: NotRequired[float]
    """What the answer's certificate proves. `upper_bound` may be lower, by other proofs."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The parameters as the user gave them, checked before any table is read."""

    method: str
    gamma: float
    size: int | None
    include: dict[str, str]
    """Each id as text, and where the user gave it."""
    top: int
    time_limit: float | None

    @classmethod
    def parse(
        cls,
        *,
        method: str,
        gamma: float | None,
        size: int | None,
        include: Any,
        include_file: str | os.PathLike[str] | None,
        top: int,
        time_limit: float | None,
    ) -> "Options":
        one_of(method, "--method", METHODS)
        for value, flag, own in (
            (gamma, "--gamma", "fast-gnd"),
            (time_limit, "--time-limit", "exact"),
        ):
            if value is not None and method != own:
                raise InputError(
                    f"{flag} belongs to --method {own}, and {method} has no use for it. "
                    f"Drop {flag}, or add --method {own}."
                )
        if time_limit is not None:
            time_limit = real_number(time_limit, "--time-limit", least=0)
        options = cls(
            method=method,
            gamma=DEFAULT_GAMMA if gamma is None else real_number(gamma, "--gamma", least=0),
            size=None if size is None else whole_number(size, "--size", least=2),
            include=_included(include, include_file),
            top=whole_number(top, "--top", least=1),
            time_limit=time_limit,
        )
        is_branched = 0 < (options.size or 0) <= BRANCHED_SIZE
        if method == "exact" and not is_branched and find_spec("highspy") is None:
            raise InputError("--method exact needs the solver HiGHS. Run: pip install highspy")
        if method == "rds" and (size is not None or options.include):
            raise InputError(
                "--method rds refines the densest subgraph, so it cannot keep to --size or "
                "--include. Use the default method, or gnd."
            )
        if options.size is not None and options.size < len(options.include):
            raise InputError(
                f"--size {size} is less than the {len(options.include):,} included nodes. "
                "Raise it, or include fewer."
            )
        return options


def _included(nodes: Any, file: str | os.PathLike[str] | None) -> dict[str, str]:
    several = isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes)
    given = nodes if several else [] if nodes is None else [nodes]
    places = dict.fromkeys(map(_as_label, given), "--include")
    if file is None:
        return places
    from dualdask.io.lists.nodes import read_node_list

    return read_node_list(os.fspath(file)) | places


def _as_label(node: object) -> str:
    if isinstance(node, str):
        return node
    whole = isinstance(node, Integral) or (isinstance(node, Real) and float(node).is_integer())
    if not whole or isinstance(node, bool):
        raise InputError(f"An included node is an integer or text, not {quoted(node)}.")
    return str(int(node))  # type: ignore[call-overload]
