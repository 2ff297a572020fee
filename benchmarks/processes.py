"""The time and the peak memory of a command, with all the processes that it starts. Linux only."""

import os
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from posebake.core.errors import PosebakeError


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def _resident(pid: int) -> int:
    with suppress(OSError):  # it may end while we look
        own = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return own + sum(_resident(int(child)) for child in children)
    return 0


def cost_of(*command: object, **variables: str) -> Cost:
    with tempfile.TemporaryFile() as log:
        started, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            [str(part) for part in command], stdout=log, stderr=log, env=os.environ | variables
        )
        while process.poll() is None:
            peak = max(peak, _resident(process.pid))
            time.sleep(0.03)
        if process.returncode:
            log.seek(0)
            raise PosebakeError(f"{command} failed: {log.read().decode(errors='replace')[-400:]}")
    return Cost(time.perf_counter() - started, peak / 1e9)
