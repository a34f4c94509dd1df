"""Time whole processes."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

# The kernel charges a child with its parent's peak memory, so a small process starts each command.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - started, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def process(*args, **variables):
    """Run Python with these arguments."""
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **variables}
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, args)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{args} failed:\n{done.stderr}")
    output, _, last = done.stdout.rstrip().rpartition("\n")
    seconds, peak = map(float, last.split())
    return Run(seconds, peak * MAXRSS_BYTES / 1e6, output)


def dualdask(*args, repeats):
    """Return the median time and the highest peak, after one run that fills the caches."""
    _, *runs = (process("-m", "dualdask", *args) for _ in range(repeats + 1))
    seconds = statistics.median(run.seconds for run in runs)
    return Run(seconds, max(run.megabytes for run in runs), runs[-1].output)


def script(name, *args):
    """Run a script of this folder that prints its own seconds first."""
    run = process(Path(__file__).with_name(name), *args)
    seconds, _, rest = run.output.partition("\n")
    return Run(float(seconds), run.megabytes, rest)


def call(function, repeats):
    """Return the median seconds of a call in this process, and its value."""
    value = function()
    return statistics.median(once(function) for _ in range(repeats)), value


def once(function):
    started = time.perf_counter()
    function()
    return time.perf_counter() - started
