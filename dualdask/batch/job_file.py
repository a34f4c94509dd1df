"""Read a job file, and refuse whatever in it has no meaning."""

import difflib
import inspect
import os
import re
import tomllib
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

import dualdask
from dualdask.errors import InputError, InputWarning
from dualdask.io.storage.files import seen_from
from dualdask.io.storage.remote import is_url
from dualdask.io.table import EdgeTable
from dualdask.parameters import ALGORITHMS, whole_number
from dualdask.words import listed, printable, quoted

FORMAT = 1
ROLES = ("physical", "conceptual", "mapping")

_CLUSTER_KEYS = ("workers", "scheduler", "tls", "task_edges")
_ANALYSIS_KEYS = ("command", "name", "save", *ROLES)
_NOT_IN_JOBS = ("network", "save_graph", "overwrite")
PATH_PARAMETERS = ("include_file", "exclude")


@dataclass(frozen=True)
class TableSpec:
    source: str
    options: Mapping[str, Any]
    each: bool
    """Every entry of the folder, or match of the glob, is a table of its own."""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    name: str
    command: str
    tables: Mapping[str, list[TableSpec]]
    parameters: Mapping[str, list[Any]]
    """The values to try of each."""
    save: bool

    def uses_physical(self, parameters: Mapping[str, Any]) -> bool:
        """Whether a case with these parameters has any use for a physical table."""
        if "mapping" in self.tables:  # which gives the nodes their physical ids
            return True
        if self.command == "odes":
            return bool(parameters.get("connected"))
        return self.command not in ("bff", "densest")


@dataclass(frozen=True)
class JobFile:
    output: str | None
    cluster: dict[str, Any]
    analyses: list[Analysis]


def function_of(command: str) -> Callable[..., Any]:
    function: Callable[..., Any] = getattr(dualdask, command.replace("-", "_"))
    return function


def load_job(path: str | os.PathLike[str]) -> JobFile:
    """Paths in the file are relative to its folder."""
    name = printable(os.fspath(path))
    try:
        top = tomllib.loads(Path(path).read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}. Check the path.") from None
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(
            f"{name}: is not TOML in UTF-8: {printable(error, 200)}. Correct it. Write a path with "
            "backslashes between single quotes."
        ) from None
    try:
        return _job(top, os.path.dirname(path))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _job(top: dict[str, Any], folder: str) -> JobFile:
    version = top.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"has format {version}, and this dualdask reads up to {FORMAT}. Upgrade it."
        )
    top = _section(top, "the top", ("format", "output", "cluster", "tables", "analysis"))
    if version != FORMAT:
        raise InputError(f"must start with the line: format = {FORMAT}")
    cluster = _section(top.get("cluster", {}), "[cluster]", _CLUSTER_KEYS)
    for key in {"workers", "task_edges"} & cluster.keys():
        whole_number(cluster[key], f"{key} of [cluster]", least=1)
    if "tls" in cluster:
        cluster["tls"] = _path(cluster["tls"], "tls", folder)
    shared = _tables(_section(top.get("tables", {}), "[tables]", ROLES), "[tables]", folder)
    if not isinstance(entries := top.get("analysis"), list) or not entries:
        raise InputError('needs a section [[analysis]], with a line such as command = "dcs".')
    analyses = [_analysis(entry, n, shared, folder) for n, entry in enumerate(entries, 1)]
    names = [analysis.name.lower() for analysis in analyses]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two analyses are called {quoted(twice[0])}. Give each its own name.")
    output = _path(top["output"], "output", folder) if "output" in top else None
    return JobFile(output, cluster, analyses)


