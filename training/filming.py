"""Random cameras and a tracker's mistakes: performers to the lifter's inputs and targets."""

import numpy as np

from posebake.core import filters, rotations
from posebake.core.arrays import LEFT, UP, Bools, Floats, Vectors, cross, length, unit
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter_input import RATE, features, view_of

from .emulator import Emulator
from .noise import wander
from .performers import Performers
from .skeleton import CHEST_UP, PELVIS_UP
from .touching import touches


def _cameras(joints: Vectors, rng: np.random.Generator) -> tuple[Floats, Vectors]:
    """(B, 3, 3) world to camera, and (T, B, 3) where the camera is."""
    batch = joints.shape[1]
    hips = joints[:, :, p.HIPS].mean(2)
    centre = hips.mean(0)
    distance = np.exp(rng.uniform(np.log(1.5), np.log(8), batch)) + length(hips - centre).max(0)
    distance *= np.where(rng.random(batch) < 0.08, 0.6, 1)
    across = (joints[:, :, p.SHOULDERS[0]] - joints[:, :, p.SHOULDERS[1]]).mean(0)
    # People face the camera more often than not, and walks are filmed from the side.
    around = np.where(rng.random(batch) < 0.45, rng.normal(0, 0.7, batch), rng.uniform(-np.pi, np.pi, batch))
    around = np.where(
        rng.random(batch) < 0.12, rng.choice([-1, 1], batch) * rng.normal(np.pi / 2, 0.2, batch), around
    )
    heading = np.arctan2(across[:, 1], across[:, 0]) + around
    down = np.where(
        rng.random(batch) < 0.7,
        np.arctan2(rng.uniform(-0.6, 0.9, batch), distance),
        np.radians(rng.uniform(-10, 45, batch)),
    )
    toward = rotations.multiply(rotations.about(UP, heading), rotations.about(LEFT, -down))
    place = centre - rotations.rotate(toward, np.array([0, 1.0, 0])) * distance[:, None]
    roll = rng.normal(0, 1, batch) * rng.choice([0.02, 0.08, 0.25], batch, p=[0.6, 0.3, 0.1])
    aside = np.stack([rng.normal(0, 0.12, batch), roll, rng.normal(0, 0.15, batch)], -1)
    turn = rotations.to_matrix(rotations.multiply(toward, rotations.from_rotation_vector(aside)))
    # Some cameras go along with the performer, as on a treadmill.
    follows = (rng.random((batch, 1)) < 0.15) * (filters.blur(hips, 12) - centre) * [1, 1, 0]
    return turn.astype(np.float32), (place + follows).astype(np.float32)


def _inside(flat: Floats, rng: np.random.Generator) -> Bools:
    """(T, B, N) in a picture whose edges stand still, so that people walk in and out of it."""
    batch, heights = flat.shape[1], flat[..., 1]
    low, high = heights[:, :, p.ANKLES].mean((0, 2)), heights[:, :, p.SHOULDERS].mean((0, 2))
    bottom = np.where(rng.random(batch) < 0.2, low + (high - low) * rng.uniform(-0.05, 0.88, batch), -np.inf)
    top = np.where(rng.random(batch) < 0.03, high + (high - low) * rng.uniform(0.02, 0.3, batch), np.inf)
    outward = flat[..., 0] * rng.choice([-1, 1], (batch, 1))
    edge = outward.mean((0, 2)) + outward.std((0, 2)) * rng.uniform(0.3, 1.5, batch)
    edge = np.where(rng.random(batch) < 0.1, edge, np.inf)
    return (heights > bottom[:, None]) & (heights < top[:, None]) & (outward < edge[:, None])


def _found(shape: tuple[int, ...], rng: np.random.Generator) -> Bools:
    """(T, B, N) false for points that a tracker drops or lacks, for hidden limbs, and in gaps."""
    frames, batch = shape[:2]

    def stretch(chance: float, longest: float) -> Bools:
        reach = rng.uniform(0, longest * RATE / 2, batch) * (rng.random(batch) < chance)
        return (np.abs(np.arange(frames)[:, None] - rng.uniform(0, frames, batch)) < reach)[..., None]

    found = wander(rng, shape, 8) < rng.choice([9, 2.2, 1.5], (batch, 1), p=[0.85, 0.11, 0.04])
    for points, chance in ((p.HEELS + p.TOES, 0.08), (p.EARS, 0.06), ([p.NOSE], 0.02)):
        found[:, :, points] &= rng.random((batch, 1)) > chance
    for points, chance in ((p.LEGS, 0.08), (p.LEGS[2:], 0.04), (p.ARMS[::2], 0.04), (p.ARMS[1::2], 0.04)):
        found[:, :, points] &= ~stretch(chance, 4)
    return found & ~stretch(0.1, 0.7)


