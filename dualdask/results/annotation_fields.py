"""The `annotations` field of an answer."""

from collections.abc import Iterator, Mapping
from enum import StrEnum
from typing import Any, NotRequired, TypedDict

from dualdask.words import counted, listed, printable

DEFAULT_MAX_Q = 0.05


class Background(StrEnum):
    """The nodes that could have been members. Answers save these words, and `verify` reads them."""

    PHYSICAL = "the nodes with a physical edge"
    CONCEPTUAL = "the nodes with a conceptual edge"
    EVERY_CONCEPTUAL = "the nodes with an edge in every conceptual layer"
    BOTH = "the nodes with both a physical and a conceptual edge"
    ALL = "all nodes of the network"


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
    layout: NotRequired[str]
    """How the file was read. The first answers that were saved lack this field and the next."""
    members: NotRequired[int]
    """The different members of all terms of the file."""
    matched_members: NotRequired[int]
    matched_nodes: NotRequired[int]
    """The nodes of the background that are in some term."""
    bridged: NotRequired[list[str]]
    """The differences in spelling that were overcome, such as letter case."""
    background_is: NotRequired[str]
    """A `Background`. The first two releases lack it, and took all nodes of the network."""


class Annotations(TypedDict):
    names: NotRequired[NameAnnotations]
    terms: NotRequired[TermAnnotations]


def how_terms_matched(terms: Mapping[str, Any]) -> Iterator[str]:
    """Yield phrases about the fields of `TermAnnotations`, or of a report of `enrich`."""
    yield what_background(terms)
    if "layout" not in terms:
        return
    if terms["layout"] not in ("GMT", "a dict"):
        yield f"read as {printable(terms['layout'])}"
    members = share(terms.get("matched_members", 0), terms.get("members", 0), "member")
    yield f"{members} of the terms are nodes"
    yield f"{share(terms.get('matched_nodes', 0), terms['background'], 'node')} are in a term"
    if terms.get("bridged"):
        yield f"matched in spite of {listed(terms['bridged'])}"


def what_background(terms: Mapping[str, Any]) -> str:
    words = printable(terms.get("background_is", Background.ALL))
    return f"the background is {words} ({terms['background']:,})"


def share(part: int, whole: int, noun: str) -> str:
    """Round down, so that 100% means all."""
    return f"{part:,} of {counted(whole, noun)} ({100 * part // max(1, whole)}%)"


def term_title(row: TermRow) -> str:
    """Return a term with its description, unless that is a link or a filler."""
    text = row["description"]
    says_little = "://" in text or text.lower() in ("", "na", "n/a", "null", row["term"].lower())
    return row["term"] if says_little else f"{text} ({row['term']})"
