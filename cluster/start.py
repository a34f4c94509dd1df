"""Start a Dask scheduler here and workers on this or other hosts, over TLS. Ctrl-C stops them all.

Other hosts need this Python environment and the certificates under the same paths.
"""

import argparse
import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import certificates
import stopping

_STOP_SECONDS, _NAP_SECONDS = 10, 0.2
# Without these limits, ssh waits for minutes or hours on a host that has gone silent.
_SSH = "ssh -o BatchMode=yes -o ConnectTimeout=20 -o ServerAliveInterval=10"
_SSH_FAILED = 255
_SCHEDULER_HINT = "If it never started: --listen must be this host's address, and --port free."
# Ends when the command does, and stops the command when the input closes. That also happens if
# this script is killed or ssh is cut, where no signal would arrive.
_TETHER = (
    'exec 3<&0; "$@" </dev/null & dask=$!; '
    '{ cat <&3; kill "$dask"; } >/dev/null 2>&1 & wait "$dask"'
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--tls", required=True, metavar="DIR", help="the certificates; made if they are not there")
    add("--listen", default="127.0.0.1", help="this host's address, as the workers reach it")
    add("--port", type=int, default=8786)
    add("--hosts", nargs="+", default=[], help="where to start workers; by default here")
    add("--workers", type=int, default=2, help="on each host")
    add("--threads", type=int, default=1, help="of each worker")
    add("--memory", default="auto", help="of each worker, such as 8GB")
    add("--ssh", default=_SSH, help="runs a command line on a host")
    add("--no-compile", action="store_true", help="leave each kernel to its first use")
    options = parser.parse_args()
    if options.hosts and options.listen == parser.get_default("listen"):
        parser.error("--hosts needs --listen, the address by which they reach this host")
    if any(host.startswith("-") for host in options.hosts):
        parser.error("a host's name cannot start with -")
    if min(options.workers, options.threads) < 1:
        parser.error("--workers and --threads must be at least 1")
    certificates.ensure(options.tls)

    address = f"tls://{options.listen}:{options.port}"
    parts, compilers = [], []
    stopping.interrupt_on_signals()
    try:
        for name, command in _commands(options, address):
            parts.append(_Part(name, command))
        compilers += (_Part(*named) for named in _compile_commands(options))
        usage = shlex.join(["--scheduler", address, "--tls", str(Path(options.tls).resolve())])
        print(f"Starting. Add to a dualdask command: {usage}", flush=True)
        failure = _watch(parts[0], parts[1:], by_ssh=bool(options.hosts))
    except FileNotFoundError as error:
        failure = f"There is no command {error.filename} here."
    except KeyboardInterrupt:
        return 0
    finally:
        stopping.ignore_signals()
        _stop([*parts[1:], *compilers])
        _stop(parts[:1])
    return f"Error: {failure}"


def _commands(options, address):
    """Dask's HTTP ports have no TLS and need no certificate, so they stay on the loopback."""
    dask = ["sh", "-c", _TETHER, "sh", sys.executable, "-m", "dask"]
    private = ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    scheduler = [*dask, "scheduler", *private, *certificates.flags(options.tls, "scheduler")]
    scheduler += ["--protocol=tls", f"--host={options.listen}", f"--port={options.port}"]
    yield "scheduler", scheduler
    worker = [*dask, "worker", address, *private, *certificates.flags(options.tls, "worker")]
    worker += [f"--nworkers={options.workers}", f"--nthreads={options.threads}"]
    worker += [f"--memory-limit={options.memory}", "--death-timeout=60"]
    yield from _on_each_host(options, worker)


def _compile_commands(options):
    """They run beside the workers, which can take tasks meanwhile."""
    command = ["sh", "-c", _TETHER, "sh", "nice", sys.executable, "-m", "dualdask", "compile"]
    return [] if options.no_compile else _on_each_host(options, command)


def _on_each_host(options, command):
    for host in options.hosts:
        yield host, [*shlex.split(options.ssh), host, shlex.join(command)]
    if not options.hosts:
        yield "this host", command


class _Part:
    """The scheduler, or the workers of one host. Its output is shown under its name."""

    def __init__(self, name, command):
        self.name, self._last_line = name, ""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.process = subprocess.Popen(command, **pipes, start_new_session=True)
        self._relay = threading.Thread(target=self._show_output, daemon=True)
        self._relay.start()

    def _show_output(self):
        for line in self.process.stdout:
            if text := line.decode(errors="replace").rstrip():
                self._last_line = text.strip()
                _tell(f"[{self.name}] {text}")

    def ending(self):
        self._relay.join(1)
        quote = f" Last message: {self._last_line}" if self._last_line else ""
        return f"(exit status {self.process.returncode}).{quote}"


def _watch(scheduler, hosts, by_ssh):
    """Return why the cluster cannot go on."""
    losses = []
    while len(losses) < len(hosts):
        time.sleep(_NAP_SECONDS)
        if scheduler.process.poll() is not None:
            return f"The scheduler ended {scheduler.ending()}\n{_SCHEDULER_HINT}"
        for host in hosts:
            if host.process.returncode is None and (status := host.process.poll()) is not None:
                if by_ssh and (status == _SSH_FAILED or status < 0):
                    losses.append(f"ssh to {host.name} failed {host.ending()}")
                else:
                    losses.append(f"The workers on {host.name} ended {host.ending()}")
                if left := len(hosts) - len(losses):
                    _tell(f"Warning: {losses[-1]}\nGoing on with {left} of {len(hosts)} hosts.")
    return "\n  ".join(["No workers are left, so the cluster has stopped.", *losses])


def _stop(parts):
    deadline = time.monotonic() + _STOP_SECONDS
    for part in parts:
        part.process.stdin.close()
    for part in parts:
        try:
            part.process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            os.killpg(part.process.pid, signal.SIGKILL)


def _tell(news):
    with suppress(OSError):  # the terminal may be gone
        os.write(sys.stderr.fileno(), f"{news}\n".encode(errors="replace"))


if __name__ == "__main__":
    sys.exit(main())
