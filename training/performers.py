"""Random performers: stretches of the corpus at other speeds, with other proportions and other arms.

Arrays are (T, B, ...): frames, then the batch.
"""

from dataclasses import dataclass

import numpy as np

from posebake.core import filters, rotations
from posebake.core.arrays import UP, Bools, Floats, Vectors, cross, length, smoothstep, unit
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter_input import RATE

from .corpus import Corpus
from .noise import wander
from .skeleton import CHEST_UP, PELVIS_UP
from .touching import with_touches

_MIRRORED = [*p.MIRRORED[: p.LIFTED], PELVIS_UP, CHEST_UP]
_SPINNING, _PIVOTING = 0.09, 1.5  # the share that is given a spin; rad/s, past which no foot stays planted


@dataclass(frozen=True)
class Performers:
    joints: Vectors  # (T, B, LIFTED + 2, 3) the truth
    landmarks: Vectors  # (T, B, LIFTED, 3) where a tracker would put its points on this body
    contacts: Floats
    leg: Floats  # (B,)


def _stretches(corpus: Corpus, frames: int, batch: int, rng: np.random.Generator) -> tuple[Vectors, Floats]:
    middle = np.minimum(np.searchsorted(np.cumsum(corpus.chances), rng.random(batch)), len(corpus.first) - 1)
    first, last = corpus.first[middle], corpus.last[middle]
    speed = np.exp(rng.normal(-0.1, 0.25, batch))
    # Held poses and photos; slow motion; now and then backward.
    speed *= rng.choice([1, 0.4, 0, -1], batch, p=[0.83, 0.07, 0.05, 0.05])
    reach = np.minimum(np.abs(speed) * frames, last - first) / 2
    place = np.clip(middle, first + reach, last - reach) + np.outer(np.arange(frames) - frames / 2, speed)
    # A take that is too short is played back and forth.
    place = last - np.abs((place - first) % (2 * (last - first)) - (last - first))
    before = np.minimum(place.astype(int), last - 1)
    share = (place - before).astype(np.float32)[..., None, None]
    x = corpus.points[before] * (1 - share) + corpus.points[before + 1] * share
    contacts = corpus.contacts[np.round(place).astype(int)]
    flipped = rng.random(batch) < 0.5
    x[:, flipped] = x[:, flipped][:, :, _MIRRORED] * np.array([-1, 1, 1], np.float32)
    contacts[:, flipped] = contacts[:, flipped][..., [2, 3, 0, 1, 5, 4, 7, 6, 9, 8, 10, 11, 12]]
    return x, contacts


def _spin(x: Vectors, contacts: Floats, chosen: Bools, rng: np.random.Generator) -> None:
    """Turns of up to two a second, which the corpus has few of."""
    count = int(chosen.sum())
    seconds = np.arange(len(x))[:, None] / RATE - rng.uniform(0, len(x) / RATE, count)
    lasts = rng.uniform(0.5, 2.0, count)
    angles = (
        smoothstep(seconds / lasts, -0.5, 0.5) * lasts * rng.uniform(3, 9, count) * rng.choice([-1, 1], count)
    )
    own = x[:, chosen]
    pivots = own[:, :, p.HIPS].mean(2, keepdims=True) * (np.arange(x.shape[2]) < p.LIFTED)[:, None]
    x[:, chosen] = pivots + rotations.rotate(rotations.about(UP, angles)[:, :, None], own - pivots)
    contacts[:, chosen] *= (np.abs(np.gradient(angles, axis=0)) * RATE < _PIVOTING)[..., None]


def _axes(x: Vectors, pair: list[int], up: int) -> Floats:
    """(T, B, 3, 3) whose rows are left, back and up of the chest or the pelvis."""
    left = unit(x[..., pair[0], :] - x[..., pair[1], :])
    back = unit(cross(x[..., up, :], left))
    return np.stack([left, back, cross(left, back)], -2)


