"""A Dask cluster on loopback, which lasts as long as a `with` block."""

import contextlib
import os
import subprocess
import sys

import dask
import distributed

HOST = "127.0.0.1"


@contextlib.contextmanager
def local_cluster(folder):
    """A scheduler and one worker, both in this process. A bare `Client()` joins it."""
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host=HOST,
            dashboard_address=f"{HOST}:0",
            local_directory=folder,
        ) as cluster,
        dask.config.set({"scheduler-address": cluster.scheduler_address}),
    ):
        yield cluster


@contextlib.contextmanager
def cluster_with_a_worker_to_lose(folder):
    """A client, and the process id of a second worker, which is named "doomed"."""
    with local_cluster(folder) as cluster, distributed.Client(cluster) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker"]
        command += [cluster.scheduler_address, "--name=doomed", "--nthreads=1"]
        command += [f"--host={HOST}", f"--dashboard-address={HOST}:0"]
        command += ["--no-nanny", "--no-dashboard", f"--local-directory={folder}"]
        with subprocess.Popen(command) as process:
            try:
                client.wait_for_workers(2, timeout=120)
                # On Windows the process that was started is only a launcher.
                (pid,) = set(client.run(os.getpid).values()) - {os.getpid()}
                yield client, pid
            finally:
                process.kill()
