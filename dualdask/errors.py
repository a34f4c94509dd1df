"""The errors and warnings that dualdask raises on purpose."""

import errno

from dualdask.messages import Message, Option, Part
from dualdask.words import printable


class _Worded(Exception):  # noqa: N818
    """Its arguments are the parts of a `Message`. It shows them as Python spells them."""

    def __str__(self) -> str:
        return message_of(self).for_python()


class DualDaskError(_Worded):
    """The base of `InputError` and `RunError`."""


class InputError(DualDaskError, ValueError):
    """A table, a parameter or a saved answer cannot be used. The message says what to do."""


class RunError(DualDaskError, RuntimeError):
    """The input is fine but the run failed: a lost cluster, too little memory, a failed check."""


class ClusterError(RunError):
    """The cluster cannot go on with any work, so a job stops instead of trying its next case."""


class InputWarning(_Worded, UserWarning):
    """A table was read, but may not hold what its author meant."""


class LimitWarning(_Worded, UserWarning):
    """A limit cut the work short, so the answer is not `complete`."""


def changed(name: str) -> InputError:
    return InputError(
        f"{name} changed after the run began, or differs between the hosts. Leave a table as it is "
        "while it is in use, and then read it again."
    )


def message_of(error: object) -> Message:
    """Return what an error or a warning says, to pass it on inside another."""
    if not isinstance(error, _Worded):
        return Message(str(error))
    return Message(*(part if isinstance(part, Part) else str(part) for part in error.args))


def as_given(error: object) -> str:
    """Return the text of an error or a warning for the command line, with its flags."""
    return message_of(error).for_command()


def explained(error: Exception) -> str:
    """Return what the command line says of any error."""
    return explanation(error).for_command()


def explanation(error: Exception) -> Message:
    """Return what to tell the user of any error, also of one that is not ours."""
    if isinstance(error, DualDaskError):
        return message_of(error)
    if is_out_of_memory(error):
        return Message(
            "Out of memory. Set ",
            Option("memory"),
            " below what this run may use, so that the network goes to disk, or lower ",
            Option("task_edges"),
            ".",
        )
    return Message(f"The run failed with {type(error).__name__}: {printable(error, 500)}.")


def is_out_of_memory(error: BaseException) -> bool:
    """Mapping a file fails with an error of its own."""
    return isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM


def is_disk_full(error: BaseException) -> bool:
    return getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
