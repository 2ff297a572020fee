"""Random cameras and a tracker's mistakes: performers to the lifter's inputs and targets."""

import numpy as np

from posebake.core import filters, rotations
from posebake.core.arrays import LEFT, UP, Floats, Vectors, length, unit
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter_input import RATE, features, view_of

from .corpus import CHEST_UP, PELVIS_UP
from .performers import Performers, wander

# A tracker's depth errors add up along the body. Points, their parents, and the depth between them as
# MediaPipe gives it on rendered clips: its share of the truth, its bias and its spread in metres.
_CHAINS = (
    (p.SHOULDERS, p.HIPS, 0.75, -0.04, 0.025),
    (p.ELBOWS, p.SHOULDERS, 0.55, 0.0, 0.055),
    (p.WRISTS, p.ELBOWS, 0.55, -0.03, 0.07),
    (p.KNEES, p.HIPS, 0.6, 0.0, 0.07),
    (p.ANKLES, p.KNEES, 0.6, 0.06, 0.085),
    (p.HEELS, p.ANKLES, 0.4, 0.0, 0.02),
    (p.TOES, p.ANKLES, 0.6, 0.0, 0.05),
    (p.EARS, p.SHOULDERS, 0.6, -0.06, 0.06),
    ([p.NOSE], p.EARS[:1], 0.9, 0.0, 0.04),
)


def _cameras(joints: Vectors, rng: np.random.Generator) -> tuple[Floats, Vectors]:
    """(B, 3, 3) world to camera, and (T, B, 3) where the camera is."""
    batch = joints.shape[1]
    hips = joints[:, :, p.HIPS].mean(2)
    centre = hips.mean(0)
    distance = np.exp(rng.uniform(np.log(1.5), np.log(8), batch)) + length(hips - centre).max(0)
    distance *= np.where(rng.random(batch) < 0.08, 0.6, 1)
    across = (joints[:, :, p.SHOULDERS[0]] - joints[:, :, p.SHOULDERS[1]]).mean(0)
    # People face the camera more often than not.
    around = np.where(rng.random(batch) < 0.45, rng.normal(0, 0.7, batch), rng.uniform(-np.pi, np.pi, batch))
    heading = np.arctan2(across[:, 1], across[:, 0]) + around
    down = np.where(
        rng.random(batch) < 0.7,
        np.arctan2(rng.uniform(-0.6, 0.9, batch), distance),
        np.radians(rng.uniform(-10, 40, batch)),
    )
    toward = rotations.multiply(rotations.about(UP, heading), rotations.about(LEFT, -down))
    place = centre - rotations.rotate(toward, np.array([0, 1.0, 0])) * distance[:, None]
    roll = rng.normal(0, 1, batch) * rng.choice([0.02, 0.08, 0.25], batch, p=[0.6, 0.3, 0.1])
    aside = np.stack([rng.normal(0, 0.12, batch), roll, rng.normal(0, 0.15, batch)], -1)
    turn = rotations.to_matrix(rotations.multiply(toward, rotations.from_rotation_vector(aside)))
    # Some cameras go along with the performer, as on a treadmill.
    follows = (rng.random((batch, 1)) < 0.12) * (filters.blur(hips, 12) - centre) * [1, 1, 0]
    return turn.astype(np.float32), (place + follows).astype(np.float32)


def _confidence(seen: Vectors, flat: Floats, rng: np.random.Generator) -> Floats:
    """Low behind the trunk and at random; zero outside the picture, and for points a tracker lacks."""
    frames, batch = shape = seen.shape[:2]
    trunk = seen[:, :, p.TRUNK].mean(2, keepdims=True)
    behind = (seen[..., 1] - trunk[..., 1] > 0.08) & (
        np.abs(flat[..., 0] - trunk[..., 0] / trunk[..., 1]) * trunk[..., 1] < 0.18
    )
    behind[:, :, [*p.TRUNK, *p.EARS, p.NOSE]] = False
    score = 2.2 + wander(rng, seen.shape[:3], 10) * 0.8 + rng.normal(0, 0.7, (batch, 1))
    score -= filters.blur(behind.astype(np.float32), 1.5) * rng.uniform(0, 3.5, (batch, 1))
    confidence = (1 / (1 + np.exp(-score))).astype(np.float32)

    heights = flat[..., 1]
    low, high = heights[:, :, p.ANKLES].mean((0, 2)), heights[:, :, p.SHOULDERS].mean((0, 2))
    edge = np.where(rng.random(batch) < 0.17, low + (high - low) * rng.uniform(0, 0.88, batch), -np.inf)
    confidence *= heights > edge[:, None]
    confidence *= wander(rng, seen.shape[:3], 8) < rng.choice([9, 2.2, 1.5], (batch, 1), p=[0.7, 0.22, 0.08])
    for points, chance in ((p.HEELS + p.TOES, 0.1), (p.EARS, 0.08), ([p.NOSE], 0.03)):
        confidence[:, :, points] *= rng.random((batch, 1)) > chance
    lost = np.abs(np.arange(frames)[:, None] - rng.uniform(0, frames, batch)) < rng.uniform(-50, 6, batch)
    return confidence * ~lost.reshape(*shape, 1)


