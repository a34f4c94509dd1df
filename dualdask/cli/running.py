"""What commands do around their work."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from dualdask.cli.progress import showing_progress

if TYPE_CHECKING:
    from dualdask import Report


def report(work: Callable[[], "Report"], options: Mapping[str, Any]) -> "Report":
    with running(options):
        made = work()
    show(made, options["json"])
    return made


def show(made: "Report", as_json: bool) -> None:
    click.echo(json.dumps(made.to_dict()) if as_json else str(made))


@contextmanager
def running(options: Mapping[str, Any]) -> Iterator[None]:
    from dualdask.runtime.cluster import cluster

    settings = {name: options.get(name) for name in ("workers", "scheduler", "tls", "memory")}
    with showing_progress(), cluster(**settings):
        yield
