"""The lines of a text file or sheet whose content the driver keeps."""

import os
from collections.abc import Iterator

from dualdask.errors import InputError
from dualdask.io.formats.recognition import open_as_text
from dualdask.io.formats.room import Room
from dualdask.io.storage.files import find_files
from dualdask.io.storage.remote import display_name
from dualdask.io.text.cells import all_lines

_CHARACTERS_PER_PART = 32  # so that a few long lines bring on a check of the memory too


def filled_lines(
    source: str, encoding: str | None = None, sheet: str | None = None
) -> Iterator[tuple[str, str]]:
    """Yield the place and the text of each line that is neither blank nor a comment."""
    if (files := find_files(source))[0].source.startswith(os.path.join(source, "")):
        raise InputError(f"{display_name(source)}: is a folder. Give a text file.")
    for file in files:
        stream = open_as_text(file, encoding, sheet, has_encoding_option=False)
        room = Room(file)
        for number, line in all_lines(stream):
            room.count(1 + len(line) // _CHARACTERS_PER_PART)
            yield stream.place(number), line
