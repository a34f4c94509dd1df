"""The public function `enrich`."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, get_type_hints

from dualdask.annotations.afterwards import Saved, names_of_nodes, nodes_and_candidates, opened
from dualdask.annotations.attaching import remembered_names
from dualdask.annotations.enrichment import enriched
from dualdask.annotations.hits import read_hits, rich_in_hits
from dualdask.annotations.options import EnrichOptions
from dualdask.annotations.wording import best_sets, describe_hits, describe_terms
from dualdask.errors import InputError, InputWarning
from dualdask.graph.ids import encode, position
from dualdask.graph.known_sets import known_sets
from dualdask.io.arrays import from_texts
from dualdask.io.labels import Labels, as_text
from dualdask.io.lists.names import read_names
from dualdask.io.lists.nodes import read_node_list
from dualdask.io.storage.outputs import OutputKind
from dualdask.io.storage.parquet_output import write_table
from dualdask.io.storage.remote import display_name
from dualdask.io.storage.table_output import ending, require_writable, write_rows
from dualdask.io.table import is_path
from dualdask.io.table_options import as_label
from dualdask.messages import Option
from dualdask.parameters import checked
from dualdask.results.annotation_fields import DEFAULT_MAX_Q, TermRow
from dualdask.results.members import distinct_members
from dualdask.results.report import Report
from dualdask.results.result import Result
from dualdask.words import counted, listed

_TABLE = OutputKind(
    "a table that enrich wrote",
    lambda file: re.match(
        rb"\xef\xbb\xbfsubgraph.term.description.shared.p.q(.label)?\r\n", file.read(60)
    ),
)


def enrich(
    result: Saved,
    terms: Any = None,
    *,
    hits: str | os.PathLike[str] | Iterable[Any] | None = None,
    background: str | os.PathLike[str] | Iterable[Any] | None = None,
    max_q: float = DEFAULT_MAX_Q,
    names: Any = None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Report:
    """Find the known sets, such as GO terms or complexes, that each set of an answer is rich in.

    ``p`` is the chance that a random set of the same size shares at least as many nodes with the
    term: the hypergeometric tail. ``q`` corrects that for the number of terms, within each set,
    over all terms that have a node in the background. With `hits`, it corrects for the number of
    sets instead.

    Parameters
    ----------
    result
        An answer, or the folder of a saved one.
    terms
        The path of a GMT, GMX or GAF file or of a table, or a dict of each term's members.
    hits
        In place of `terms`, one list of nodes, such as the genes that an experiment found: a file
        with one on each line, or a list.
    background
        The nodes that a random set is drawn from: a file with one on each line, or a list. By
        default those that could have been members, for which a saved answer's tables are read
        again. For physically connected sets, these are the nodes with a physical edge.
    max_q
        Leave out the rows with a higher ``q``.
    names
        As for `read`. The terms, hits and background may then use names in place of ids.
    output, overwrite
        Also write the rows to this ``.csv``, ``.tsv`` or ``.parquet`` file, and whether to replace
        an earlier such table.

    Returns
    -------
    Report
        ``to_dict()["terms"]`` has rows of ``subgraph`` (from 0), ``term``, ``description``,
        ``shared``, ``p`` and ``q``, by set and then by ``p``. Of the terms' ``members``,
        ``matched_members`` are nodes. Of the ``background``, ``matched_nodes`` are in a term.
        ``background_is`` says which nodes those are. Of the ``hits``, ``matched_hits`` are nodes
        and the rest ``unmatched``; ``outside_hits`` are nodes outside the default background.

    Raises
    ------
    InputError
        If a file cannot be read, or the terms or hits share no id with the network.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"source": list("abcdefgh"), "target": list("bcaijklm")})
    >>> result = dualdask.densest(dualdask.read(conceptual=edges))
    >>> [row] = dualdask.enrich(result, {"first": "abc", "last": "klm"}).to_dict()["terms"]
    >>> row["term"], row["shared"], round(row["q"], 4)
    ('first', 3, 0.007)
    >>> [row] = dualdask.enrich(result, hits=["a", "b", "c", "m"]).to_dict()["terms"]
    >>> row["label"], row["shared"], round(row["q"], 4)
    (1, 3, 0.014)

    References
    ----------
    Y. Benjamini and Y. Hochberg. Controlling the false discovery rate: a practical and powerful
    approach to multiple testing. Journal of the Royal Statistical Society B 57(1), 1995.
    """
    max_q = checked(EnrichOptions, locals())["max_q"]
    if (terms is None) == (hits is None):
        raise InputError(
            "Give either terms, which are known sets such as GO's, or ",
            Option("hits"),
            ", which is one list of nodes." if terms is None else ", but not both.",
        )
    if output is not None:
        require_writable(output, _TABLE, overwrite)
    answer = opened(result)
    if background is None:
        nodes, candidates = nodes_and_candidates(answer, result)
        among, among_is = candidates.nodes(), candidates.background.value
    else:
        nodes = among = _given(answer, background, names)
        among_is = f"the nodes in {_name_of(background, 'the given list')}"
    named = names_of_nodes(answer, names, nodes)
    if hits is None:
        known = known_sets(terms, nodes, named).within(among)
        rows = [row for _, row in enriched(answer, known, max_q)]
        source, tested, describe = known.source, len(known.terms), describe_terms
        matching = {
            "layout": known.layout,
            "members": known.members,
            "matched_members": known.matched_members,
            "matched_nodes": known.matched_nodes,
            "bridged": known.bridged,
            "named_nodes": None if named is None else len(known.named),
        }
    else:
        found = read_hits(hits, nodes, among, named)
        rows = rich_in_hits(answer, found, among, max_q)
        source, tested = found.source, 1
        describe = partial(describe_hits, best_sets(answer, rows, found, named))
        matching = {
            "hits": found.listed,
            "matched_hits": found.listed - len(found.unmatched),
            "unmatched": found.unmatched,
            # Beside a given background, the network is not read.
            "outside_hits": found.outside if background is None else None,
            "matched_nodes": len(found.nodes),
            "bridged": found.bridged,
        }
    if output is not None:
        _write(rows, output, overwrite)
    fields = {
        "source": source,
        "tested": tested,
        "background": len(among),
        "sets": len(answer.subgraphs),
        "max_q": max_q,
        "output": None if output is None else display_name(os.fspath(output)),
        "terms": rows,
        **matching,
        "background_is": among_is,
    }
    return Report(fields, describe)


def _name_of(listing: Any, in_memory: str) -> str:
    return display_name(os.fsdecode(listing)) if is_path(listing) else in_memory


def _given(answer: Result, background: Any, names: Any) -> Labels:
    name = _name_of(background, "the background")
    listing = (
        read_node_list(os.fsdecode(background))
        if is_path(background)
        else map(as_label, background)
    )
    table = remembered_names(answer) if names is None else read_names(names)
    ids_of = table.ids_by_name() if table else {}
    ids = [
        n
        for one in listing
        for n in ([one] if table and one in table.of else ids_of.get(one, [one]))
    ]
    nodes, members = encode([from_texts(ids)])[0], distinct_members(answer)
    outside = int((position(members, nodes) < 0).sum())
    if outside == len(members) > 0:
        raise InputError(
            f"{name}: holds no member of the answer. Its ids are like {listed(ids[:3])}, and the "
            f"members' like {listed(as_text(members[:3]).to_pylist())}. Give ",
            Option("names"),
            " for them.",
        )
    if outside:
        message = f"{name}: lacks {counted(outside, 'member')} of the sets, which are not counted."
        warnings.warn(message, InputWarning, stacklevel=3)
    return nodes


def _write(rows: Sequence[TermRow], output: str | os.PathLike[str], overwrite: bool) -> None:
    kinds = get_type_hints(TermRow)
    if ending(output) == ".parquet":
        import pyarrow as pa

        schema = pa.schema([(name, pa.from_numpy_dtype(kind)) for name, kind in kinds.items()])
        write_table(output, schema, [pa.Table.from_pylist(rows, schema)], overwrite)
    else:
        write_rows(output, _TABLE, [kinds, *(row.values() for row in rows)], overwrite)
