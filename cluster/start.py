"""Start a Dask scheduler here and workers on this or other hosts, over TLS. Ctrl-C stops them all.

Other hosts need this Python environment and the certificates under the same paths.
"""

import argparse
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import certificates

_STOP_SECONDS = 10
# A remote worker stops when its input closes, also if the connection is merely lost.
_UNTIL_INPUT_ENDS = '{command} < /dev/null & worker=$!; cat > /dev/null; kill "$worker"; wait'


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
    add("--ssh", default="ssh -o BatchMode=yes", help="runs a command line on a host")
    options = parser.parse_args()
    if options.hosts and options.listen == parser.get_default("listen"):
        parser.error("--hosts needs --listen, the address by which they reach this host")
    if any(host.startswith("-") for host in options.hosts):
        parser.error("a host's name cannot start with -")
    certificates.ensure(options.tls)

    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, lambda *_: sys.exit(0))
    address = f"tls://{options.listen}:{options.port}"
    processes = [
        subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
        for command in _commands(options, address)
    ]
    try:
        usage = shlex.join(["--scheduler", address, "--tls", str(Path(options.tls).resolve())])
        print(f"Starting. Add to a dualdask command: {usage}", flush=True)
        return processes[0].wait()
    finally:
        for process in reversed(processes):
            process.stdin.close()
            if process is processes[0] or not options.hosts:
                process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_STOP_SECONDS)
            process.kill()


def _commands(options, address):
    """Dask's HTTP ports have no TLS and need no certificate, so they stay on the loopback."""
    dask, private = (
        [sys.executable, "-m", "dask"],
        ["--no-dashboard", "--dashboard-address=127.0.0.1:0"],
    )
    place = ["--protocol=tls", f"--host={options.listen}", f"--port={options.port}"]
    yield [*dask, "scheduler", *place, *private, *certificates.flags(options.tls, "scheduler")]
    worker = [*dask, "worker", address, *private, *certificates.flags(options.tls, "worker")]
    worker += [f"--nworkers={options.workers}", f"--nthreads={options.threads}"]
    worker += [f"--memory-limit={options.memory}", "--death-timeout=60"]
    remote = shlex.join(["sh", "-c", _UNTIL_INPUT_ENDS.format(command=shlex.join(worker))])
    yield from [[*shlex.split(options.ssh), host, remote] for host in options.hosts] or [worker]


if __name__ == "__main__":
    sys.exit(main())
