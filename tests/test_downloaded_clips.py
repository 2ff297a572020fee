"""Real clips as video sites give them."""

import numpy as np
import pytest

from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.workers import Workers
from posebake.pipeline import load_performance

BODY = frozenset({"body"})


def motion_in(clip, workers, **settings):
    return finish(load_performance(clip, Settings(parts=BODY, **settings), workers=workers)).motion


def test_av1_is_tracked(data):
    with Workers() as workers:
        motion = motion_in(data / "awkward/av1.mp4", workers, end=0.5)
    assert (len(motion.root), motion.rate) == (16, pytest.approx(30))


def test_black_bars_do_not_change_the_travel(data):
    with Workers() as workers:
        barred, plain = (
            np.linalg.norm(np.ptp(motion_in(data / "awkward" / name, workers).root[:, :2], axis=0))
            for name in ("black_bars.mp4", "black_bars_removed.mp4")
        )
    assert plain > 0.5 and barred == pytest.approx(plain, rel=0.04)
