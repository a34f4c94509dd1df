"""The errors and warnings that dualdask raises on purpose."""

import errno

from dualdask.flags import in_python
from dualdask.words import printable


class _Worded(Exception):  # noqa: N818
    """Holds a message that names flags, and shows it with Python's parameters in their place."""

    def __str__(self) -> str:
        return in_python(super().__str__())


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


def as_given(message: object) -> str:
    """Return the text of an error or a warning for the command line, with its flags."""
    return Exception.__str__(message) if isinstance(message, _Worded) else str(message)


def explained(error: Exception) -> str:
    """Return what the command line says of any error."""
    if isinstance(error, DualDaskError):
        return as_given(error)
    if is_out_of_memory(error):
        return (
            "Out of memory. Set --memory below what this run may use, so that the network goes to "
            "disk, or lower --task-edges."
        )
    return f"The run failed with {type(error).__name__}: {printable(error, 500)}."


def is_out_of_memory(error: BaseException) -> bool:
    """Mapping a file fails with an error of its own."""
    return isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM


def is_disk_full(error: BaseException) -> bool:
    return getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