def _analysis(entry: Any, number: int, shared: dict[str, list[TableSpec]], folder: str) -> Analysis:
    place = f"[[analysis]] number {number}"
    command = entry.get("command") if isinstance(entry, dict) else None
    if command not in ALGORITHMS:
        fault = (
            "needs a command" if command is None else f"has the unknown command {quoted(command)}"
        )
        raise InputError(f"{place} {fault}.{_suggestion(str(command), ALGORITHMS)}")
    known = inspect.signature(function_of(command)).parameters
    own = [name for name in known if name not in _NOT_IN_JOBS]
    entry = _section(entry, place, (*_ANALYSIS_KEYS, *own))
    tables = shared | _tables(entry, place, folder)
    needed = [name for name in own if known[name].default is inspect.Parameter.empty]
    if missing := [name for name in (*needed, "conceptual") if name not in entry | tables]:
        raise InputError(f"{place} needs a value for: {listed(missing)}.")
    name, save = entry.get("name", command), entry.get("save", True)
    if not isinstance(name, str) or not re.fullmatch(r"[^\W_][\w-]{0,60}", name):
        raise InputError(
            f"{place}: a name has only letters and digits, with - or _ after the first; "
            f"not {quoted(name)}."
        )
    if not isinstance(save, bool):
        raise InputError(f"{place}: save is true or false, not {quoted(save)}.")
    parameters = {key: _values(key, entry[key], place, folder) for key in own if key in entry}
    for key, values in parameters.items():
        if isinstance(known[key].default, bool) and not all(isinstance(v, bool) for v in values):
            raise InputError(f"{place}: {key} is true or false, without quotes.")
    analysis = Analysis(name=name, command=command, tables=tables, parameters=parameters, save=save)
    choices = (dict(zip(parameters, own, strict=True)) for own in product(*parameters.values()))
    if "physical" in entry and not any(map(analysis.uses_physical, choices)):
        warnings.warn(
            f"{place}: {command} has no use for its physical table here, which is therefore not "
            "read. Remove it, or list it under conceptual if it is meant as a layer.",
            InputWarning,
            stacklevel=2,
        )
    return analysis


def _values(key: str, value: Any, place: str, folder: str) -> list[Any]:
    one_list = key == "include" and not (
        value and isinstance(value, list) and isinstance(value[0], list)
    )
    values = value if isinstance(value, list) and not one_list else [value]
    if not values:
        raise InputError(f"{place}: the list of {key} is empty. Give it a value.")
    return [_path(v, key, folder) for v in values] if key in PATH_PARAMETERS else values


def _tables(section: dict[str, Any], place: str, folder: str) -> dict[str, list[TableSpec]]:
    tables = {}
    for role in (role for role in ROLES if role in section):
        layers = role == "conceptual" and section[role] and isinstance(section[role], list)
        given = section[role] if layers else [section[role]]
        tables[role] = [_table(spec, f"{role} of {place}", folder) for spec in given]
    return tables


def _table(spec: Any, place: str, folder: str) -> TableSpec:
    keys = ["each", *(field.name for field in fields(EdgeTable))]
    options = _section({"source": spec} if isinstance(spec, str) else spec, place, keys)
    if ("each" in options) == ("source" in options):
        raise InputError(f"{place} needs either a source, or each to sweep over files.")
    each = "each" in options
    source = seen_from(folder, _path(options.pop("each" if each else "source"), place, ""))
    for key, kind in {"header": bool, "unweighted": bool, "encoding": str, "sheet": str}.items():
        if key in options and not isinstance(options[key], kind):
            raise InputError(f"{place}: {key} is {'true or false' if kind is bool else 'text'}.")
    EdgeTable(source, **options)
    return TableSpec(source, options, each)


def _section(section: Any, place: str, keys: Collection[str]) -> dict[str, Any]:
    """Return the entries, with - in a key as _."""
    if not isinstance(section, dict):
        raise InputError(f"{place} holds keys and values, not {quoted(section)}.")
    entries = {key.replace("-", "_"): value for key, value in section.items()}
    if len(entries) < len(section):
        raise InputError(f"{place} has one key twice, with - and with _. Remove one.")
    for key in entries:
        if key not in keys:
            raise InputError(f"{place} has the unknown key {quoted(key)}.{_suggestion(key, keys)}")
    return entries


def _suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, 1)
    return f" Did you mean {close[0]}?" if close else f" Choose among: {listed(known, 30)}."


def _path(value: Any, what: str, folder: str) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"{what} is a path in quotes, not {quoted(value)}.")
    return value if is_url(value) else os.path.join(folder, os.path.expanduser(value))
