"""Progress and warnings, on standard error."""

import sys
import time

from ..core.jobs import Job, Progress, T, finish


def warn(text: str) -> None:
    print(text, file=sys.stderr)


def watch(job: Job[T]) -> T:
    """Finish a job: one line that updates on a terminal, and a line now and then in a log."""
    live = sys.stderr.isatty()
    shown = 0.0

    def show(progress: Progress) -> None:
        nonlocal shown
        shown = shown or time.monotonic()  # from the first step: loading Blender is no reason to log
        if time.monotonic() - shown > (0.2 if live else 5):
            shown = time.monotonic()
            print(
                f"{progress!s:50}" if live else progress,
                end="\r" if live else "\n",
                file=sys.stderr,
                flush=True,
            )

    try:
        return finish(job, show)
    finally:
        if live:
            print(" " * 50, end="\r", file=sys.stderr)
