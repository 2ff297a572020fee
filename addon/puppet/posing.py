"""A take's keypoints as a puppet's joints. Places in the picture are complex numbers, x + iy."""

from dataclasses import dataclass

import numpy as np

from ..core import filters, keypoints
from ..core.arrays import TINY, Floats, smoothstep
from ..core.errors import PosebakeError
from ..core.phasors import phasor
from ..core.take import Take
from ..reconstruct.body import points
from ..reconstruct.body.swaps import unswapped
from . import skeleton
from .drawing import Puppet
from .face import EARS, Places, character_face, head_of, smoothed
from .settings import PuppetOptions

_SEEN = 0.05
_SHOULDERS, _HIPS, _ANKLES = [0, 6], [3, 9], [5, 11]
_ARMS, _LEGS = [0, 1, 2, 6, 7, 8], [3, 4, 5, 9, 10, 11]
_LIMBS = [(joint - 1, joint) for joint in (1, 2, 4, 5, 7, 8, 10, 11)]
_OTHER_SIDE = np.roll(np.arange(12), 6)
_MIRRORED = [
    skeleton.INDEX[name.replace("left", "right") if "left" in name else name.replace("right", "left")]
    for name in skeleton.JOINTS
]
# An adult's, in metres, in the order of `_links`.
_USUAL = np.array([0.34, 0.2, 0.5, *[0.27, 0.25, 0.41, 0.39] * 2])


@dataclass(frozen=True)
class Poses:
    """joints (T, 85, 2), their confidence (T, 85), and how much thicker than drawn the body is (T,)."""

    rate: float
    size: tuple[float, float]
    joints: Floats
    confidence: Floats
    body_scale: Floats

    def at_rate(self, rate: float) -> "Poses":
        """The same motion and duration at another frame rate."""
        if abs(rate / self.rate - 1) < 1e-4:
            return self
        old = np.arange(len(self.joints)) / self.rate
        new = filters.even_times(old[-1], rate)
        confidence, scale = (
            filters.resample(v, old, new, cubic=False) for v in (self.confidence, self.body_scale)
        )
        return Poses(rate, self.size, filters.resample(self.joints, old, new), confidence, scale)


def poses_of(puppet: Puppet, take: Take, options: PuppetOptions) -> Poses:
    rate, rest = take.rate, puppet.joints @ np.array([1, 1j])
    raw, confidence = _observed(take, options.mirror)
    outer = [*range(12), *EARS]
    trust = np.where(confidence > _SEEN, confidence, 0)
    if not trust[:, outer].any():
        raise PosebakeError("The take has no body and no face to follow.", "Choose a clip that shows one.")
    places = smoothed(raw[:, outer], trust[:, outer], rate, options.smoothing)
    present = np.stack([filters.presence(seen, rate) for seen in (trust[:, outer] > 0).T], 1)
    size = _size(places, trust[:, outer], rate)
    drawn = rest[[*range(12), skeleton.INDEX["leftJaw2"], skeleton.INDEX["rightJaw2"]]]
    drawn_size = _size(drawn[None], np.ones((1, 14)), rate)[0]
    scale = size / drawn_size
    body = _facing_front(_filled(places, present, trust[:, outer].any(0), drawn, scale), size)
    upright = _turn(_links(body)[:, 2], _links(rest[None])[0, 2])
    head = head_of(rest, raw, trust, body[:, _SHOULDERS].mean(1), upright, scale, rate, options.smoothing)

    if options.proportions == "performer":
        face = head.centre[:, None] + head.turn[:, None] * head.shape
        first, second = skeleton.BONE_JOINTS[~skeleton.IS_FACE_BONE].T
        body_scale = abs(body[:, first] - body[:, second]).sum(1) / abs(rest[first] - rest[second]).sum()
        canvas = (float(take.size[0]), float(take.size[1]))
    else:
        neck = (head.centre - body[:, _SHOULDERS].mean(1)) / scale
        drawn_neck = rest[skeleton.FACE].mean() - rest[_SHOULDERS].mean()
        neck *= abs(drawn_neck) / max(float(np.median(abs(neck))), TINY)
        body = _character_body(body, rest, size, scale, grounded=bool(present[:, _ANKLES].mean() > 0.7))
        centre = body[:, _SHOULDERS].mean(1) + neck
        face = centre[:, None] + _turn(head.turn, 1)[:, None] * character_face(rest, head)
        body_scale, canvas = np.ones(len(body)), puppet.size

    joints = np.hstack([body, face])
    # A short loss is bridged, and a long one hides the part: nothing stays frozen on show.
    sure = np.zeros(joints.shape)
    sure[:, skeleton.BODY] = _bridged(trust[:, skeleton.BODY], rate)
    head_seen = trust[:, [*EARS, *_SHOULDERS]].max(1, keepdims=True)
    sure[:, skeleton.FACE] = _bridged((head_seen > 0.3).astype(float), rate)
    return Poses(rate, canvas, np.stack([joints.real, joints.imag], -1), sure, body_scale)


