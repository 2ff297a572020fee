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
from .following import Hold
from .poses import UPPER_BODY

LEAST_GAP, LONGEST = 0.3, 600.0  # seconds
_FASTEST_CARRIED = np.radians(240)  # a second: a faster turn at a hold's end is a cut, and is not carried on


class Cue(NamedTuple):
    gesture: Example
    frame: int  # of the stroke
    hold: float  # seconds
    held: Hold | None = None  # its frames. Without them, the stroke's pose is kept

    @property
    def departure(self) -> Example:
        return self.held.departure if self.held else self.gesture


def frames_held(hold: float, rate: float) -> int:
    """How many frames a hold of so many seconds has, with the stroke's."""
    return int(hold * rate + 1e-4) + 1


def _played(cue: Cue, frames: Floats, rate: float) -> Quaternions:
    since = (frames - cue.frame) / rate
    phase = (
        np.minimum(since, 0) / cue.gesture.approach + np.maximum(since - cue.hold, 0) / cue.departure.retreat
    )
    away = np.minimum(np.abs(phase), 1)
    # Comes to rest at the stroke and at both ends, even if the demonstration did not quite.
    eased = away - np.sin(2 * np.pi * away) / (2 * np.pi) * (2 * away - 1) ** 4
    played = filters.resample_rotations(cue.gesture.rotations, PHASE, np.sign(phase) * eased)
    if cue.held:
        rows = np.round(frames - cue.frame).astype(int)
        during, after = (rows >= 0) & (rows < len(cue.held.poses)), rows >= len(cue.held.poses)
        played[during] = cue.held.poses[rows[during]]
        played[after] = filters.resample_rotations(cue.departure.rotations, PHASE, eased[after])
    return played


def _carry_on(local: Quaternions, frames: Floats, cue: Cue, rate: float) -> None:
    """The arm meets a moving target at its speed, and leaves it so. Changes `local` around the hold."""
    if not cue.held or len(poses := cue.held.poses) < 2:
        return
    for end, inner, since in (
        (poses[0], poses[1], cue.frame - frames),
        (poses[-1], poses[-2], frames - (cue.frame + len(poses) - 1)),
    ):
        step = rotations.limited(rotations.multiply(end, rotations.inverse(inner)), _FASTEST_CARRIED / rate)
        near = (since > 0) & (since < LEAST_GAP * rate)  # so it ends before another hold begins
        steps = since[near] * (1 - since[near] / (LEAST_GAP * rate)) ** 2
        local[near] = rotations.multiply(rotations.scaled(step, steps[:, None]), local[near])


def perform(cues: Sequence[Cue], rate: float) -> tuple[Motion, int]:
    """The upper body's motion, and the frame that it starts on."""
    cues = sorted(cues, key=lambda cue: cue.frame)
    first = cues[0].frame - round(cues[0].gesture.approach * rate)
    last = cues[-1].frame + int(np.ceil((cues[-1].hold + cues[-1].departure.retreat) * rate))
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
        later = frames > release + 1e-4
        share = smoothstep(frames[later], release, cue.frame)[:, None]
        played, moving = _played(cue, frames[later], rate), frames[later] < cue.frame
        if gap < before.departure.retreat + cue.gesture.approach:  # no time to lower the arm in between
            strokes = before.departure.rotations[STROKE], cue.gesture.rotations[STROKE]
            played[moving] = rotations.slerp(*strokes, share[moving])
        else:
            played[moving] = rotations.slerp(local[later][moving], played[moving], share[moving])
        local[later] = played
    for cue in cues:
        _carry_on(local, frames, cue, rate)
    return Motion(rate, np.zeros((len(frames), 3)), rotations.continuous(local), frozenset(UPPER_BODY)), first
