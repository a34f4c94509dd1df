"""Run a job file on workers that SLURM starts, over TLS. Needs: pip install ".[slurm]"

The scheduler and the driver run here. The compute nodes need this Python environment, the tables
and the certificates under the same paths.
"""

import argparse
import sys
from pathlib import Path

from dask_jobqueue import SLURMCluster
from distributed import Client, Security

import certificates
import dualdask


def main():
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
    add("--listen", help="this host's address, as the compute nodes reach it")
    add("--show", action="store_true", help="print the batch script, and submit nothing")
    options = parser.parse_args()
    certificates.ensure(options.tls)
    folder = Path(options.tls).resolve()
    files = {
        f"tls_{role}_{part}": str(folder / f"{role}.{suffix}")
        for role in certificates.ROLES
        for part, suffix in (("cert", "pem"), ("key", "key"))
    }
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with SLURMCluster(
        cores=options.cores,
        processes=options.cores,
        memory=options.memory,
        walltime=options.walltime,
        queue=options.partition,
        account=options.account,
        job_name="dualdask",
        protocol="tls://",
        security=Security(require_encryption=True, tls_ca_file=str(folder / "ca.pem"), **files),
        scheduler_options=private | ({"host": options.listen} if options.listen else {}),
        worker_extra_args=["--no-dashboard", "--dashboard-address=127.0.0.1:0"],
    ) as cluster:
        if options.show:
            print(cluster.job_script())
            return 0
        cluster.scale(jobs=options.nodes)
        with Client(cluster) as client:
            print("Waiting for SLURM to start a worker.", file=sys.stderr)
            client.wait_for_workers(1)
            report = dualdask.run(
                options.job,
                output=options.output,
                scheduler=cluster.scheduler_address,
                tls=str(folder),
            )
    print(report)
    return int(report.to_dict()["failed"] > 0)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except dualdask.DualDaskError as error:
        sys.exit(f"Error: {error}")
