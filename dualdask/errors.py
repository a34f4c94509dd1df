"""The errors and warnings that dualdask raises on purpose."""

from dualdask.words import printable


class DualDaskError(Exception):
    """The base of the errors below."""


class InputError(DualDaskError, ValueError):
    """A table, an option or a saved answer cannot be used. The message gives the hint."""


class RunError(DualDaskError, RuntimeError):
    """The input is fine but the run failed: a lost cluster, too little memory, a failed check."""


class ClusterError(RunError):
    """The cluster cannot go on with any work, so a job stops instead of trying its next case."""


class InputWarning(UserWarning):
    """A table was read, but may not hold what its author meant."""


class LimitWarning(UserWarning):
    """A limit cut the work short, so the answer is not `complete`."""


def changed(name: str) -> InputError:
    return InputError(
        f"{name} changed after the run began, or differs between the hosts. Leave a table as it is "
        "while it is in use, and then read it again."
    )


def explained(error: Exception) -> str:
    if isinstance(error, InputError | RunError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Lower --task-edges, or use --workers, which spill to disk."
    return (
        f"The run failed with {type(error).__name__}: {printable(error, 500)}. "
        "Add --debug to see where."
    )
