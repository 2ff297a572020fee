"""The head's place and the face's shape, from the tracked face or else from the ears."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..core import filters
from ..core.arrays import TINY, Bools, Floats, smoothstep
from ..core.phasors import phasor
from . import skeleton

Places: TypeAlias = NDArray[Any]  # complex: x + iy

EARS = [len(skeleton.JOINTS), len(skeleton.JOINTS) + 1]  # left and right, after the joints
_SURE_FACE = 0.8
_AT = {name: index for index, name in enumerate(skeleton.FACE_JOINTS)}
_USED = np.isin(skeleton.FACE_JOINTS, skeleton.REQUIRED_JOINTS)


@dataclass(frozen=True)
class Head:
    """The face is `centre + turn * shape`, with `shape` (T, 73) at the drawing's size and angle."""

    centre: Places
    turn: Places
    shape: Places
    tracked: Places  # the shape before it eases to the drawing's, where the face is lost
    seen: Bools
    present: Floats


def smoothed(places: Places, confidence: Floats, rate: float, amount: float) -> Places:
    """(T, K) each frame counts by its confidence, and one of none not at all."""
    stiffness = filters.stiffness_for(5 / max(amount, 0.05), rate)
    mean = (places * confidence).sum(0) / np.maximum(confidence.sum(0), TINY)
    pairs = np.stack([(places - mean).real, (places - mean).imag], -1)
    return filters.smooth(pairs, confidence, stiffness) @ np.array([1, 1j]) + mean


def head_of(
    rest: Places,
    raw: Places,
    trust: Floats,
    shoulders: Places,
    upright: Places,
    scale: Floats,
    rate: float,
    smoothing: float,
) -> Head:
    """`upright` and `scale` are how the trunk is turned and sized, against the drawing."""
    middle = rest[skeleton.FACE].mean()
    drawn = rest[skeleton.FACE] - middle
    left, right = drawn[_AT["leftJaw2"]], drawn[_AT["rightJaw2"]]

    # The fallback. Ears close up in profile and change sides from behind, so their line is not taken as is.
    ears = smoothed(raw[:, EARS], trust[:, EARS], rate, smoothing)
    heard = trust[:, EARS].min(1) > 0
    line = (ears[:, 0] - ears[:, 1]) / ((left - right) or 1) / (upright * scale)
    full = max(float(np.quantile(abs(line[heard]), 0.8)), 0.05) if heard.any() else 1.0
    share = filters.presence(heard, rate)
    tilt = np.angle(line**2) / 2 * smoothstep(abs(line) / full, 0.3, 0.8) * share
    turn = upright * scale * full * phasor(tilt)
    centre = shoulders + upright * scale * (middle - rest[[0, 6]].mean())
    centre += share * (ears.mean(1) - turn * (left + right) / 2 - centre)

    faces, sure = raw[:, skeleton.FACE], trust[:, skeleton.FACE]
    # Layouts of 68 points lack the forehead.
    known = (sure > 0).any(0) & _USED
    seen = sure[:, known].mean(1) > _SURE_FACE if known.sum() > 30 else np.zeros(len(raw), bool)
    shape = np.tile(drawn, (len(raw), 1))
    if seen.any():
        pattern = drawn[known] - drawn[known].mean()
        turns = faces[:, known] @ pattern.conj() / max((abs(pattern) ** 2).sum(), TINY)
        seen &= abs(turns) > 1e-6
    if not seen.any():
        return Head(centre, turn, shape, shape, seen, np.zeros(len(raw)))

    turns = np.where(seen, turns, 1)
    centres = faces[:, known].mean(1) - turns * drawn[known].mean()
    local = (faces - centres[:, None]) / turns[:, None]
    # Less smoothing than the body's: a blink lasts three frames.
    shape[:, known] = smoothed(local, sure * seen[:, None], rate, smoothing / 3)[:, known]

    # Where the face is lost, the head keeps its relation to the ears.
    frames = np.arange(len(raw))
    centres = centre + turn * np.interp(frames, frames[seen], ((centres - centre) / turn)[seen])
    turns = turn * np.interp(frames, frames[seen], (turns / turn)[seen])
    centre, turn = smoothed(np.stack([centres, turns], 1), np.ones((len(raw), 2)), rate, smoothing).T
    present = filters.presence(seen, rate)
    return Head(centre, turn, drawn + present[:, None] * (shape - drawn), shape, seen, present)


def character_face(rest: Places, head: Head) -> Places:
    """(T, 73) the drawing's face, changed as the performer's changes from its own resting shape."""
    drawn = rest[skeleton.FACE] - rest[skeleton.FACE].mean()
    if not head.seen.any():
        return head.shape
    shapes = head.tracked[head.seen]
    opening = abs(shapes[:, _AT["upperLipBottomMid"]] - shapes[:, _AT["lowerLipTopMid"]])
    closed = shapes[opening <= np.quantile(opening, 0.3)]
    face = drawn + head.tracked - np.median(closed.real, 0) - 1j * np.median(closed.imag, 0)
    # Lids close by a share of their gap, so that large eyes shut too.
    for side in ("left", "right"):
        for upper, lower in ((_AT[f"{side}Eye{a}"], _AT[f"{side}Eye{b}"]) for a, b in ("15", "24")):
            gap = abs(head.tracked[:, upper] - head.tracked[:, lower])
            share = np.minimum(gap / max(float(np.quantile(gap[head.seen], 0.7)), TINY), 1.3)
            face[:, upper] = face[:, lower] + (drawn[upper] - drawn[lower]) * share
    return drawn + head.present[:, None] * (face - drawn)
