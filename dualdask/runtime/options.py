"""Where and in what portions work runs: the flags of the commands, and a job file's [cluster]."""

from typing import Annotated, TypedDict

from dualdask.parameters import Parameter, Whole


class ClusterOptions(TypedDict):
    workers: Annotated[int | None, Whole(least=1, help="Run on a local cluster of N processes.")]
    memory: Annotated[
        int | str | None,
        Parameter(
            metavar="SIZE",
            help="The most memory to use on this machine, such as 8GB. "
            "[default: 80% of what is free]",
        ),
    ]
    scheduler: Annotated[str | None, Parameter(metavar="ADDRESS", help="Run on this Dask cluster.")]
    tls: Annotated[
        str | None,
        Parameter(metavar="DIR", help="Its certificates: ca.pem, client.pem, client.key."),
    ]
    task_edges: Annotated[
        int | None,
        Whole(
            least=1,
            help="The most edges that one task handles. Lower it if workers run out of memory.",
        ),
    ]
