"""Read a job file, and refuse whatever in it has no meaning."""

import difflib
import os
import re
import tomllib
import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_type_hints

import msgspec

from dualdask.errors import InputError, InputWarning, message_of
from dualdask.io.formats.anndata.roles import is_anndata
from dualdask.io.storage.files import seen_from
from dualdask.io.storage.remote import is_url
from dualdask.io.table_options import TableOptions
from dualdask.parameters import (
    Declaration,
    InputFile,
    OutputTable,
    Parameter,
    SideTable,
    Switch,
    Whole,
    checked,
    declared,
)
from dualdask.results.registry import AnyAlgorithm, algorithm_named, algorithm_names
from dualdask.runtime.options import ClusterOptions
from dualdask.words import listed, printable, quoted

FORMAT = 1
LAYERS = ("physical", "conceptual")
ROLES = (*LAYERS, "mapping", "names", "terms")

_Path = Annotated[str, msgspec.Meta(min_length=1)]
_Table = _Path | dict[str, Any]
_Section = TypeVar("_Section", bound=msgspec.Struct)
_IN_PLAIN_WORDS = {
    "bool": "true or false, without quotes",
    "int": "a whole number",
    "str": "text in quotes",
    "object": "a section of keys and values",
    "array": "a list",
}


class _File(msgspec.Struct):
    format: int = 0
    output: _Path | None = None
    cluster: dict[str, Any] = {}
    tables: dict[str, Any] = {}
    analysis: list[dict[str, Any]] = []


class _Tables(msgspec.Struct):
    network: _Path | None = None
    physical: _Table | None = None
    conceptual: _Table | list[_Table] | None = None
    mapping: _Table | None = None
    names: _Table | None = None
    terms: _Path | None = None


class _Analysis(_Tables):
    command: str = ""
    name: str | None = None
    save: bool = True


class _Source(msgspec.Struct):
    source: _Path | None = None
    each: _Path | None = None


class _Nothing(msgspec.Struct):
    """A section that has only declared keys."""


@dataclass(frozen=True)
class TableSpec:
    source: str
    options: Mapping[str, Any]
    each: bool
    """Every entry of the folder, or match of the glob, is a table of its own."""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    name: str
    algorithm: AnyAlgorithm
    tables: Mapping[str, list[TableSpec]]
    parameters: Mapping[str, list[Any]]
    """The values to try of each."""
    save: bool

    def choices(self) -> Iterator[dict[str, Any]]:
        """Yield every combination of the parameters' values."""
        for values in product(*self.parameters.values()):
            yield dict(zip(self.parameters, values, strict=True))

    def uses_physical(self, parameters: Mapping[str, Any]) -> bool:
        # A mapping gives the nodes their physical ids.
        return "mapping" in self.tables or self.algorithm.usage.uses_physical(parameters)


@dataclass(frozen=True)
class JobFile:
    output: str | None
    cluster: ClusterOptions
    analyses: list[Analysis]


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
    if isinstance(version := top.get("format"), int) and version > FORMAT:
        raise InputError(
            f"has format {version}, and this dualdask reads up to {FORMAT}. Upgrade it."
        )
    if version != FORMAT:
        raise InputError(f"must start with the line: format = {FORMAT}")
    if not isinstance(top.get("analysis"), list) or not top["analysis"]:
        _section(top | {"analysis": []}, "the top", _File)  # a misspelled key is the likelier fault
        raise InputError("needs a section [[analysis]] that names a command.")
    file, _ = _section(top, "the top", _File)
    _, given = _section(file.cluster, "[cluster]", _Nothing, declared(ClusterOptions))
    cluster = _checked(ClusterOptions, given, "[cluster]")
    cluster["tls"] = cluster["tls"] and _beside(folder, cluster["tls"])
    shared = _tables(_section(file.tables, "[tables]", _Tables)[0], "[tables]", folder)
    analyses = [_analysis(entry, n, shared, folder) for n, entry in enumerate(file.analysis, 1)]
    names = [analysis.name.lower() for analysis in analyses]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two analyses are called {quoted(twice[0])}. Give each its own name.")
    return JobFile(file.output and _beside(folder, file.output), cluster, analyses)


