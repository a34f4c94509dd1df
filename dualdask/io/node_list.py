"""A text file with one node id on each line."""

import os

from dualdask.errors import InputError
from dualdask.io.formats.recognition import open_as_text
from dualdask.io.storage.files import find_files
from dualdask.io.storage.remote import display_name
from dualdask.io.text.fields import is_plain_comment
from dualdask.io.text.stream import BLOCK_BYTES


def read_node_list(source: str) -> dict[str, str]:
    """Return each id with the place where it first stands. Blank and comment lines are skipped."""
    if (files := find_files(source))[0].source.startswith(os.path.join(source, "")):
        raise InputError(f"{display_name(source)}: is a folder. Give a text file of ids.")
    places: dict[str, str] = {}
    for file in files:
        lines = b"".join(open_as_text(file, "utf-8").blocks(BLOCK_BYTES)).split(b"\n")
        for number, raw in enumerate(lines, 1):
            place = f"{file.name}, line {number}"
            try:
                line = raw.decode().strip(" \t")
            except UnicodeError:
                raise InputError(
                    f"{place}: is not UTF-8 text. Save the file as UTF-8, with one id on each line."
                ) from None
            if line and not is_plain_comment(line):
                in_quotes = len(line) > 1 and line[0] == line[-1] == '"'
                places.setdefault(line[1:-1].replace('""', '"') if in_quotes else line, place)
    if not places:
        raise InputError(f"{display_name(source)}: lists no node. Write one id on each line.")
    return places
