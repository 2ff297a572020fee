"""Adds the face to a Motion: expression channels, and the head, eye and jaw joints."""

from dataclasses import replace

import numpy as np

from ...core import rotations
from ...core.arrays import LEFT, UP, Floats, runs, smoothstep
from ...core.errors import PosebakeError
from ...core.humanoid import FACE_JOINTS, INDEX
from ...core.motion import Motion
from ...core.take import Take
from ..series import Timeline
from .from_2d import FACE_68, SHUT

_JAW_OPEN, _JAW_ASIDE, _GAZE_ASIDE, _GAZE_UP = np.radians([24, 6, 30, 22])  # the turn for a channel at 1
_MAX_NECK = np.radians(90)  # the head's turn from the chest
_EXPRESSION_CUTOFF, _HEAD_CUTOFF = 12, 5  # Hz: a blink is much quicker than a nod
# How far from the neutral moment frames count: seconds, or frames if that is more, so that one always does.
_NEUTRAL_SECONDS, _NEUTRAL_FRAMES = 0.15, 0.6
# With no neutral moment, a channel rests at this quantile of its values over the clip.
_REST_QUANTILE, _BLINK_REST_QUANTILE = 0.2, 0.35
# The highest resting value, so that an expression held all through the clip is not taken for rest.
_MAX_REST, _MAX_HELD_REST = 0.45, 0.12
_OFTEN_HELD = ("jawOpen", "mouthSmile", "eyeLook")
_MIN_RANGE = 0.2  # of a channel, from rest to full: stretching a smaller one would magnify noise
_GLIMPSE_SECONDS, _FASTEST_TURN = 0.25, np.radians(1000)  # the turn is in a second
_WINK_RANGE = (0.15, 0.35)  # the difference between the eyes over which a blink becomes a wink


def with_face(motion: Motion, take: Take, timeline: Timeline, neutral_time: float) -> Motion:
    """`motion` with the take's face. `neutral_time` is a second of rest, or negative to estimate rest."""
    take = without_false_glimpses(take)
    weights = take.face_confidence
    if not weights.any():
        return motion
    shown = timeline.presence(weights > 0)
    smoothed = timeline.smoothed(calibrated(take, neutral_time), weights, _EXPRESSION_CUTOFF)
    values = np.clip(smoothed, 0, 1) * shown[:, None]
    face = dict(zip(take.face_names, values.T, strict=True))
    local = motion.rotations.copy()

    def channel(name: str) -> Floats:
        return face.get(name, np.zeros(len(local)))

    aside = (channel("jawLeft") - channel("jawRight")) * _JAW_ASIDE
    local[:, INDEX["jaw"]] = rotations.multiply(
        rotations.about(UP, aside), rotations.about(LEFT, channel("jawOpen") * _JAW_OPEN)
    )
    # Both eyes get one gaze: each alone is noisy enough to squint.
    leftward = (
        channel("eyeLookOutLeft")
        + channel("eyeLookInRight")
        - channel("eyeLookInLeft")
        - channel("eyeLookOutRight")
    )
    downward = np.sum([channel(f"eyeLookDown{s}") - channel(f"eyeLookUp{s}") for s in ("Left", "Right")], 0)
    gaze = rotations.multiply(
        rotations.about(UP, leftward / 2 * _GAZE_ASIDE), rotations.about(LEFT, downward / 2 * _GAZE_UP)
    )
    local[:, [INDEX["leftEye"], INDEX["rightEye"]]] = gaze[:, None]

    head = timeline.in_world(take.head, take.select(FACE_68).image.mean(1), weights, _HEAD_CUTOFF)
    chest = motion.world_rotations()[:, INDEX["upperChest"]]
    # The neck and the head each take half of the turn.
    half = rotations.scaled(
        rotations.limited(rotations.multiply(rotations.inverse(chest), head), _MAX_NECK), 0.5
    )
    for joint in ("neck", "head"):
        local[:, INDEX[joint]] = rotations.slerp(local[:, INDEX[joint]], half, shown)
    return replace(motion, rotations=local, face=face, joints=motion.joints | {"neck", "head", *FACE_JOINTS})


def without_false_glimpses(take: Take) -> Take:
    """A face that is seen only briefly, and turns as no head can, was read into hair or an ear."""
    confidence = take.face_confidence.copy()
    for start, end in runs(confidence > 0) if confidence.any() else ():
        times, head = take.times[start:end], take.head[start:end]
        too_fast = rotations.angle_apart(head[1:], head[:-1]) > _FASTEST_TURN * np.diff(times)
        if np.ptp(times) < _GLIMPSE_SECONDS and too_fast.any():
            confidence[start:end] = 0
    return replace(take, face_confidence=confidence)


def calibrated(take: Take, neutral_time: float = -1.0) -> Floats:
    """(T, C) the channels with this performer's resting face at zero."""
    seen = take.face_confidence > 0
    if neutral_time >= 0:
        near = seen & (
            np.abs(take.times - neutral_time) <= max(_NEUTRAL_SECONDS, _NEUTRAL_FRAMES / take.rate)
        )
        if not near.any():
            cause = f"No face is tracked at {neutral_time:g} s, the moment given for the neutral face."
            raise PosebakeError(cause, "Choose a moment in the range that shows the face, or -1.")
        rest = np.median(take.face[near], 0)
    else:
        # Each channel rests for part of most clips.
        caps = [_MAX_HELD_REST if name.startswith(_OFTEN_HELD) else _MAX_REST for name in take.face_names]
        levels = [
            _BLINK_REST_QUANTILE if name.startswith("eyeBlink") else _REST_QUANTILE
            for name in take.face_names
        ]
        rest = np.minimum([np.quantile(v, q) for v, q in zip(take.face[seen].T, levels, strict=True)], caps)
    blinks = np.array([name.startswith("eyeBlink") for name in take.face_names])
    values = np.clip((take.face - rest) / np.maximum(np.where(blinks, SHUT, 1) - rest, _MIN_RANGE), 0, 1)
    if blinks.sum() == 2:
        # Eyes that nearly agree are blinking together; a wink is far apart.
        pair = values[:, blinks]
        together = 1 - smoothstep(np.ptp(pair, axis=1, keepdims=True), *_WINK_RANGE)
        values[:, blinks] = pair + together * (pair.mean(1, keepdims=True) - pair)
    return values
