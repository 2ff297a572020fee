"""The motion capture, as the lifter's points: metres, Z up, 30 frames a second, the floor at zero."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from posebake.core import filters, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, Floats, Ints, Vectors, angle_between, cross, length, unit
from posebake.core.kinematics import two_bone_directions
from posebake.formats.bvh_reader import read_bvh
from posebake.reconstruct.body import points as p

from .floor_work import floor_takes
from .skeleton import CHEST_UP, FACE_OFFSETS, FOOT_OFFSETS, PELVIS_UP, THICKNESS
from .stances import stance_takes

_METRES = 0.0564
_TAKES_FOR_EACH_MADE_UP = 35
_Z_UP = rotations.about(LEFT, np.pi / 2)
_BONES = ("Arm", "ForeArm", "Hand", "UpLeg", "Leg", "Foot")


@dataclass(frozen=True)
class Corpus:
    """All takes end to end. `chances` is how often to start a sample at each frame."""

    points: Vectors  # (F, LIFTED + 2, 3)
    contacts: Floats  # (F, 13) heels and balls, then the lifter's `rests`
    first: Ints  # (F,) where this frame's take starts
    last: Ints
    chances: Floats


def load_corpus(paths: list[Path], rng: np.random.Generator) -> Corpus:
    takes = [_take(path) for path in paths]
    count = len(paths) // _TAKES_FOR_EACH_MADE_UP
    made_up = floor_takes(count, rng) + stance_takes(2 * count, rng)
    takes += [(x, _resting(x, [p.HEELS[0], p.TOES[0], p.HEELS[1], p.TOES[1]])) for x in made_up]
    takes = [(x, np.column_stack([feet, _rests(x)])) for x, feet in takes if len(x) > 8]
    sizes = np.array([len(points) for points, _ in takes])
    points, contacts = (np.concatenate(column).astype(np.float32) for column in zip(*takes, strict=True))
    ends = np.cumsum(sizes)
    # Short takes would otherwise be outweighed by a few long ones.
    chances = rarity(points, rng) * np.repeat(sizes**-0.35, sizes)
    chances *= np.concatenate([_gait_weights(x) for x, _ in takes])
    return Corpus(
        points, contacts, np.repeat(ends - sizes, sizes), np.repeat(ends - 1, sizes), chances / chances.sum()
    )


def _take(path: Path) -> tuple[Vectors, Floats]:
    recording = read_bvh(path)
    heads = rotations.rotate(_Z_UP, filters.blur(recording.heads, 0.6)) * _METRES
    turns = rotations.multiply(_Z_UP, recording.turns, rotations.inverse(_Z_UP))
    index = recording.rig.index
    x = np.zeros((len(heads), p.LIFTED + 2, 3))
    x[:, :12] = heads[:, [index[side + bone] for bone in _BONES for side in ("Left", "Right")]]
    balls = heads[:, [index["LeftToeBase"], index["RightToeBase"]]]
    x[..., 2] -= (floor := np.percentile(x[:, p.ANKLES, 2].min(1), 15) - 0.075)
    balls[..., 2] -= floor

    along = unit(balls - x[:, p.ANKLES])
    speeds = [length(np.gradient(filters.blur(v, 1), axis=0)) * 30 for v in (x[:, p.ANKLES], balls)]
    flat = (speeds[0] < 0.2) & (x[:, p.ANKLES, 2] < 0.11)
    for side, name in enumerate(("LeftFoot", "RightFoot")):
        # Each subject's foot slopes differently from ankle to ball: take the slope while it stands flat.
        slope = np.median(np.arcsin(along[flat[:, side], side, 2])) if flat[:, side].sum() > 3 else -0.25
        sideways = rotations.rotate(turns[:, index[name]], np.array([0.94, 0, 0.34 * (1 - 2 * side)]))
        ankle_to_ball = FORWARD * np.cos(slope) + UP * np.sin(slope)
        foot = rotations.aim(ankle_to_ball, LEFT, along[:, side], sideways)
        for part, offset in zip((p.HEELS, p.TOES), FOOT_OFFSETS, strict=True):
            x[:, part[side]] = x[:, p.ANKLES[side]] + rotations.rotate(foot, offset)
    heights = x[:, p.ANKLES, 2] - 0.075, balls[..., 2] - 0.04
    planted = [
        (speed < 0.25) & ((height < 0.08) | (speed < 0.08))
        for speed, height in zip(speeds, heights, strict=True)
    ]

    head = [index["Head"]]
    x[:, [*p.EARS, p.NOSE]] = heads[:, head] + rotations.rotate(turns[:, head], FACE_OFFSETS)
    _straighten_knees(x)
    _add_spine_ends(x, *(rotations.rotate(turns[:, index[name]], UP) for name in ("Hips", "Spine1")))
    return x, np.stack(planted, -1).reshape(-1, 4).astype(float)


def _gait_weights(x: Vectors) -> Floats:
    """(T,) walks and runs are what people film most, and their poses are too common for `rarity`."""
    speed = length(np.gradient(filters.blur(x[:, p.HIPS, :2].mean(1), 3), axis=0)) * 30
    speed[:10] = speed[-10:] = 0
    return 1 + 0.7 * (speed > 0.6) + 3 * (speed > 2)


def _resting(x: Vectors, points: list[int]) -> Floats:
    """(T, K) 1 where a point is within a few centimetres of lying on the floor, and nearly still."""
    speed = length(np.gradient(filters.blur(x[:, points], 1), axis=0)) * 30
    return ((x[:, points, 2] - THICKNESS[points] < 0.07) & (speed < 0.3)).astype(float)


def _rests(x: Vectors) -> Floats:
    trunk = [_resting(x, pair).max(1) for pair in (p.HIPS, p.SHOULDERS, p.EARS)]
    return np.column_stack([_resting(x, p.WRISTS + p.ELBOWS + p.KNEES), *trunk])


def _straighten_knees(x: Vectors) -> None:
    """The fitted skeletons stand with knees bent by 10 to 25 degrees, which their performers did not."""
    hips, knees, ankles = x[:, p.HIPS], x[:, p.KNEES], x[:, p.ANKLES]
    bend = angle_between(knees - hips, ankles - knees)
    least = np.percentile(bend, 3, axis=0)
    excess = np.clip(least - np.radians(2), 0, np.radians(14))
    bend = np.maximum(bend - excess * np.clip(1 - (bend - least) / np.radians(70), 0, 1), 0.01)
    upper, lower = length(knees - hips), length(ankles - knees)
    reach = unit(ankles - hips) * np.sqrt(upper**2 + lower**2 + 2 * upper * lower * np.cos(bend))[..., None]
    thigh, _ = two_bone_directions(reach, cross(knees - hips, ankles - knees), upper, lower)
    # Shortened to end at the same ankle, so that planted feet stay planted.
    x[:, p.KNEES] = hips + thigh * (upper * length(ankles - hips) / length(reach))[..., None]


def _add_spine_ends(x: Vectors, pelvis_up: Vectors, chest_up: Vectors) -> None:
    """Each skeleton has its own tilt built in. Remove it, so that a standing spine is straight."""
    chord = unit(x[:, p.SHOULDERS].mean(1) - x[:, p.HIPS].mean(1))
    upright = chord[:, 2] >= np.percentile(chord[:, 2], 60)
    for row, up, pair in ((PELVIS_UP, pelvis_up, p.HIPS), (CHEST_UP, chest_up, p.SHOULDERS)):
        frame = rotations.aim(UP, LEFT, up, x[:, pair[0]] - x[:, pair[1]])
        usual = rotations.rotate(rotations.inverse(frame), chord)[upright].mean(0)
        x[:, row] = rotations.rotate(frame, unit(usual))


def rarity(points: Vectors, rng: np.random.Generator) -> Floats:
    """Higher for poses with few like them, so that sitting and floor work are not drowned by dancing."""
    hips = points[:, p.HIPS]
    heading = rotations.aim(UP, hips[:, 0] - hips[:, 1], UP, LEFT)
    poses = rotations.rotate(heading[:, None], points[:, :12] - hips.mean(1, keepdims=True)).reshape(-1, 36)
    others = poses[rng.choice(len(poses), min(len(poses), 600), replace=False)]
    crowding = [
        np.exp((2 * part @ others.T - (part**2).sum(1)[:, None] - (others**2).sum(1)) / 0.35).mean(1)
        for part in np.array_split(poses, len(poses) // 20_000 + 1)  # all at once would take gigabytes
    ]
    return (np.concatenate(crowding) + 0.006) ** -0.4
