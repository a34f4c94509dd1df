"""The `annotations` field of an answer."""

from typing import NotRequired, TypedDict

DEFAULT_MAX_Q = 0.05


class TermRow(TypedDict):
    subgraph: int
    term: str
    description: str
    shared: int
    p: float
    q: float
    label: NotRequired[int]
    """That of the set. Loading adds it to an answer that was saved without."""


class AnnotatedTerm(TermRow):
    nodes: list[str]
    """The members that the term holds, as text."""


class NameAnnotations(TypedDict):
    source: str
    nodes: dict[str, str]
    """The name of each member that has one, by its id as text."""
    unnamed: int


class TermAnnotations(TypedDict):
    source: str
    tested: int
    background: int
    best: list[AnnotatedTerm]
    """The first few terms of each set, by set and then by p."""


class Annotations(TypedDict):
    names: NotRequired[NameAnnotations]
    terms: NotRequired[TermAnnotations]


def term_title(row: TermRow) -> str:
    """Return a term with its description, unless that is a link or a filler."""
    text = row["description"]
    says_little = "://" in text or text.lower() in ("", "na", "n/a", "null", row["term"].lower())
    return row["term"] if says_little else f"{text} ({row['term']})"
