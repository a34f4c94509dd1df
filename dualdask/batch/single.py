"""One analysis from end to end: read the tables on a cluster, ask, and save."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dualdask.graph.cluster import cluster
from dualdask.graph.network import Network
from dualdask.graph.reading import read
from dualdask.io.table import EdgeTable
from dualdask.results.answer import Result
from dualdask.results.saving import check_destination


@dataclass(frozen=True, kw_only=True)
class Job:
    physical: EdgeTable | None
    conceptual: Sequence[EdgeTable]
    question: Callable[[Network], Result]
    mapping: EdgeTable | None = None
    output: str | None = None
    overwrite: bool = False
    workers: int | None = None
    scheduler: str | None = None
    tls: str | None = None
    task_edges: int | None = None


def run_job(job: Job) -> Result:
    if job.output is not None:
        check_destination(job.output, job.overwrite)  # before the work, not after it
    with cluster(workers=job.workers, scheduler=job.scheduler, tls=job.tls):
        network = read(job.physical, job.conceptual, mapping=job.mapping, task_edges=job.task_edges)
        result = job.question(network)
        if job.output is not None:
            result.save(job.output, overwrite=job.overwrite)
    return result
