"""The `dualdask` command: its subcommands, and how it ends."""

import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Sequence

import click

from dualdask.cli.algorithms import command_of
from dualdask.cli.answers import enrich, export, verify
from dualdask.cli.demo import demo
from dualdask.cli.generate import generate
from dualdask.cli.jobs import cancel, status, submit
from dualdask.cli.jobs import run as run_job
from dualdask.cli.options import debug_option
from dualdask.cli.prepare import compile_kernels, prepare
from dualdask.cli.profiles import profiles
from dualdask.cli.similarity import similarity
from dualdask.cli.tables import convert, info
from dualdask.errors import DualDaskError, InputError, explained, is_out_of_memory
from dualdask.io.storage.temporary import remove_all
from dualdask.results.registry import algorithm_names, usage_of
from dualdask.runtime.address_space import reserve_sparingly
from dualdask.version import __version__

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_OTHER_COMMANDS = {
    str(command.name): command
    for command in (
        *(info, convert, prepare, compile_kernels, similarity, generate),
        *(verify, export, enrich, profiles, run_job, submit, status, cancel, demo),
    )
}


class _Commands(click.Group):
    """Makes an algorithm's command when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted([*algorithm_names(), *_OTHER_COMMANDS])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in algorithm_names():
            return command_of(usage_of(cmd_name))
        return _OTHER_COMMANDS.get(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List them without making their options."""
        helps = {name: usage_of(name).short_help for name in algorithm_names()}
        helps |= {name: str(command.short_help) for name, command in _OTHER_COMMANDS.items()}
        with formatter.section("Commands"):
            formatter.write_dl(sorted(helps.items()))


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="dualdask")
@debug_option
def commands() -> None:
    """Find dense groups in dual networks: two graphs on the same nodes, one physical (who touches
    whom) and one conceptual (who resembles whom).

    New here? Run: dualdask demo
    """


def main(args: Sequence[str]) -> int:
    """Run a command and return its exit status."""
    try:
        return commands.main(list(args), "dualdask", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return INTERRUPTED
    except Exception as error:
        if "--debug" in args:
            traceback.print_exc()
        known = isinstance(error, DualDaskError) or is_out_of_memory(error)
        click.echo(
            f"Error: {explained(error)}{'' if known else ' Add --debug to see where.'}", err=True
        )
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def _terminate(number: int, _frame: object) -> None:
    remove_all()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def run() -> None:
    """The entry point of the process."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tasks already fill the cores
    reserve_sparingly()
    gc.set_threshold(200_000)  # imports make many objects and little garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _terminate)
    code = main(sys.argv[1:])
    if code and "distributed" not in sys.modules:
        # A normal exit would wait for the tasks that other threads are still running.
        remove_all()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # spares the exit a walk over every object
    sys.exit(code)
