"""Time commands on worker processes, and measure what those hold and send."""

import logging
import re
import resource
from concurrent.futures import ThreadPoolExecutor
from statistics import mean, median

import measure
from inputs import tables
from printing import heading, line
from rows import answer_of, arguments, described, timed_row
from targets import GROWING

# The command, the workers (0 for threads), the memory of each and the target.
ON_HUGE = [
    ("dual-dc -k 5", 2, "3GB", "12 B, driver 1.5 GB"),
    ("dual-dc -k 5", 0, None, ""),
    ("modules", 2, "3GB", "driver 1.5 GB"),
    ("densest", 2, "3GB", "driver 1.5 GB"),
    ("dcs", 2, "3GB", "driver 1.5 GB"),
    ("dcs --method fast-gnd", 2, "3GB", "driver 1.5 GB"),
    ("align --delta 2", 2, "3GB", ""),
]
ON_TWO = [
    ("odes --min-density 0.72 --min-size 15 --limit 100000000", "lastfm friends", 6),
    ("odes --min-density 0.68 --min-size 21", "lastfm friends", 6),
    ("dual-dc -k 5", "huge", 6),
    ("modules --trials 100", "biogrid", 6),
]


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
    """Two unrelated runs at once show how much of a second core the machine really gives."""
    heading("work", "one worker", "two workers", "speed-up", "two unrelated runs at once")
    for command, network, gigabytes in ON_TWO:
        if options.only in command and (paths := tables(network, options)):
            asked = [*command.split(), *paths]

            def run(workers, asked=asked, gigabytes=gigabytes):
                return _on_cluster(asked, workers, f"{gigabytes // workers}GB")[0]

            with ThreadPoolExecutor(2) as pool:
                trials = [(run(1), run(2), *pool.map(run, [1, 1])) for _ in range(options.repeats)]
            assert len({_findings(run) for trial in trials for run in trial}) == 1
            one, two, *both = (
                median(run.seconds for run in runs) for runs in zip(*trials, strict=True)
            )
            ratios = f"{one / two:.2f}", f"{2 * one / mean(both):.2f}"
            line(f"`{command}`, {network}", f"{one:.1f} s", f"{two:.1f} s", *ratios)


def _findings(run):
    [found] = re.findall(
        r"[\d,]+ maximal sets|minimum conceptual degree.*|In \d+ trials.*", run.output
    )[:1]
    return found


def _on_threads(asked):
    return measure.process("-m", "dualdask", *asked), "", ""


def _on_cluster(asked, workers, memory):
    """Return the run, the highest peak of a worker, and the bytes that the workers sent."""
    from distributed import Client, LocalCluster

    def state(dask_worker):
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak, dask_worker.transfer_outgoing_bytes_total

    logging.disable(logging.INFO)  # the first of two clusters to close would turn it on again
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(
        n_workers=workers, threads_per_worker=1, memory_limit=memory, **local
    ) as cluster:
        run = measure.process("-m", "dualdask", *asked, "--scheduler", cluster.scheduler_address)
        with Client(cluster) as client:
            peaks, sent = zip(*client.run(state).values(), strict=True)
    return run, f"{max(peaks) * measure.MAXRSS_BYTES / 1e6:,.0f}", f"{sum(sent) / 1e9:.2f} GB"
