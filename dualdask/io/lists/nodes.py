"""A text file with one node id on each line."""

from dualdask.errors import InputError
from dualdask.io.lists.lines import filled_lines
from dualdask.io.storage.remote import display_name


def read_node_list(source: str) -> dict[str, str]:
    """Return each id with the place where it first stands. Blank and comment lines are skipped."""
    places: dict[str, str] = {}
    for place, text in filled_lines(source, "utf-8"):
        line = text.strip(" \t")
        in_quotes = len(line) > 1 and line[0] == line[-1] == '"'
        places.setdefault(line[1:-1].replace('""', '"') if in_quotes else line, place)
    if not places:
        raise InputError(f"{display_name(source)}: lists no node. Write one id on each line.")
    return places
