"""Work out from an answer how its tables were read, and how to ask its question again."""

import shlex
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dualdask.results.result import Result

Record = dict[str, Any]


def source_of(record: Record) -> str:
    source = str(record.get("path", record["source"]))
    return f"./{source}" if source.startswith("-") else source


def options_of(record: Record) -> dict[str, Any]:
    """Return the options of `EdgeTable` that a table was read with."""
    return dict(record.get("options", {}))


def command_of(result: "Result") -> str:
    """Return a command; or Python, where flags cannot say the same."""
    records = [
        *result.input["tables"],
        result.input.get("mapping"),
        result.parameters.get("exclude"),
    ]
    layers = [options_of(record) for record in _of_role(result, "conceptual")]
    in_python = (
        any(own != layers[0] for own in layers)
        or ("mapping" in result.input and result.algorithm not in ("align", "iwds"))
        or not all(map(_fits_flags, filter(None, records)))
    )
    return _python(result) if in_python else _command(result)


def _of_role(result: "Result", role: str) -> list[Record]:
    return [table for table in result.input["tables"] if table["role"] == role]


def _fits_flags(record: Record) -> bool:
    options = options_of(record)
    where = options.get("where", {})
    texts = [*options.get("columns", ()), *(v for values in where.values() for v in values)]
    is_plain = all("," not in str(text) and str(text) == str(text).strip() for text in texts)
    return "files" in record and is_plain and not any("=" in column for column in where)


def _python(result: "Result") -> str:
    def table(record: Record, variable: str) -> str:
        """A table that was in memory is a variable."""
        source = repr(source_of(record)) if "files" in record else variable
        options = [f"{name}={value!r}" for name, value in options_of(record).items()]
        return f"dualdask.EdgeTable({', '.join([source, *options])})" if options else source

    tables = [f"physical={table(record, 'physical')}" for record in _of_role(result, "physical")]
    layers = map(table, _of_role(result, "conceptual"), result._layer_names())
    tables.append(f"conceptual=[{', '.join(layers)}]")
    if "mapping" in result.input:
        tables.append(f"mapping={table(result.input['mapping'], 'mapping')}")
    asked = [
        f"{name}={table(value, name) if isinstance(value, dict) else repr(value)}"
        for name, value in result.parameters.items()
        if value not in (None, [])
    ]
    call = f"dualdask.{result.algorithm.replace('-', '_')}({', '.join(['network', *asked])})"
    return f"network = dualdask.read({', '.join(tables)})\nresult = {call}"


def _command(result: "Result") -> str:
    physical, conceptual = _of_role(result, "physical"), _of_role(result, "conceptual")
    dual = result.algorithm in ("dual-dc", "dcs", "align", "iwds")
    words = ["dualdask", result.algorithm, *map(source_of, physical * dual + conceptual)]
    used = physical if dual or result.parameters.get("connected") else []
    for name, value in result.parameters.items():
        words += _flags(name, value, physical)
    words += _flags("mapping", result.input.get("mapping"), physical)
    for table in [*used, conceptual[0]]:
        words += _table_flags(table["role"], table)
    return shlex.join(words)


def _flags(name: str, value: Any, physical: list[Record]) -> list[str]:
    if name == "connect":
        return ["--no-connect"] if physical and not value else []
    if name == "connected":
        return [f"--connected-in={source_of(physical[0])}"] if value else []
    if name == "k":
        return ["-k", str(value)]
    if isinstance(value, dict):
        return [f"--{name}={source_of(value)}", *_table_flags(name, value)]
    values = value if isinstance(value, list) else [value]
    return [f"--{name.replace('_', '-')}={one}" for one in values if one is not None]


def _table_flags(role: str, record: Record) -> Iterator[str]:
    for name, value in options_of(record).items():
        flag = f"--{role}-{name.replace('_', '-')}"
        if isinstance(value, bool):
            yield flag if value else f"--{role}-no-{name}"
        elif name == "where":
            yield from (f"{flag}={column}={','.join(values)}" for column, values in value.items())
        else:
            yield f"{flag}={','.join(map(str, value)) if name == 'columns' else value}"
