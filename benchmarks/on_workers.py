"""Time commands on worker processes, and measure what those hold and send."""

import resource
import sys

import measure
from inputs import tables
from printing import heading, line
from rows import answer_of, arguments, described, timed_row
from targets import GROWING

# The command, the workers (0 for threads), the memory of each and the target.
ON_HUGE = [
    ("dual-dc -k 5", 2, "3GB", "12 B, driver 1.5 GB"),
    ("dual-dc -k 5", 1, "6GB", "1.6 times as long"),
    ("dual-dc -k 5", 0, None, ""),
    ("densest", 2, "3GB", "driver 1.5 GB"),
    ("dcs", 2, "3GB", "driver 1.5 GB"),
    ("dcs --method fast-gnd", 2, "3GB", "driver 1.5 GB"),
    ("align --delta 2", 2, "3GB", ""),
]
HARD_ODES = "odes --min-density 0.72 --min-size 15 --limit 100000000"


def huge(b, options):
    heading("work", "seconds", "in B", "target", "peak MB", "worker MB", "rounds", "sent", "answer")
    sets = {}
    for command, workers, memory, target in ON_HUGE:
        if options.only in command:
            asked = arguments(command, tables("huge", options))
            run, peak, sent = _on_cluster(asked, workers, memory) if workers else _on_threads(asked)
            answer = answer_of(run)
            assert sets.setdefault(command, answer["subgraphs"]) == answer["subgraphs"]
            work = f"`{command}`, " + (f"{workers} x {memory}" if workers else "threads")
            rounds = answer["execution"]["rounds"]
            timed_row(work, run, b, target, peak, rounds, sent, described(answer))


def traffic(options):
    heading("command", "rounds", "sent between workers", "worker MB", "driver MB")
    for command in filter(lambda command: options.only in command, [*GROWING, "align --delta 4"]):
        run, peak, sent = _on_cluster(arguments(command, tables("large", options)), 2, "3GB")
        rounds = answer_of(run)["execution"]["rounds"]
        line(f"`{command}`", rounds, sent, peak, f"{run.megabytes:,.0f}")


def two_workers(options):
    if not (paths := tables("lastfm friends", options)):
        return
    heading("workers", "seconds", "speed-up")
    runs = [_on_cluster([*HARD_ODES.split(), *paths], count, "3GB")[0] for count in (1, 2)]
    found = [[row for row in run.output.split("\n") if "maximal sets" in row] for run in runs]
    assert found[0] == found[1] != []
    for count, run in enumerate(runs, 1):
        line(count, f"{run.seconds:.1f}", f"{runs[0].seconds / run.seconds:.2f}")


def _on_threads(asked):
    return measure.process("-m", "dualdask", *asked), "", ""


def _on_cluster(asked, workers, memory):
    """Return the run, the highest peak of a worker, and the bytes that the workers sent."""
    from distributed import Client, LocalCluster

    def state(dask_worker):
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak * (
            1 if sys.platform == "darwin" else 1024
        ), dask_worker.transfer_outgoing_bytes_total

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(
        n_workers=workers, threads_per_worker=1, memory_limit=memory, **local
    ) as cluster:
        run = measure.process("-m", "dualdask", *asked, "--scheduler", cluster.scheduler_address)
        with Client(cluster) as client:
            peaks, sent = zip(*client.run(state).values(), strict=True)
    return run, f"{max(peaks) / 1e6:,.0f}", f"{sum(sent) / 1e9:.2f} GB"
