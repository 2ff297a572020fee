"""Hands that touch the body, and hands that only hover before it. Motion capture has few of either."""

import numpy as np

from posebake.core import filters
from posebake.core.arrays import Floats, Vectors, cross, dot, length, smoothstep, unit
from posebake.core.kinematics import two_bone_directions
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter_input import RATE

from .noise import wander

_HIP, _NECK, _HEAD, _THIGH = range(4)
# Where a left wrist may go: from a place on the body, the least and the most metres outward, back and up.
_PLACES = (
    (_HEAD, (0.02, -0.2, -0.2), (0.1, -0.12, -0.1)),  # mouth and chin
    (_HEAD, (0.11, -0.13, -0.14), (0.16, 0.06, 0.08)),  # ear, brow and hair
    (_HEAD, (0.03, -0.42, -0.25), (0.25, -0.27, 0.0)),  # a guard: no touch
    (_NECK, (-0.05, -0.18, -0.35), (0.12, -0.14, -0.08)),  # chest and belly
    (_NECK, (0.03, -0.42, -0.35), (0.07, -0.24, -0.02)),  # together, where both hands take it
    (_NECK, (0.1, -0.45, -0.35), (0.35, -0.25, 0.1)),  # talking: no touch
    (_HIP, (0.16, -0.04, 0.1), (0.2, 0.05, 0.19)),
    (_THIGH, (-0.02, -0.12, 0), (0.05, -0.09, 0)),
)
_TOGETHER, _HOVERING = 4, (2, 5)
# Metres from the wrist within which a hand is taken to touch: the head's middle, the other wrist, the
# spine, the thigh bone.
_REACH = np.array([0.245, 0.17, 0.205, 0.15])
_RESTING_SPEED = 0.35  # m/s against the part touched


def with_touches(x: Vectors, chest: Floats, free: Floats, rng: np.random.Generator) -> None:
    """Move some wrists of (T, B, N, 3) bodies. `chest` is (T, B, 3, 3), and `free` (B,) who may."""
    frames, batch = x.shape[:2]
    kinds = rng.integers(len(_PLACES), size=(batch, 2))
    both = (rng.random(batch) < 0.5) | (kinds[:, 0] == _TOGETHER)
    kinds[both, 1] = kinds[both, 0]
    anchors, least, most = (np.array(column)[kinds] for column in zip(*_PLACES, strict=True))
    share = np.where(both[:, None, None], rng.random((batch, 1, 3)), rng.random((batch, 2, 3)))
    sway = np.where(np.isin(kinds, _HOVERING), 0.06, 0.006)[..., None]
    offsets = least + (most - least) * share + filters.blur(wander(rng, (frames, batch, 2, 3), 9), 2) * sway
    claps = np.abs(np.sin(np.outer(np.arange(frames), rng.uniform(0.15, 0.4, batch))))
    offsets[..., 0] += (claps * rng.uniform(-0.15, 0.15, batch).clip(0))[..., None] * (kinds == _TOGETHER)
    offsets[:, :, 1, 0] *= -1

    thighs = x[:, :, p.KNEES] - x[:, :, p.HIPS]
    middles = [x[:, :, part].mean(2, keepdims=True).repeat(2, 2) for part in (p.HIPS, p.SHOULDERS, p.EARS)]
    goals = np.choose(anchors[..., None], [*middles, x[:, :, p.HIPS]]) + offsets @ chest
    on_thigh = x[:, :, p.HIPS] + thighs * (0.25 + 0.5 * share[..., 2:]) + offsets[..., :1] * chest[:, :, :1]
    on_thigh += cross(chest[:, :, :1], unit(thighs)) * offsets[..., 1:2]
    goals = np.where((anchors == _THIGH)[..., None], on_thigh, goals)

    shoulders, elbows, wrists = (x[:, :, part] for part in (p.SHOULDERS, p.ELBOWS, p.WRISTS))
    used = (free * (rng.random(batch) < 0.2))[:, None] * (both[:, None] | (np.arange(2) == rng.integers(2)))
    held = (
        filters.blur(smoothstep(wander(rng, (frames, batch, 1), 45), -0.8, -0.2), 3)[..., None]
        * used[..., None]
    )
    reach = wrists + held * (goals - wrists) - shoulders
    # Elbows hang, more or less outward and back.
    pole = (
        rng.uniform([0.2, 0, -1], [1, 0.6, -0.4], (batch, 1, 3)) * np.array([[1, 1, 1], [-1, 1, 1]]) @ chest
    )
    hinge = unit(cross(elbows - shoulders, wrists - elbows)) * (1 - held) + unit(cross(pole, reach)) * held
    upper, lower = length(elbows - shoulders), length(wrists - elbows)
    first, second = two_bone_directions(reach, hinge, upper, lower)
    x[:, :, p.ELBOWS] = shoulders + first * upper[..., None]
    x[:, :, p.WRISTS] = x[:, :, p.ELBOWS] + second * lower[..., None]


def touches(x: Vectors) -> Floats:
    """(T, B, 8) for each hand: whether it rests on the head, the other hand, the trunk or its thigh."""
    wrists = x[:, :, p.WRISTS]
    hips, neck, head = (x[:, :, part].mean(2, keepdims=True) for part in (p.HIPS, p.SHOULDERS, p.EARS))

    def from_segment(start: Vectors, end: Vectors) -> Vectors:
        along = np.clip(dot(wrists - start, end - start) / dot(end - start, end - start), 0, 1)
        return wrists - start - along[..., None] * (end - start)

    parts = [wrists - head, wrists - wrists[:, :, ::-1], from_segment(hips, neck)]
    apart = np.stack([*parts, from_segment(x[:, :, p.HIPS], x[:, :, p.KNEES])], 3)
    still = length(np.gradient(apart, axis=0)) * RATE < _RESTING_SPEED
    still[..., 1] = True  # a clap lasts one frame
    return ((length(apart) < _REACH) & still).reshape(*x.shape[:2], -1).astype(np.float32)
