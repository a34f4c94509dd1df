"""Work out from an answer how its tables were read, and the command that asks its question."""

import shlex
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dualdask.results.answer import Result

_NOT_DETECTED = ("matrix", "multiplex", "sif")  # formats that may have needed their flag


def table_options(record: dict[str, Any]) -> dict[str, Any]:
    """Return the options of `EdgeTable` that read a table as its record says."""
    options = {key: record.get(key) for key in ("header", "encoding", "sheet", "min_weight")}
    options["format"] = record["format"] if record["format"] in _NOT_DETECTED else None
    options["columns"] = None if record["format"] == "matrix" else record["columns"]
    options["where"] = record.get("where") or None
    options["repeats"] = (
        None if record.get("repeat_rule", "max") == "max" else record["repeat_rule"]
    )
    options["unweighted"] = (record.get("role") == "conceptual" and not record["weighted"]) or None
    return {key: value for key, value in options.items() if value is not None}


def command_of(result: "Result") -> str:
    tables = result.input["tables"]
    physical = [table for table in tables if table["role"] == "physical"]
    conceptual = [table for table in tables if table["role"] == "conceptual"]
    dual = result.algorithm in ("dual-dc", "dcs", "align", "iwds")
    words = ["dualdask", result.algorithm, *(t["source"] for t in (tables if dual else conceptual))]
    used = physical if dual or result.parameters.get("connected") else []
    for name, value in result.parameters.items():
        words += _flags(name, value, physical)
    if "mapping" in result.input:
        words.append(f"--mapping={result.input['mapping']['source']}")
        words += _table_flags("mapping", result.input["mapping"])
    for table in [*used, conceptual[0]]:
        words += _table_flags(table["role"], table)
    return shlex.join(words)


def _flags(name: str, value: Any, physical: list[dict[str, Any]]) -> list[str]:
    if name == "connect":
        return ["--no-connect"] if physical and not value else []
    if name == "connected":
        return [f"--connected-in={physical[0]['source']}"] if value else []
    if name == "k":
        return ["-k", str(value)]
    values = (
        [value["source"]]
        if isinstance(value, dict)
        else value
        if isinstance(value, list)
        else [value]
    )
    return [f"--{name.replace('_', '-')}={one}" for one in values if one is not None]


def _table_flags(role: str, record: dict[str, Any]) -> Iterator[str]:
    for name, value in table_options(record).items():
        flag = f"--{role}-{name.replace('_', '-')}"
        if isinstance(value, bool):
            yield flag if value else f"--{role}-no-{name}"
        elif name == "where":
            yield from (f"{flag}={column}={','.join(values)}" for column, values in value.items())
        else:
            yield f"{flag}={','.join(value) if name == 'columns' else value}"