def _tracked(flat: Floats, confidence: Floats, metre: Floats, rng: np.random.Generator) -> Floats:
    """`flat` with jitter, drift, strays and swapped limbs. `metre` is its size in the picture."""
    batch = flat.shape[1]
    sloppiness = np.exp(rng.normal(0, 0.45, (batch, 1, 1))).astype(np.float32)
    noise = rng.standard_normal(flat.shape, np.float32) * 0.004
    noise += wander(rng, flat.shape, 3) * 0.006 + wander(rng, flat.shape, 16) * 0.009
    noise *= 1 + 4 * (1 - confidence[..., None]) ** 2
    noise[:, :, p.HIPS] += wander(rng, (len(flat), batch, 1, 2), 16) * 0.012
    strays = wander(rng, confidence.shape, 2.5) > 2.3 + confidence
    noise += strays[..., None] * wander(rng, flat.shape, 5) * 0.08
    flat = flat + noise * sloppiness * metre[..., None, None]
    for limbs in (p.LEGS, p.ARMS):
        swapped = wander(rng, flat.shape[:2], 3) > rng.choice([9, 1.9], batch, p=[0.85, 0.15])
        flat[:, :, limbs] = np.where(
            swapped[..., None, None], flat[:, :, [p.MIRRORED[i] for i in limbs]], flat[:, :, limbs]
        )
    return flat


def _guessed_depth(depth: Floats, rng: np.random.Generator) -> Floats:
    """MediaPipe's depth: right about what is in front, but bone by bone off in size, and biased."""
    frames, batch = depth.shape[:2]
    guess = depth.copy()
    error = rng.standard_normal(depth.shape[1:], np.float32) * 0.6
    error = error * 0.6 + error[:, p.MIRRORED[: p.LIFTED]] * 0.6
    error = error + wander(rng, depth.shape, 20) * 0.65 + wander(rng, depth.shape, 3) * 0.3
    error *= np.exp(rng.normal(0, 0.3, (batch, 1))).astype(np.float32)
    guess[:, :, p.HIPS] += error[:, :, p.HIPS[:1]] * np.array([0.02, -0.02], np.float32)
    boldness = np.exp(rng.normal(0, 0.25, (batch, 1)))
    for points, parents, share, bias, spread in _CHAINS:
        true = (depth[:, :, points] - depth[:, :, parents]) * rng.normal(share, 0.12, (batch, 1)) * boldness
        guess[:, :, points] = guess[:, :, parents] + true + bias + error[:, :, points] * spread
        if points == p.SHOULDERS:
            lean = rng.normal(0, 0.06, (batch, 1)) + wander(rng, (frames, batch, 1), 25) * 0.05
            # Which shoulder is nearer, it knows well.
            turned = (depth[:, :, points[:1]] - depth[:, :, points[1:]]) * np.array([0.1, -0.1])
            guess[:, :, points] += lean + turned
    return guess * (rng.random((batch, 1)) > 0.25)


def _at_lower_rates(values: list[Floats], rng: np.random.Generator) -> None:
    """A share of the batch is filmed at 5 to 15 frames a second and interpolated back."""
    frames, batch = values[0].shape[:2]
    times = np.arange(frames, dtype=float)
    kept = np.unique(np.append(np.arange(0, frames, rng.choice([2, 3, 3, 6])), frames - 1))
    for array in values:
        array[:, : batch // 8] = filters.resample(array[kept, : batch // 8], times[kept], times)


def filmed(performers: Performers, rng: np.random.Generator) -> tuple[Floats, dict[str, Floats]]:
    """The network's input, and what its loss needs."""
    turn, place = _cameras(performers.joints, rng)
    batch, leg = len(turn), performers.leg[:, None]
    seen = (performers.landmarks - place[:, :, None]) @ turn
    seen[..., 1] = np.maximum(seen[..., 1], 0.3)
    flat = seen[..., ::2] / seen[..., 1:2]
    confidence = _confidence(seen, flat, rng)
    hips = (performers.joints[:, :, p.HIPS].mean(2) - place)[:, :, None] @ turn
    # The lens is seldom known.
    lens = np.exp(rng.normal(0, 0.18, batch)).astype(np.float32)
    flat = _tracked(flat, confidence, 1 / length(hips[:, :, 0]), rng) * lens[:, None, None]
    depth = _guessed_depth(((seen - hips) * unit(hips)).sum(-1) / leg, rng)
    _at_lower_rates([flat, depth], rng)

    view = view_of(np.insert(flat, 1, 1, axis=-1), confidence)
    up = unit(turn[:, 2] + rng.normal(0, 0.04, (batch, 3))) * (rng.random((batch, 1)) < 0.5)
    # The truth is told along the true line of sight, whatever lens was assumed.
    true_view = view_of(np.insert(flat / lens[:, None, None], 1, 1, axis=-1), confidence)
    into_view = turn @ np.swapaxes(true_view.axes, -1, -2)
    joints = (performers.joints[:, :, : p.LIFTED] - place[:, :, None]) @ into_view
    distance = np.maximum(joints[:, :, p.HIPS, 1].mean(2), 0.3)
    joints[..., 1] -= distance[..., None]
    metres = distance * true_view.zoom
    velocity = np.gradient(filters.blur(performers.joints[:, :, p.HIPS].mean(2), 1), axis=0) * RATE / leg
    directions = (
        np.concatenate([performers.joints[:, :, [PELVIS_UP, CHEST_UP]], velocity[:, :, None]], 2) @ into_view
    )
    targets = {
        "points": joints / metres[..., None, None],
        "legs_per_unit": metres / performers.leg,
        "pelvis_up": directions[:, :, 0],
        "chest_up": directions[:, :, 1],
        "velocity": directions[:, :, 2],
        "up": into_view[:, :, 2],
        "contacts": performers.contacts,
        "shown": filters.blur((confidence > 0.05).astype(np.float32), 3),
    }
    return features(view, confidence, depth, up), targets
