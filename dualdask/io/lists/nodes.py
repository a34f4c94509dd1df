"""A text file with one node id on each line."""

from dualdask.errors import InputError
from dualdask.io.lists.lines import filled_lines
from dualdask.io.storage.remote import display_name
from dualdask.io.text.fields import unquoted


def read_node_list(source: str) -> dict[str, str]:
    """Return each id with the place where it first stands. Blank and comment lines are skipped."""
    places: dict[str, str] = {}
    for place, line in filled_lines(source):
        places.setdefault(unquoted(line.strip(" \t")), place)
    if not places:
        raise InputError(f"{display_name(source)}: lists no node. Write one id on each line.")
    return places
