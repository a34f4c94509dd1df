"""Work out from an answer how its tables were read, and how to ask its question again."""

import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from dualdask.graph.records import has_text_ids, layer_names
from dualdask.messages import Option
from dualdask.parameters import Switch
from dualdask.results.answer import AnyAnswer
from dualdask.results.registry import usage_of

Record = Mapping[str, Any]


def source_of(record: Record) -> str:
    source = str(record.get("path", record["source"]))
    return f"./{source}" if source.startswith("-") else source


def options_of(record: Record) -> dict[str, Any]:
    """Return the options of `EdgeTable` that a table was read with."""
    return dict(record.get("options", {}))


def command_of(answer: AnyAnswer) -> str:
    """Return a command; or Python, where flags cannot say the same."""
    if "prepared" in answer.input:  # it stands for all tables, and takes no options
        roles = dict.fromkeys(table["role"] for table in answer.input["tables"])
        tables = [{"role": role, "source": answer.input["prepared"], "files": 1} for role in roles]
        answer = replace(answer, input={"nodes": 0, "tables": tables})  # type: ignore[typeddict-item]
    named = [value for value in answer.parameters.values() if isinstance(value, dict)]
    records = [*answer.input["tables"], answer.input.get("mapping"), *named]
    layers = [options_of(record) for record in _of_role(answer, "conceptual")]
    in_python = (
        any(own != layers[0] for own in layers)
        or ("mapping" in answer.input and not usage_of(answer.algorithm).mapping)
        or not all(map(_fits_flags, filter(None, records)))
    )
    return _python(answer) if in_python else _command(answer)


def _of_role(answer: AnyAnswer, role: str) -> list[Record]:
    return [table for table in answer.input["tables"] if table["role"] == role]


def _fits_flags(record: Record) -> bool:
    options = options_of(record)
    where = options.get("where", {})
    texts = [*options.get("columns", ()), *(v for values in where.values() for v in values)]
    is_plain = all("," not in str(text) and str(text) == str(text).strip() for text in texts)
    return "files" in record and is_plain and not any("=" in column for column in where)


def _python(answer: AnyAnswer) -> str:
    def table(record: Record, variable: str) -> str:
        """A table that was in memory is a variable."""
        source = repr(source_of(record)) if "files" in record else variable
        options = [f"{name}={value!r}" for name, value in options_of(record).items()]
        return f"dualdask.EdgeTable({', '.join([source, *options])})" if options else source

    tables = [f"physical={table(record, 'physical')}" for record in _of_role(answer, "physical")]
    layers = map(table, _of_role(answer, "conceptual"), layer_names(answer.input))
    if _of_role(answer, "conceptual"):
        tables.append(f"conceptual=[{', '.join(layers)}]")
    if "mapping" in answer.input:
        tables.append(f"mapping={table(answer.input['mapping'], 'mapping')}")
    asked = [
        f"{name}={table(value, name) if isinstance(value, dict) else repr(value)}"
        for name, value in answer.parameters.items()
        if value not in (None, [])
    ]
    call = f"dualdask.{answer.algorithm.replace('-', '_')}({', '.join(['network', *asked])})"
    return f"network = dualdask.read({', '.join(tables)})\nresult = {call}"


def _command(answer: AnyAnswer) -> str:
    usage = usage_of(answer.algorithm)
    physical = _of_role(answer, "physical") if usage.uses_physical(answer.parameters) else []
    conceptual = _of_role(answer, "conceptual")
    arguments = [*physical, *conceptual] if usage.physical != "unused" else conceptual
    words = ["dualdask", answer.algorithm, *map(source_of, arguments)]
    for name, value in {**answer.parameters, "mapping": answer.input.get("mapping")}.items():
        parameter = usage.declared.get(name)
        option = Option(name) if parameter is None else parameter.option
        if name == usage.physical_switch:
            words += [f"{option.flag}={source_of(table)}" for table in physical]
        elif not isinstance(parameter, Switch):
            words += _flags(name, option.for_command(), value)
        elif value != parameter.default:
            words.append(replace(option, value=bool(value)).for_command())
    for table in [*physical, *conceptual[:1]]:
        words += _table_flags(table["role"], table)
    if not conceptual and has_text_ids(answer.input):
        # With --physical-sheet, an .h5ad file alone would be the conceptual table too.
        words = [re.sub("^--physical-sheet=", "--sheet=", word) for word in words]
    return shlex.join(words)


def _flags(name: str, flag: str, value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{flag}={source_of(value)}", *_table_flags(name, value)]
    values = [one for one in (value if isinstance(value, list) else [value]) if one is not None]
    joined = f"{flag}=" if flag.startswith("--") else flag
    return [f"{joined}{one}" for one in values]


def _table_flags(role: str, record: Record) -> Iterator[str]:
    for name, value in options_of(record).items():
        flag = f"--{role}-{name.replace('_', '-')}"
        if isinstance(value, bool):
            yield flag if value else f"--{role}-no-{name}"
        elif name == "where":
            yield from (f"{flag}={column}={','.join(values)}" for column, values in value.items())
        else:
            yield f"{flag}={','.join(map(str, value)) if name == 'columns' else value}"
