"""Starts batches and clusters, and reads what they leave."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

from clips import POSEBAKE, wait_for


def report_in(folder):
    return json.loads((folder / "batch-report.json").read_text("utf-8"))


def statuses(folder):
    return {job["name"]: job["status"] for job in report_in(folder)["jobs"]}


def results(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.bvh")}


@contextmanager
def started(*command, **options):
    process = subprocess.Popen(list(map(str, command)), start_new_session=True, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def batch_started(*arguments):
    return started(*POSEBAKE, "batch", *arguments)


@contextmanager
def cluster(folder):
    """The address of a scheduler on loopback, and its two workers' processes."""
    folder.mkdir()
    file = folder / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", file]
    with ExitStack() as stack:
        dask = [sys.executable, "-m", "dask"]
        stack.enter_context(started(*dask, "scheduler", "--port", 0, *common, cwd=folder))
        worker = [*dask, "worker", "--nthreads", 1, "--no-nanny", "--local-directory", folder, *common]
        workers = [stack.enter_context(started(*worker, cwd=folder)) for _ in range(2)]
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], workers