def random_performers(corpus: Corpus, frames: int, batch: int, rng: np.random.Generator) -> Performers:
    source, contacts = _stretches(corpus, frames, batch, rng)
    upright = ~contacts[..., 4:].any((0, 2))  # nothing but the feet is on the floor
    _spin(source, contacts, upright & (rng.random(batch) < _SPINNING), rng)
    chest, pelvis = _axes(source, p.SHOULDERS, CHEST_UP), _axes(source, p.HIPS, PELVIS_UP)

    def varied(mean: float, spread: float) -> Floats:
        return (mean * np.exp(rng.normal(0, spread, (batch, 1, 1)))).astype(np.float32)

    def bone(start: list[int], end: list[int]) -> Vectors:
        return source[:, :, end] - source[:, :, start]

    def askew(vectors: Vectors, spread: float) -> Vectors:
        turns = rotations.to_matrix(rotations.from_rotation_vector(rng.normal(0, spread, (batch, 3))))
        return vectors @ turns.astype(np.float32)

    def drift(count: int, spread: float) -> Vectors:
        amount = spread * np.abs(rng.standard_normal((batch, 1, 1), np.float32))
        return filters.blur(wander(rng, (frames, batch, count, 3), 20), 2) * amount

    # The legs keep their length, and everything else is sized against them.
    leg = (length(bone(p.HIPS, p.KNEES)) + length(bone(p.KNEES, p.ANKLES))).mean((0, 2))
    size = leg[:, None, None] / 0.84
    x, hips = source.copy(), source[:, :, p.HIPS].mean(2, keepdims=True)
    neck = source[:, :, p.SHOULDERS].mean(2, keepdims=True)
    sides = np.array([[1], [-1]], np.float32)
    x[:, :, p.HIPS] = hips + sides * pelvis[:, :, :1] * size * varied(0.088, 0.08)
    x[:, :, p.KNEES] += (source[:, :, p.ANKLES] - source[:, :, p.HIPS]) * (varied(1, 0.015) - 1)
    # A lifted leg may go where the corpus never took it.
    lifted = filters.blur(1 - contacts[..., :4].reshape(frames, batch, 2, 2).max(-1), 4)[..., None] ** 3
    lifted *= np.where(upright, 1, 0.3)[:, None, None]
    for start, end, below in ((p.HIPS, p.KNEES, p.KNEES + p.ANKLES), (p.KNEES, p.ANKLES, p.ANKLES)):
        old = x[:, :, end] - x[:, :, start]
        moved = unit(unit(old) + drift(2, 0.15) * lifted) * length(old)[..., None] - old
        x[:, :, below] += np.tile(moved, (len(below) // 2, 1))
    trunk = (
        (neck - hips) * size * varied(0.49, 0.06) / np.percentile(length(neck - hips), 80, axis=0)[..., None]
    )
    trunk += chest[:, :, 1:2] * rng.normal(0, 0.015, (batch, 1, 1)).astype(np.float32)
    x[:, :, p.SHOULDERS] = hips + trunk + sides * chest[:, :, :1] * size * varied(0.172, 0.08)

    # Any arms can go with any legs, which the corpus alone would not teach.
    arms = np.concatenate([bone(p.SHOULDERS, p.ELBOWS), bone(p.ELBOWS, p.WRISTS)], 2)
    arms = unit(arms) @ np.swapaxes(chest, -1, -2)
    donors = np.where(upright & (rng.random(batch) < 0.25), rng.permutation(batch), np.arange(batch))
    arms = unit(arms[:, donors] + drift(4, 0.1))
    arms = askew(arms, 0.07) @ chest * size * varied(1, 0.04)
    x[:, :, p.ELBOWS] = x[:, :, p.SHOULDERS] + arms[:, :, :2] * varied(0.285, 0.04)
    x[:, :, p.WRISTS] = x[:, :, p.ELBOWS] + arms[:, :, 2:] * varied(0.25, 0.04)

    face = [*p.EARS, p.NOSE]
    skull = source[:, :, p.EARS].mean(2, keepdims=True)
    rise = askew(unit(skull - neck) @ np.swapaxes(chest, -1, -2), 0.13) @ chest * size * varied(0.21, 0.12)
    x[:, :, face] = hips + trunk + rise + (source[:, :, face] - skull) * size * varied(1, 0.1)
    for part in (p.HEELS, p.TOES):
        x[:, :, part] = x[:, :, p.ANKLES] + bone(p.ANKLES, part) * size * varied(0.95, 0.12)
    with_touches(x, chest, upright, rng)
    return Performers(x, _landmarks(x, chest, pelvis, rng), contacts, leg)


def _landmarks(x: Vectors, chest: Floats, pelvis: Floats, rng: np.random.Generator) -> Vectors:
    """Trackers mark the skin and clothes, a little off the joints, and each in its own way."""
    batch, marks = x.shape[1], x[:, :, : p.LIFTED].copy()
    sides = np.array([[1, 1, 1], [-1, 1, 1]], np.float32)
    for pair, axes, mean, spread in (
        (p.HIPS, pelvis, (0.004, 0, -0.008), (0.01, 0.012, 0.02)),
        (p.SHOULDERS, chest, (0, 0, 0.002), (0.01, 0.01, 0.012)),
        (p.KNEES, pelvis, (0, 0, -0.002), (0.005, 0.008, 0.014)),
        (p.ANKLES, pelvis, (0, 0, 0), (0.004, 0.007, 0.012)),
        (p.HEELS, pelvis, (0, 0, 0), (0.005, 0.008, 0.01)),
        (p.TOES, pelvis, (0, 0, 0), (0.008, 0.008, 0.01)),
    ):
        marks[:, :, pair] += (rng.normal(mean, spread, (batch, 1, 3)).astype(np.float32) * sides) @ axes
    # A long top hides the hips, and the tracker puts them at its hem.
    hem = rng.uniform(0.04, 0.2, (batch, 1, 1)) * (rng.random((batch, 1, 1)) < 0.11)
    marks[:, :, p.HIPS] += unit(marks[:, :, p.KNEES] - marks[:, :, p.HIPS]) * hem
    marks[:, :, p.KNEES] += (
        unit(marks[:, :, p.ANKLES] - marks[:, :, p.KNEES]) * hem * rng.uniform(0, 0.3, hem.shape)
    )
    return marks + rng.normal(0, 0.004, (batch, p.LIFTED, 3)).astype(np.float32)
