"""Submit, watch and cancel the SLURM jobs of one run."""

import os
import subprocess
import sys
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor

_QUOTED_LOGS, _QUOTED_LINES = 3, 12
_FORGOTTEN = "no longer known to SLURM"
# SLURM's final states. It has many more for a job that waits, runs or may run again.
_ENDS = {
    "BOOT_FAIL": "its node did not start",
    "CANCELLED": "cancelled",
    "COMPLETED": "its workers stopped",
    "DEADLINE": "past its deadline",
    "FAILED": "failed",
    "NODE_FAIL": "its node failed",
    "OUT_OF_MEMORY": "out of memory; raise --memory",
    "PREEMPTED": "it had to give way to another job",
    "TIMEOUT": "out of time; raise --walltime",
    _FORGOTTEN: _FORGOTTEN,
}


class SlurmError(Exception):
    pass


class Jobs:
    def __init__(self, logs):
        self._logs = logs
        self._states = {}  # by job id
        self._told = set()
        self.had_workers = False

    def log_directive(self):
        pattern = str(self._logs).replace("%", "%%") + "/dualdask-%j.log"
        return f'--output="{pattern}" --error="{pattern}"'

    def submit(self, script, count):
        try:
            self._logs.mkdir(parents=True, exist_ok=True)  # SLURM would fail without a word
        except OSError as error:
            raise SlurmError(f"--logs {self._logs}: {error.strerror}.") from None
        # In a thread, so that Ctrl-C cannot come between submitting a job and noting its id.
        with ThreadPoolExecutor(1) as thread:
            for _ in range(count):
                thread.submit(self._submit_one, script).result()
        _tell(f"Submitted SLURM jobs: {', '.join(self._states)}. Their logs go to {self._logs}")

    def _submit_one(self, script):
        done = _call("sbatch", "--parsable", input=script)
        if done.returncode:
            raise SlurmError(
                f"SLURM refused a job, so that job has no log. It said:\n{done.stderr.strip()}"
            )
        self._states[done.stdout.split()[-1].partition(";")[0]] = "PENDING"

    def all_ended(self):
        """Ask SLURM, and tell the user what is new."""
        if not (live := self._live()):
            return True
        done = _call("squeue", "-h", "--states=all", f"--jobs={','.join(live)}", "-o", "%i|%T|%r")
        if done.returncode and "Invalid job id" not in done.stderr:
            # Jobs outlive a controller that is busy or restarts.
            self._tell_once(f"SLURM does not answer; still trying. {done.stderr.strip()}")
            return False
        rows = [line.split("|", 2) for line in done.stdout.splitlines() if line.count("|") > 1]
        self._states |= dict.fromkeys(live, _FORGOTTEN) | {job: state for job, state, _ in rows}
        if not self._live():
            return True
        for job in live:
            if end := _ENDS.get(self._states[job]):
                _tell(f"Job {job} has ended ({end}). The others go on. See {self._log(job)}")
        for reason, count in Counter(why for _, state, why in rows if state == "PENDING").items():
            because = "" if reason == "None" else f" (SLURM's reason: {reason})"
            self._tell_once(
                f"{count} of {len(self._states)} jobs queued{because}. Waiting; Ctrl-C cancels."
            )
        return False

    def obituary(self):
        lines = [f"All SLURM jobs ended before the work was done. Their logs are in {self._logs}"]
        for number, (job, state) in enumerate(self._states.items()):
            lines.append(f"Job {job}: {_ENDS[state]}.")
            if number < _QUOTED_LOGS:
                lines += _quoted_end(self._log(job))
        if self.had_workers:
            lines.append("Finished cases are kept: run the same command to go on.")
        else:
            lines.append(
                "No worker ever connected. The nodes need this Python and the certificates under "
                "the same paths, and must reach this host: see --listen."
            )
        return "\n".join(lines)

    def cancel(self):
        if (live := self._live()) and (done := _call("scancel", *live)).returncode:
            _tell(f"{done.stderr.strip()}\nCancel the jobs yourself: scancel {' '.join(live)}")

    def _live(self):
        return [job for job, state in self._states.items() if state not in _ENDS]

    def _log(self, job):
        return self._logs / f"dualdask-{job}.log"

    def _tell_once(self, news):
        if news not in self._told:
            self._told.add(news)
            _tell(news)


def _quoted_end(log):
    try:
        with open(log, errors="replace") as file:
            end = [f"    {line.rstrip()}" for line in deque(file, _QUOTED_LINES)]
    except OSError:
        return ["  It left no log: it never started, or its node cannot write to that folder."]
    return [f"  {log.name} ends with:", *end] if end else [f"  {log.name} is empty."]


def _call(*command, input=""):
    # A user's defaults for these commands, such as a partition, would hide our jobs.
    env = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        return subprocess.run(
            command, input=input, env=env, capture_output=True, text=True, start_new_session=True
        )
    except FileNotFoundError:
        raise SlurmError(
            f"There is no {command[0]} here. Run this where you submit SLURM jobs."
        ) from None


def _tell(news):
    print(news, file=sys.stderr, flush=True)