def _observed(take: Take, mirror: bool) -> tuple[Places, Floats]:
    """(T, 87) the joints and then the ears, on evenly spaced frames, with their confidence."""
    body = unswapped(take.select(points.NAMES))[0]
    parts = (
        body.select(skeleton.KEYPOINTS[skeleton.BODY]),
        take.select(keypoints.FACE),
        body.select(("left_ear", "right_ear")),
    )
    places = np.hstack([part.image for part in parts]) @ np.array([1, 1j])
    confidence = np.hstack([part.confidence for part in parts]).clip(0, 1).astype(float)
    for ear, jaw in zip(EARS, ("leftJaw2", "rightJaw2"), strict=True):
        lost = confidence[:, ear] <= _SEEN
        for values in (places, confidence):
            values[lost, ear] = values[lost, skeleton.INDEX[jaw]]
    if mirror:
        order = [*_MIRRORED, *EARS[::-1]]
        places, confidence = take.size[0] - places[:, order].conj(), confidence[:, order]
    times = take.times[0] + filters.even_times(take.times[-1] - take.times[0], take.rate)
    # Weighted, so that the place of a point that was not found counts for nothing.
    sums, weights = (filters.resample(v, take.times, times, False) for v in (places * confidence, confidence))
    return sums / np.maximum(weights, TINY), weights


def _bridged(confidence: Floats, rate: float) -> Floats:
    frames, result = np.arange(len(confidence)), confidence.copy()
    for column, seen in zip(result.T, (confidence > 0).T, strict=True):
        if seen.any():
            brief = ~filters.without_short(~seen, 0.25 * rate)
            column[:] = np.interp(frames, frames[seen], column[seen], 0, 0) * brief
    return result


def _links(body: Places) -> Places:
    """(T, 11) across the shoulders, across the hips, down the spine, and down each limb bone."""
    spine = body[:, _HIPS].mean(1) - body[:, _SHOULDERS].mean(1)
    limbs = (body[:, end] - body[:, start] for start, end in _LIMBS)
    return np.stack([body[:, 0] - body[:, 6], body[:, 3] - body[:, 9], spine, *limbs], 1)


def _turn(now: Places, before: Places | complex) -> Places:
    return phasor(np.angle(now) - np.angle(before))


def _size(places: Places, trust: Floats, rate: float) -> Floats:
    """(T,) pixels to a metre, from the links that are least foreshortened."""
    ends = [_SHOULDERS, _HIPS, _SHOULDERS + _HIPS, *map(list, _LIMBS)]
    seen = np.stack([trust[:, joints].min(1) > 0 for joints in ends], 1)
    longest = np.sort(abs(_links(places)) / _USUAL * seen, 1)[:, -3:]
    size = longest.sum(1) / np.maximum((longest > 0).sum(1), 1)
    size = np.where(size > 0, size, abs(places[:, 12] - places[:, 13]) / 0.15 * (trust[:, 12:].min(1) > 0))
    if not (size > 0).any():
        raise PosebakeError("Too little of the person is seen.", "Choose a clip with the shoulders or face.")
    return filters.blur(filters.fill_gaps(size, size > 0), 0.3 * rate)


def _filled(places: Places, present: Floats, ever: Floats, rest: Places, scale: Floats) -> Places:
    """(T, 12) the body with unseen joints placed: the trunk as drawn, and limbs hanging."""
    body = places[:, :12].copy()

    def fill(joint: int, guess: Places) -> None:
        body[:, joint] = guess + present[:, joint] * (body[:, joint] - guess)

    weights = (present + 1e-6 * ever) * np.where(np.isin(np.arange(14), _SHOULDERS), 100, 1)
    origin = ((places - scale[:, None] * rest) * weights).sum(1) / weights.sum(1)
    for joint in _SHOULDERS:
        fill(joint, origin + scale * rest[joint])
    for joint in _HIPS:
        fill(joint, body[:, _SHOULDERS].mean(1) + scale * (rest[joint] - rest[_SHOULDERS].mean()))
    for start, end in _LIMBS:
        fill(end, body[:, start] + 1j * scale * abs(rest[end] - rest[start]))
    return body


def _facing_front(body: Places, size: Floats) -> Places:
    """A drawing has no back and no side: it changes sides rather than turn inside out, and keeps a width."""
    body, across = body.copy(), _turn(_links(body)[:, 2], 1j)
    for limbs, (left, right), usual in ((_ARMS, _SHOULDERS, _USUAL[0]), (_LEGS, _HIPS, _USUAL[1])):
        width = ((body[:, left] - body[:, right]) / across).real
        body[:, limbs] = np.where(width[:, None] < 0, body[:, _OTHER_SIDE[limbs]], body[:, limbs])
        lacking = np.maximum(0.25 * usual * size - abs(width), 0) * across / 2
        body[:, limbs] += lacking[:, None] * np.repeat([1, -1], 3)
    return body


def _character_body(body: Places, rest: Places, size: Floats, scale: Floats, grounded: bool) -> Places:
    """The drawing's bones in the performer's directions, shortened where they point at the camera."""
    links, drawn = _links(body), _links(rest[None])[0]
    metres = abs(links) / size[:, None]
    full = np.maximum(np.quantile(metres, 0.8, axis=0), 0.6 * _USUAL)
    share = metres / full
    share += (1 - share) * smoothstep(share, 0.7, 1)  # small changes are noise
    links = _turn(links, 1) * abs(drawn) * share
    result = np.zeros_like(body)
    result[:, _SHOULDERS] = links[:, :1] * [0.5, -0.5]
    result[:, _HIPS] = links[:, 2:3] + links[:, 1:2] * [0.5, -0.5]
    for (start, end), link in zip(_LIMBS, links[:, 3:].T, strict=True):
        result[:, end] = result[:, start] + link

    def anchor(joints: Places) -> Places:
        if grounded:
            return joints[:, _HIPS].mean(1).real + 1j * joints[:, _ANKLES].imag.max(1)
        return joints[:, _SHOULDERS].mean(1)

    path = anchor(body)
    travel = (path - np.median(path.real) - 1j * np.median(path.imag)) / np.median(scale)
    return result + (anchor(rest[None]) + travel - anchor(result))[:, None]
