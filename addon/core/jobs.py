"""Long work as generators, so that a window can stay responsive without threads.

A job does a little, yields its progress, and at last returns its result. Closing it cancels it.
"""

import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias, TypeVar

if TYPE_CHECKING:
    from .take import Take

T = TypeVar("T")
# A second of the clip, and the main person's row of `Take.table` for `keypoints.BODY` at that second.
Glimpse: TypeAlias = tuple[float, list[list[float]]]


@dataclass(frozen=True)
class Progress:
    """For a rough preview, it may carry the latest `glimpses`, or the chosen person's whole `body`."""

    stage: str
    share: float = 0.0
    seconds_left: float | None = None
    glimpses: tuple[Glimpse, ...] = field(default=(), compare=False, repr=False)
    body: "Take | None" = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        if self.seconds_left is None:
            return self.stage
        minutes, seconds = divmod(round(self.seconds_left), 60)
        return f"{self.stage} {self.share:.0%}, {minutes}:{seconds:02} left"


Job: TypeAlias = Generator[Progress, None, T]


def finish(job: Job[T], watch: Callable[[Progress], object] | None = None) -> T:
    """Run a job to its end."""
    try:
        while True:
            progress = next(job)
            if watch:
                watch(progress)
            time.sleep(0.01)
    except StopIteration as done:
        result: T = done.value
        return result
    finally:
        job.close()