def _analysis(
    entry: dict[str, Any], number: int, shared: dict[str, list[TableSpec]], folder: str
) -> Analysis:
    place, command = f"[[analysis]] number {number}", entry.get("command")
    if command not in algorithm_names():
        fault = (
            "needs a command" if command is None else f"has the unknown command {quoted(command)}"
        )
        raise InputError(f"{place} {fault}.{_suggestion(str(command), algorithm_names())}")
    algorithm = algorithm_named(command)
    own = {n: p for n, p in algorithm.usage.declared.items() if not isinstance(p, OutputTable)}
    section, given = _section(entry, place, _Analysis, own)
    tables = shared | _tables(section, place, folder)
    needed = [name for name, p in own.items() if p.required]
    needs_conceptual = algorithm.usage.needs_conceptual
    if needs_conceptual and "conceptual" not in tables and algorithm.usage.physical != "unused":
        # An .h5ad file alone is both tables.
        needs_conceptual = not any(is_anndata(own.source) for own in tables.get("physical", ()))
    needed.append("conceptual" if needs_conceptual else "physical")
    if missing := [name for name in needed if name not in given | tables]:
        raise InputError(f"{place} needs a value for: {listed(missing)}.")
    name = command if section.name is None else section.name
    if not re.fullmatch(r"[^\W_][\w-]{0,60}", name):
        raise InputError(
            f"{place}: a name has only letters and digits, with - or _ after the first; "
            f"not {quoted(name)}."
        )
    parameters = {key: _values(own[key], given[key], place, folder) for key in own if key in given}
    analysis = Analysis(
        name=name, algorithm=algorithm, tables=tables, parameters=parameters, save=section.save
    )
    if section.physical and not any(map(analysis.uses_physical, analysis.choices())):
        warnings.warn(
            f"{place}: {command} has no use for its physical table here, which is therefore not "
            "read. Remove it, or list it under conceptual if it is meant as a layer.",
            InputWarning,
            stacklevel=2,
        )
    return analysis


def _values(parameter: Parameter, value: Any, place: str, folder: str) -> list[Any]:
    """Return the values to sweep. The algorithm checks them, so a bad one fails its case alone."""
    key, swept = parameter.name, isinstance(value, list)
    if not parameter.swept:
        swept = swept and bool(value) and isinstance(value[0], list)
    if not (values := value if swept else [value]):
        raise InputError(f"{place}: the list of {key} is empty. Give it a value.")
    if names_a_file(parameter):
        return [_beside(folder, _typed(one, _Path, place, key)) for one in values]
    if isinstance(parameter, Switch):
        return [_typed(one, bool, place, key) for one in values]
    return values


def names_a_file(parameter: Parameter) -> bool:
    return isinstance(parameter, InputFile | SideTable)


def _tables(section: _Tables, place: str, folder: str) -> dict[str, list[TableSpec]]:
    given = {role: getattr(section, role) for role in ROLES}
    if section.network is not None:  # a prepared network or an .h5ad file has both roles
        if section.physical or section.conceptual:
            raise InputError(f"{place}: has a prepared network and tables. Give one or the other.")
        given |= dict.fromkeys(LAYERS, section.network)
    return {
        role: [
            _table(one, f"{role} of {place}", folder) for one in (v if isinstance(v, list) else [v])
        ]
        for role, v in given.items()
        if v not in (None, [])
    }


def _table(spec: str | dict[str, Any], place: str, folder: str) -> TableSpec:
    typed, options = _section(
        {"source": spec} if isinstance(spec, str) else spec, place, _Source, declared(TableOptions)
    )
    if (typed.each is None) == (typed.source is None):
        raise InputError(f"{place} needs either a source, or each to sweep over files.")
    source = seen_from(folder, options.pop("each" if typed.each else "source"))
    _checked(TableOptions, options, place)
    return TableSpec(source, options, typed.each is not None)


def _section(
    section: dict[str, Any], place: str, kind: type[_Section], also: Collection[str] = ()
) -> tuple[_Section, dict[str, Any]]:
    """Return the entries as `kind`, and all of them, of which some may `also` have other keys."""
    entries = {key.replace("-", "_"): value for key, value in section.items()}
    if len(entries) < len(section):
        raise InputError(f"{place} has one key twice, with - and with _. Remove one.")
    keys = list(dict.fromkeys([*kind.__struct_fields__, *also]))
    for key in entries:
        if key not in keys:
            raise InputError(f"{place} has the unknown key {quoted(key)}.{_suggestion(key, keys)}")
    return _typed(entries, kind, place), entries


def _checked(declaration: type[Declaration], given: Mapping[str, Any], place: str) -> Declaration:
    """TOML has types of its own, so a value must first be of the declared one."""
    for key, kind in get_type_hints(declaration).items():
        is_plain = type(declared(declaration)[key]) in (Parameter, Switch, Whole)  # type: ignore[arg-type]
        if key in given and is_plain:
            _typed(given[key], kind, place, key)
    try:
        return checked(declaration, given)
    except InputError as error:
        raise InputError(f"{place}: ", message_of(error)) from None


def _typed(value: Any, kind: Any, place: str, key: str = "") -> Any:
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        found = re.match(r"Expected `([^`]*)`(?:.*`\$\.(.*)`)?", str(error))
        kinds, key = (found[1].split(" | "), key or found[2]) if found else ([], key)
        wanted = " or ".join(words for name, words in _IN_PLAIN_WORDS.items() if name in kinds)
        raise InputError(f"{place}: {key} must be {wanted or error}.") from None


def _suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, 1)
    return f" Did you mean {close[0]}?" if close else f" Choose among: {listed(known, 30)}."


def _beside(folder: str, path: str) -> str:
    return path if is_url(path) else os.path.join(folder, os.path.expanduser(path))
