"""What the tracker read of one hand, and how far each frame can be believed."""

from dataclasses import dataclass

import numpy as np

from ...core import filters
from ...core.arrays import Bools, Floats, Vectors, angle_between, length, smoothstep
from ...core.keypoints import HAND
from ...core.take import Take

_HAND_LINE = [0, 9, 10, 11, 12]  # from the wrist to the middle finger's tip
_CLEAR_PIXELS = (25, 100)  # along it: from a hand whose fingers are a guess to one that shows them all
_BLUR_SPEED = 12.0  # hand lengths a second at which blur halves the clarity
_SIZE_SECONDS = 0.1  # how far to either side the size is taken from
_LEAST_WEIGHT = 0.03  # of the least clear hand, against 1
_LEAST_SIDE_FIT = 0.3  # under this it was read as the other hand
_INSIDE_OUT_WEIGHT = 0.3
_GLIMPSE_SECONDS, _GLIMPSE_FRAMES, _GLIMPSE_SHARE = 0.1, 1.5, 0.3  # a blur, and what it must leave
# A real hand is found in frame after frame, and as the same side. A forearm or a fold of cloth is not.
_STEADY_SECONDS, _STEADY_SHARE, _STEADY_SIDE_FIT = 0.2, (0.15, 0.55), (0.4, 0.85)
_LEAST_STEADINESS = 0.05
_SURE = 0.6  # the confidence at which the body's points are a check on the hand
_HIDDEN_WRIST = (0.15, _SURE), (0.2, 1.0)  # its confidence, and how far the hand is then believed
_OFF_WRIST = (0.5, 0.9)  # hand lengths from the body's wrist, over which a hand stops being believed
_FOLDED_BACK = np.radians([110, 140])  # from the forearm in the picture, likewise
_LEAST_FOREARM = 0.9  # hand lengths in the picture: a shorter one points at the camera, and shows no bend


@dataclass(frozen=True)
class Readings:
    """One hand in the take's T frames.

    points    (T, 21, 3) as in a Take
    pixels    (T, 2) its middle in the picture
    side_fit  (T,) 0 to 1: that its shape is this hand's. Read as the other hand, it is inside out
    clarity   (T,) 0 for a hand that is small, blurred or often lost, to 1
    weights   (T,) zero where it was not found
    """

    side: str
    points: Vectors
    pixels: Floats
    side_fit: Floats
    clarity: Floats
    weights: Floats

    @property
    def right_way_out(self) -> Bools:
        return (self.weights > 0) & (self.side_fit > _LEAST_SIDE_FIT)


def surely_found(hand: Take) -> Bools:
    """(T,) for a take of one hand: false for a stray glimpse, and where it was read as the other hand."""
    found = (hand.confidence.mean(1) > 0) & (hand.sharpness[:, 0] > _LEAST_SIDE_FIT)
    blur = max(_GLIMPSE_SECONDS * hand.rate, _GLIMPSE_FRAMES)
    return found & (filters.blur(found * 1.0, blur) > _GLIMPSE_SHARE)


def readings_of(take: Take, side: str) -> Readings:
    hand = take.select(HAND[side])
    confidence, side_fit = hand.confidence.mean(1), hand.sharpness[:, 0]
    found = (confidence > 0) & hand.world.any((1, 2))
    clarity, belief = np.ones(len(found)), found * 1.0
    if found.any() and not take.exact:
        size = _size(hand.frames(found), take.rate)
        belief[found] = _on_the_arm(take.frames(found), side, size)
        clarity[found] = smoothstep(np.log(size), *np.log(_CLEAR_PIXELS)) * _sharpness(
            hand.frames(found), size
        )
        steadiness = _steadiness(belief, side_fit, take.rate)
        clarity, belief = clarity * steadiness, belief * np.maximum(steadiness, _LEAST_STEADINESS)
    sure = surely_found(hand) & (belief > 0)
    # An inside-out reading still shows where the hand points, but only beside sure ones is it this hand's.
    weights = np.where(sure, side_fit, _INSIDE_OUT_WEIGHT * (filters.presence(sure, take.rate) > 0))
    weights = weights * confidence * belief * (_LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * clarity**2)
    return Readings(side, hand.world, hand.image.mean(1), side_fit, clarity, weights * sure.any())


def _size(hand: Take, rate: float) -> Floats:
    """(T,) pixels that the hand would span if it were open and flat to the camera."""

    def spread(points: Floats) -> Floats:
        return length(points - points.mean(1, keepdims=True)).mean(1)

    scale = spread(hand.image) / np.maximum(spread(hand.world[..., ::2]), 1e-6)
    size = scale * length(np.diff(hand.world[:, _HAND_LINE], axis=1)).sum(1)
    return np.maximum(np.median(filters.windows(size, round(_SIZE_SECONDS * rate)), -1), 1)


def _sharpness(hand: Take, size: Floats) -> Floats:
    """(T,) 1 for a still hand, and less for one that its speed blurs."""
    if len(size) < 2:
        return np.ones(len(size))
    speed = length(np.gradient(hand.image.mean(1), hand.times, axis=0)) / size
    return 1 / (1 + (speed / _BLUR_SPEED) ** 2)


def _on_the_arm(take: Take, side: str, size: Floats) -> Floats:
    """(T,) 0 for a hand that is not at the end of its forearm. Only a whole body is sure enough to tell."""
    body = take.select((f"{side}_elbow", f"{side}_wrist", "left_knee", "right_knee"))
    sure, whole = body.confidence[:, :2].min(1) > _SURE, body.confidence[:, 2:].max(1) > _SURE
    hand, forearm = take.select(HAND[side]).image, body.image[:, 1] - body.image[:, 0]
    off = smoothstep(length(hand[:, 0] - body.image[:, 1]) / size, *_OFF_WRIST)
    along = hand[:, _HAND_LINE[1]] - hand[:, 0]
    bend = angle_between(*(np.pad(v, ((0, 0), (0, 1))) for v in (forearm, along)))
    folded = smoothstep(bend, *_FOLDED_BACK) * (length(forearm) > _LEAST_FOREARM * size)
    # Where the wrist is hidden, what looks like its hand is mostly the other arm.
    in_view = np.interp(body.confidence[:, 1], *_HIDDEN_WRIST)
    return np.where(whole, in_view * (1 - sure * np.maximum(off, folded)), 1)


def _steadiness(found: Floats, side_fit: Floats, rate: float) -> Floats:
    """(T,) 0 to 1, by the frames about each."""
    share, fit = (filters.blur(v, max(_STEADY_SECONDS * rate, 1)) for v in (found, found * side_fit))
    fit = fit / np.maximum(share, 1e-6)
    return smoothstep(share, *_STEADY_SHARE) * smoothstep(np.maximum(fit, 1 - fit), *_STEADY_SIDE_FIT)
