"""The `input` field of an answer: what was read from each table, and what became of its rows."""

from typing import TYPE_CHECKING, Any, NotRequired, TypedDict, cast

if TYPE_CHECKING:
    from dualdask.io.reader import Plan

MOST_NODES = 2**31 - 2
"""Nodes are numbered in 31 bits, and one number marks the end."""


class SourceRecord(TypedDict):
    """Where a table came from. A format may add what else it found out, such as the `sheet`."""

    source: str
    columns: list[str]
    path: NotRequired[str]
    """The exact path, if `source` shows it with escapes."""
    shortened: NotRequired[bool]
    """Whether `source` is a URL without the query or password that it had, which may be secret."""
    files: NotRequired[int]
    """Absent for a table that was in memory."""
    options: NotRequired[dict[str, Any]]
    """Those of `EdgeTable` that the user set."""


class TableRecord(SourceRecord):
    role: str
    format: str
    two_sided: NotRequired[bool]
    text_ids: NotRequired[bool]
    """Whether answers give the ids as text even if all are integers, as an AnnData has them."""
    where: dict[str, list[str]]
    weighted: bool
    min_weight: float | None
    repeat_rule: str
    rows: int
    edges: int
    loops: int
    repeats: int
    filtered: int
    zero_weights: int
    missing: NotRequired[int]
    unmapped_rows: NotRequired[int]


class MappingRecord(SourceRecord):
    format: str
    pairs: int
    unmapped_physical: int
    unmapped_conceptual: int
    unmapped_examples: list[str]


class EdgeListRecord(SourceRecord):
    """Of a table that picks out edges of the network."""

    rows: int
    matched: int


class Input(TypedDict):
    nodes: int
    tables: list[TableRecord]
    """The physical table first."""
    mapping: NotRequired[MappingRecord]
    prepared: NotRequired[str]
    """The folder that stood in for the tables."""
    warnings: NotRequired[list[str]]
    """Where the reading is doubtful."""


def source_record(plan: "Plan") -> SourceRecord:
    return cast(SourceRecord, {"source": plan.name, **plan.details, "columns": plan.columns.used})


def has_text_ids(read: Input) -> bool:
    return any(table.get("text_ids") for table in read["tables"])


def layer_names(read: Input) -> list[str]:
    """Return the names of the layers, the conceptual ones first."""
    roles = [table["role"] for table in read["tables"]]
    count = roles.count("conceptual")
    names = ["conceptual"] if count == 1 else [f"conceptual_{n + 1}" for n in range(count)]
    return [*names, "physical"] if "physical" in roles else names
