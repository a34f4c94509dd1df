"""Run a job file on workers that SLURM starts, over TLS. Needs: pip install ".[slurm]"

The scheduler and the driver run here. The compute nodes need this Python environment, the tables,
the certificates and the folder of logs under the same paths.
"""

import argparse
import logging
import shlex
import signal
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import dask
from dask.utils import parse_bytes
from dask_jobqueue.slurm import SLURMCluster, SLURMJob
from distributed import Security

import certificates
import dualdask
import stopping
from dualdask.batch.job_file import load_job
from slurm_jobs import Jobs, SlurmError

_NAP_SECONDS, _LONGEST_PAUSE = 0.2, 30


def main():
    options = _options()
    stopping.interrupt_on_signals()
    load_job(options.job)  # a typing error should not show only after hours in the queue
    certificates.ensure(options.tls)
    jobs = Jobs(Path(options.logs).resolve())
    with _scheduler(options) as cluster:
        script = _script(options, cluster.scheduler_address, jobs)
        if options.show:
            print(script)
            return 0
        try:
            jobs.submit(script, options.nodes)
            with _watched(jobs, cluster):
                while not cluster.scheduler.workers:
                    time.sleep(_NAP_SECONDS)
                jobs.had_workers = True
                print("A worker is up. Running the job file.", file=sys.stderr)
                report = dualdask.run(
                    options.job,
                    output=options.output,
                    scheduler=cluster.scheduler_address,
                    tls=options.tls,
                )
            print(report)
            failed = report.to_dict()["failed"] > 0
            if failed and jobs.all_ended():
                raise SlurmError(jobs.obituary())
            return int(failed)
        finally:
            stopping.ignore_signals()
            jobs.cancel()


def _options():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("job", help="a job file of dualdask")
    add("--tls", required=True, metavar="DIR", help="the certificates; made if they are not there")
    add("-o", "--output", help="the output folder, in place of the file's")
    add("--nodes", type=int, default=2, help="the SLURM jobs to submit")
    add("--cores", type=int, default=8, help="of each, with a worker process on each core")
    add("--memory", default="32GB", help="of each SLURM job")
    add("--walltime", default="02:00:00")
    add("--partition")
    add("--account")
    add("--logs", default="slurm-logs", metavar="DIR", help="for the logs of the SLURM jobs")
    add("--listen", help="this host's address, as the compute nodes reach it")
    add("--no-compile", action="store_true", help="leave each kernel to its first use")
    add("--show", action="store_true", help="print the batch script, and submit nothing")
    options = parser.parse_args()
    if min(options.nodes, options.cores) < 1:
        parser.error("--nodes and --cores must be at least 1")
    try:
        parse_bytes(options.memory)
    except ValueError:
        parser.error("--memory takes a size such as 32GB")
    return options


def _scheduler(options):
    """This cluster is never scaled: it would hide sbatch's refusals and the ends of its jobs."""
    folder = Path(options.tls).resolve()
    files = {
        f"tls_{role}_{part}": str(folder / f"{role}.{suffix}")
        for role in certificates.ROLES
        for part, suffix in (("cert", "pem"), ("key", "key"))
    }
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    try:
        return SLURMCluster(
            cores=options.cores,
            memory=options.memory,
            protocol="tls://",
            security=Security(require_encryption=True, tls_ca_file=str(folder / "ca.pem"), **files),
            scheduler_options=private | ({"host": options.listen} if options.listen else {}),
            silence_logs=logging.CRITICAL,
        )
    except RuntimeError as error:
        raise SlurmError(f"{error}. Check --listen and --tls.") from None


def _script(options, address, jobs):
    """dask-jobqueue adds the site's settings, from jobqueue.yaml. It quotes nothing.

    Workers get no --protocol. With it they announce the address by which they would reach the
    internet, which is 127.0.0.1 on many nodes, and not the one by which they reach the scheduler.
    """
    flags = ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    flags += certificates.flags(options.tls, "worker")
    prologue = list(dask.config.get("jobqueue.slurm.job-script-prologue", None) or [])
    if not options.no_compile:  # beside the workers, which can take tasks meanwhile
        prologue.append(f"nice {shlex.quote(sys.executable)} -m dualdask compile &")
    job = SLURMJob(
        address,
        name='"$SLURM_JOB_ID"',
        job_name="dualdask",
        cores=options.cores,
        processes=options.cores,
        memory=options.memory,
        walltime=options.walltime,
        queue=options.partition,
        account=options.account,
        python=shlex.quote(sys.executable),
        job_script_prologue=prologue,
        worker_extra_args=list(map(shlex.quote, flags)),
    )
    job.job_header += f"\n#SBATCH {jobs.log_directive()}"  # last, so that it wins
    return job.job_script()


@contextmanager
def _watched(jobs, cluster):
    """Interrupt the block once every job has ended: Dask itself would wait for new workers."""
    over, ended = threading.Event(), threading.Event()

    def watch():
        workers, pause, due = 0, 1, 0
        while not over.wait(_NAP_SECONDS):
            if (now := len(cluster.scheduler.workers)) < workers:
                pause, due = 1, 0
            workers = now
            if time.monotonic() < due:
                continue
            if jobs.all_ended() and not over.is_set():
                ended.set()
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                return
            # Everyone shares SLURM's controller, so ask ever more rarely while all is calm.
            due, pause = time.monotonic() + pause, min(1.3 * pause, _LONGEST_PAUSE)

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            yield
        finally:
            over.set()
            watcher.join()
    except KeyboardInterrupt:
        if ended.is_set():
            raise SlurmError(jobs.obituary()) from None
        raise
    except dualdask.RunError as error:
        if jobs.all_ended():
            raise SlurmError(jobs.obituary()) from error
        raise


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (dualdask.DualDaskError, SlurmError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
