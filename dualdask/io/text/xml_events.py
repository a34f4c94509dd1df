"""Read XML as a stream of events. Entities are refused, and nothing outside is fetched."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from dualdask.errors import InputError

_PIECE_BYTES = 1 << 17  # the events of one piece are held at once
_LONGEST_TEXT = 16 << 20  # expat scans an unfinished tag or comment again with each piece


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
            f"{name}, line {parser.CurrentLineNumber}: defines XML entities or defaults, which are "
            "never expanded. Save the file again without them."
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = add, text.append
    parser.EndElementHandler = lambda tag: add(tag, {}, "/")
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    since_event = 0
    try:
        for block in blocks:
            for start in range(0, len(block), _PIECE_BYTES):
                piece = block[start : start + _PIECE_BYTES]
                parser.Parse(piece, False)
                since_event = 0 if found else since_event + len(piece)
                if since_event > _LONGEST_TEXT:
                    raise InputError(
                        f"{name}, line {parser.CurrentLineNumber}: has a tag or a text of over "
                        f"{_LONGEST_TEXT >> 20} MB. Save the file again without it."
                    )
                yield from found
                found.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"{name}, line {error.lineno}: is damaged or cut short "
            f"({expat.ErrorString(error.code)}). Copy it or save it again."
        ) from None
    yield from found
