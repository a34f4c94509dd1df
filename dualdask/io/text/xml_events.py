"""Read XML as a stream of events. Entities are refused, and nothing outside is fetched."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from dualdask.errors import InputError


class Event(NamedTuple):
    tag: str
    """Such as `node` at an element's start and `/node` at its end. It has no namespace."""
    attributes: dict[str, str]
    text: str
    """The text between the previous event and this one."""
    line: int


def events(name: str, blocks: Iterable[bytes], encoding: str | None = None) -> Iterator[Event]:
    parser, found, text = expat.ParserCreate(encoding), [], list[str]()

    def add(tag: str, attributes: dict[str, str], mark: str = "") -> None:
        tag = mark + tag.rpartition(":")[2]
        found.append(Event(tag, attributes, "".join(text), parser.CurrentLineNumber))
        text.clear()

    def refuse(*_: object) -> None:
        raise InputError(
            f"{name}, line {parser.CurrentLineNumber}: defines XML entities, which are never "
            "expanded. Save the file again without them."
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = add, text.append
    parser.EndElementHandler = lambda tag: add(tag, {}, "/")
    parser.EntityDeclHandler = refuse
    for block in blocks:
        parser.Parse(block, False)
        yield from found
        found.clear()
    parser.Parse(b"", True)
    yield from found
