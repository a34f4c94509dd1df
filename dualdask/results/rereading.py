"""Find the tables of an answer, and read them as it did."""

import glob
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dualdask.errors import InputError
from dualdask.graph.loading.reading import read_network
from dualdask.graph.network import partitioned
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.prepared.loading import prepared_folder
from dualdask.io.formats.anndata.roles import is_anndata
from dualdask.io.sources import with_found_files
from dualdask.io.storage.files import seen_from
from dualdask.io.storage.remote import is_url
from dualdask.io.storage.spooling import is_pipe, is_web
from dualdask.io.table import EdgeTable, is_path
from dualdask.results.commands import Record, options_of, source_of
from dualdask.results.registry import usage_of
from dualdask.results.result import Result
from dualdask.words import counted, printable


class TablesNeededError(InputError):
    """The answer does not lead back to its tables. The parts are the cause, and then the advice."""

    @property
    def cause(self) -> str:
        return str(self.args[0])


def network_of(result: Result, given: Sequence[Any], saved_at: str | None) -> Partitioned:
    if prepared := _prepared(result, given, saved_at):
        weighted = usage_of(result.algorithm).physical_weights
        return partitioned(read_network(prepared, [], None, None, physical_weights=weighted))
    records = [*result.input["tables"], *filter(None, [result.input.get("mapping")])]
    roles = [str(record.get("role", "mapping")) for record in records]
    hint = f"Give its {counted(len(roles), 'table')} after the answer: {', '.join(roles)}."
    given = with_found_files(*given)
    if len(given) == 1 and is_anndata(given[0]):  # it stands for all its graphs
        given = [given[0] for record in records if record.get("text_ids")] or given
    if len(given) not in (0, len(records)):
        raise InputError(f"{hint} That is not {len(given)}.")
    if not given and not all("files" in record for record in records):
        raise TablesNeededError("The answer is of tables that were in memory.", f" {hint}")
    if not given and (shortened := [own["source"] for own in records if own.get("shortened")]):
        raise TablesNeededError(
            f"{printable(shortened[0])}: was read with a query or a password, which an answer does "
            "not keep, since it may be secret.",
            f" {hint} Write each URL in full.",
        )
    networks = []
    for sources in [given] if given else _located(list(map(source_of, records)), saved_at, hint):
        networks.append(_read(records, sources, usage_of(result.algorithm).physical_weights))
        if _edge_counts(networks[-1].input) == _edge_counts(result.input):
            return networks[-1]
    return networks[0]


def _prepared(result: Result, given: Sequence[Any], saved_at: str | None) -> Any:
    """Return the prepared network that was given, or else the answer's own if it is still there."""
    if not given and "prepared" in result.input:
        with suppress(InputError):
            given = _located([result.input["prepared"]], saved_at, "")[0]
    is_folder = (
        len(given) == 1
        and is_path(given[0])
        and not is_pipe(str(given[0]))
        and not is_web(str(given[0]))
    )
    return given[0] if is_folder and prepared_folder(*with_found_files(*given)) else None


def _read(records: Sequence[Record], sources: Sequence[Any], weighted: bool) -> Partitioned:
    tables: dict[str, list[EdgeTable]] = {"physical": [], "conceptual": [], "mapping": []}
    for record, source in zip(records, sources, strict=True):
        table = source if isinstance(source, EdgeTable) else EdgeTable(source, **options_of(record))
        tables[record.get("role", "mapping")].append(table)
    physical, mapping = (next(iter(tables[role]), None) for role in ("physical", "mapping"))
    return partitioned(
        read_network(physical, tables["conceptual"], mapping, None, physical_weights=weighted)
    )


def _edge_counts(account: Record) -> list[int]:
    return [table["edges"] for table in account["tables"]]


def _located(sources: Sequence[str], saved_at: str | None, hint: str) -> list[Sequence[str]]:
    """Relative paths are from the folder of the run: this one, or one above the answer."""
    above = [] if saved_at is None or is_url(saved_at) else Path(saved_at).resolve().parents
    found: dict[tuple[str, ...], Sequence[str]] = {}
    for folder in ["", *map(str, above)]:
        paths = [seen_from(folder, source) for source in sources]
        if all(map(_exists, paths)):
            found.setdefault(tuple(p if is_url(p) else os.path.abspath(p) for p in paths), paths)
    if not found:
        missing = next(source for source in sources if not _exists(seen_from("", source)))
        raise TablesNeededError(
            f"{printable(missing)}, which the answer was read from, is not here.", f" {hint}"
        )
    return list(found.values())


def _exists(source: str) -> bool:
    return is_url(source) or os.path.lexists(source) or bool(glob.glob(source, recursive=True))