def _with_blunders(
    flat: Floats, trust: Floats, leg: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """`flat` and `trust` with strays and confused limbs. `leg` is a leg's length in the picture."""
    frames, batch = shape = flat.shape[:2]
    strays = wander(rng, trust.shape, 2.5) > 2.3 + trust
    flat, trust = (
        flat + strays[..., None] * wander(rng, flat.shape, 5) * 0.1 * leg[..., None, None],
        trust.copy(),
    )
    for limbs in (p.LEGS, p.ARMS):
        swapped = wander(rng, shape, 3) > rng.choice([9, 1.9], batch, p=[0.9, 0.1])
        _exchange(flat, limbs, swapped)

    # From the side, legs in one colour are told apart badly: for a whole step, or both are put on one leg.
    narrow = length(flat[:, :, p.HIPS[0]] - flat[:, :, p.HIPS[1]]) < 0.11 * leg
    prone = (narrow.mean(0) > 0.4) & (rng.random(batch) < 0.45)
    crossings = np.diff(flat[:, :, p.ANKLES[0], 0] > flat[:, :, p.ANKLES[1], 0], axis=0, prepend=False)
    steps = np.cumsum(crossings, 0) + np.arange(batch) * (frames + 1)
    wrong = rng.random(steps.max() + 1) < 0.15
    _exchange(flat, p.LEGS, prone & wrong[steps] & (np.bincount(steps.ravel())[steps] < 22))
    _exchange(flat, p.LEGS[2:], prone & (wander(rng, shape, 2) > rng.uniform(1.2, 2.5, batch)))
    for side in range(2):
        own, other = p.LEGS[side::2], p.LEGS[1 - side :: 2]
        collapsed = prone & (wander(rng, shape, 4) > rng.uniform(0.9, 2.2, batch))
        share = collapsed[..., None] * np.clip(0.9 + 0.2 * wander(rng, (*shape, 1), 3), 0, 1) * [0.7, 1, 1, 1]
        flat[:, :, own] += share[..., None] * (flat[:, :, other] - flat[:, :, own])
        trust[:, :, own] *= 1 - share * rng.uniform(0, 0.5, (batch, 1))
    return flat, trust


def _exchange(flat: Floats, points: list[int], when: Bools) -> None:
    others = flat[:, :, [p.MIRRORED[point] for point in points]]
    flat[:, :, points] = np.where(when[..., None, None], others, flat[:, :, points])


def _at_lower_rates(values: list[Floats], rng: np.random.Generator) -> None:
    """A share of the batch is filmed at 5 to 15 frames a second and interpolated back."""
    frames, batch = values[0].shape[:2]
    times = np.arange(frames, dtype=float)
    kept = np.unique(np.append(np.arange(0, frames, rng.choice([2, 3, 3, 6])), frames - 1))
    for array in values:
        array[:, : batch // 12] = filters.resample(array[kept, : batch // 12], times[kept], times)


def filmed(
    performers: Performers, tracker: Emulator, rng: np.random.Generator
) -> tuple[Floats, dict[str, Floats]]:
    """The network's input, and what its loss needs."""
    turn, place = _cameras(performers.joints, rng)
    batch, leg = len(turn), performers.leg[:, None]
    seen = (performers.landmarks - place[:, :, None]) @ turn
    seen[..., 1] = np.maximum(seen[..., 1], 0.3)
    flat = seen[..., ::2] / seen[..., 1:2]
    inside, true = _inside(flat, rng), (performers.joints[:, :, : p.LIFTED] - place[:, :, None]) @ turn
    hips = true[:, :, p.HIPS].mean(2)
    sight, away = unit(hips), np.maximum(length(hips) / performers.leg, 1).astype(np.float32)
    right = unit(cross(sight, UP.astype(np.float32)))
    body = (true - hips[:, :, None]) / leg[..., None] @ np.stack([right, sight, cross(right, sight)], -1)
    offsets, depth, trust = tracker(body, inside, away, rng)
    marked = np.add(flat, offsets / away[..., None, None])
    flat, trust = _with_blunders(marked, trust, 1 / away, rng)
    confidence = trust * inside * _found(inside.shape, rng)
    depth *= rng.random((batch, 1)) > 0.15  # other trackers give none
    # The lens is seldom known.
    lens = np.exp(rng.normal(0, 0.2, batch)).astype(np.float32)
    flat *= lens[:, None, None]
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
        "contacts": performers.contacts[..., :4],
        "rests": performers.contacts[..., 4:],
        "touches": touches(performers.joints),
        "shown": filters.blur((confidence > 0.05).astype(np.float32), 3),
    }
    return features(view, confidence, depth, up), targets
