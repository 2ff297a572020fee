"""Gestures laid out in time, as one Motion."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core import filters, rotations
from ..core.arrays import Floats, Quaternions, smoothstep
from ..core.errors import PosebakeError
from ..core.motion import Motion
from .examples import PHASE, STROKE, Example
from .poses import UPPER_BODY

LEAST_GAP, LONGEST = 0.3, 600.0  # seconds


class Cue(NamedTuple):
    gesture: Example
    frame: int  # of the stroke
    hold: float  # seconds


def _played(cue: Cue, frames: Floats, rate: float) -> Quaternions:
    since = (frames - cue.frame) / rate
    phase = (
        np.minimum(since, 0) / cue.gesture.approach + np.maximum(since - cue.hold, 0) / cue.gesture.retreat
    )
    away = np.minimum(np.abs(phase), 1)
    # Comes to rest at the stroke and at both ends, even if the demonstration did not quite.
    eased = away - np.sin(2 * np.pi * away) / (2 * np.pi) * (2 * away - 1) ** 4
    return filters.resample_rotations(cue.gesture.rotations, PHASE, np.sign(phase) * eased)


def perform(cues: Sequence[Cue], rate: float) -> tuple[Motion, int]:
    """The upper body's motion, and the frame that it starts on."""
    cues = sorted(cues, key=lambda cue: cue.frame)
    first = cues[0].frame - round(cues[0].gesture.approach * rate)
    last = cues[-1].frame + int(np.ceil((cues[-1].hold + cues[-1].gesture.retreat) * rate))
    if last - first > LONGEST * rate:
        raise PosebakeError(f"The sequence is over {LONGEST:g} s long.", "Bake it in parts.")
    frames = np.arange(first, last + 1.0)
    local = _played(cues[0], frames, rate)
    for before, cue in pairwise(cues):
        release = before.frame + before.hold * rate
        gap = (cue.frame - release) / rate
        if gap < LEAST_GAP - 1e-9:
            cause = f"The target at frame {cue.frame} comes too soon after the one at frame {before.frame}."
            remedy = f"Move it to frame {np.ceil(release + LEAST_GAP * rate):.0f} or later, or hold less."
            raise PosebakeError(cause, remedy)
        later = frames > release
        share = smoothstep(frames[later], release, cue.frame)[:, None]
        played, moving = _played(cue, frames[later], rate), frames[later] < cue.frame
        if gap < before.gesture.retreat + cue.gesture.approach:  # no time to lower the arm in between
            strokes = before.gesture.rotations[STROKE], cue.gesture.rotations[STROKE]
            played[moving] = rotations.slerp(*strokes, share[moving])
        else:
            played[moving] = rotations.slerp(local[later][moving], played[moving], share[moving])
        local[later] = played
    return Motion(rate, np.zeros((len(frames), 3)), rotations.continuous(local), frozenset(UPPER_BODY)), first
