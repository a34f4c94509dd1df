"""The lines of a small text file or sheet."""

import os
from collections.abc import Iterator

from dualdask.errors import InputError
from dualdask.io.formats.recognition import open_as_text
from dualdask.io.storage.files import find_files
from dualdask.io.storage.remote import display_name
from dualdask.io.text.fields import is_plain_comment
from dualdask.io.text.stream import BLOCK_BYTES


def filled_lines(
    source: str, encoding: str | None = None, sheet: str | None = None
) -> Iterator[tuple[str, str]]:
    """Yield the place and the text of each line that is neither blank nor a comment."""
    if (files := find_files(source))[0].source.startswith(os.path.join(source, "")):
        raise InputError(f"{display_name(source)}: is a folder. Give a text file.")
    for file in files:
        stream = open_as_text(file, encoding, sheet)
        for number, raw in enumerate(b"".join(stream.blocks(BLOCK_BYTES)).split(b"\n"), 1):
            try:
                line = raw.decode()
            except UnicodeError:
                line = "\0"
            if "\0" in line:
                raise InputError(
                    f"{stream.place(number)}: is not UTF-8 text. Save the file as that."
                )
            if line.strip(" \t,;") and not is_plain_comment(line):
                yield stream.place(number), line
