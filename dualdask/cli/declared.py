"""Turn declared parameters into the options of a command."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import click

from dualdask.io.table_options import SIDE_OPTIONS, TableOptions
from dualdask.parameters import OneOf, Parameter, SideTable, Switch, declared

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Any], Any]


class _Value(click.ParamType):  # type: ignore[type-arg]
    """Refuses a value in the library's own words, under the flag that was typed."""

    name = "text"

    def __init__(self, parameter: Parameter) -> None:
        self._parameter = parameter

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        value = self._parameter.from_text(value)
        if param is not None:
            replace(self._parameter, flag=param.opts[0], repeated=False, count=1).checked(value)
        return value


def option_of(
    parameter: Parameter, role: str = "", also: str | None = None, **changes: Any
) -> Decorator:
    """Return an option whose value is None, or no values, unless it is given.

    With a `role`, it is the hidden option of that table alone. `also` is a shorter flag.
    """
    option = replace(parameter.option, role=role)
    flag, name = option.for_command(), f"{role}_{parameter.name}" if role else parameter.name
    settings: dict[str, Any] = {"help": _help(parameter), "hidden": bool(role)}
    if isinstance(parameter, Switch):
        off = replace(option, value=False).for_command()
        if parameter.default is None:
            flag = f"{flag}/{off}"
        else:
            flag = off if parameter.default else flag
            settings |= {"is_flag": True, "flag_value": not parameter.default}
        return click.option(flag, name, default=None, **settings | changes)
    metavar = parameter.metavar
    if metavar is None and isinstance(parameter, OneOf):
        metavar = f"[{'|'.join(parameter.choices)}]"
    settings |= {
        "type": _Value(parameter),
        "metavar": metavar,
        "required": parameter.required,
        "multiple": parameter.repeated,
        "nargs": parameter.count,
    }
    return click.option(*filter(None, [also, flag, name]), **settings | changes)


def declared_options(declaration: type, takes_table: str | None = None) -> Decorator:
    """Add an option for each parameter. The switch `takes_table` takes the table that it needs."""
    options = []
    for name, parameter in declared(declaration).items():
        if name == takes_table:
            options.append(
                click.option(parameter.flag, name, metavar="PHYSICAL", help=parameter.help)
            )
        elif isinstance(parameter, SideTable):
            options.append(side_table_option(name, parameter.help))
        else:
            options.append(option_of(parameter))
    return all_of(options)


def side_table_option(role: str, meaning: str) -> Decorator:
    """Add a table that is no layer. The options for all tables leave it alone."""
    text = f"{meaning} It has table options of its own: --{role}-columns and so on."
    own = [option_of(declared(TableOptions)[name], role) for name in SIDE_OPTIONS]
    return all_of([click.option(f"--{role}", metavar="TABLE", help=text), *own])


def given_values(declaration: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values of those declared parameters that the user gave."""
    values = {name: options.get(name) for name in declared(declaration)}
    return {name: value for name, value in values.items() if value not in (None, ())}


def all_of(options: Iterable[Decorator]) -> Decorator:
    in_order = list(options)

    def decorate(command: Command) -> Command:
        for option in reversed(in_order):
            command = option(command)
        return command

    return decorate


def _help(parameter: Parameter) -> str:
    if parameter.default in (None, ()) or isinstance(parameter, Switch):
        return parameter.help
    values = parameter.default if parameter.count > 1 else [parameter.default]
    return f"{parameter.help} [default: {' '.join(map(_as_typed, values))}]"


def _as_typed(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
