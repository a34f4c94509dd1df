"""Known sets of nodes, such as GO terms, pathways or complexes, from a GMT file."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from dualdask.errors import InputError
from dualdask.io.lists.lines import filled_lines
from dualdask.io.storage.remote import display_name
from dualdask.io.table import is_path
from dualdask.io.table_options import as_label
from dualdask.io.text.fields import split_fields
from dualdask.words import quoted

_WEIGHT_OF_ENRICHR = ",1.0"  # it follows each member


class Term(NamedTuple):
    name: str
    description: str
    members: list[str]


class Terms(NamedTuple):
    source: str
    terms: list[Term]


def read_terms(source: Any) -> Terms:
    """Take the path of a GMT file, or a dict of each term's members."""
    if isinstance(source, Mapping):
        return Terms(
            "the terms", [Term(str(k), "", list(map(as_label, v))) for k, v in source.items()]
        )
    if not is_path(source):
        raise InputError("The terms are the path of a GMT file, or a dict of each term's members.")
    terms: dict[str, Term] = {}
    for place, line in filled_lines(path := os.fsdecode(source)):
        name, *cells = map(str.strip, split_fields(line, "\t"))
        if not cells or not name:
            raise InputError(
                f"{place}: {quoted(line)} is no line of a GMT file. Write a term, a description "
                "and the members, with tabs between them."
            )
        members = [cell.removesuffix(_WEIGHT_OF_ENRICHR) for cell in cells[1:] if cell]
        if set(terms.setdefault(name, Term(name, cells[0], members)).members) != set(members):
            raise InputError(f"{place}: the term {quoted(name)} comes twice. Merge or rename them.")
    if not terms:
        raise InputError(f"{display_name(path)}: is empty. Write a term on each line.")
    return Terms(display_name(path), list(terms.values()))
