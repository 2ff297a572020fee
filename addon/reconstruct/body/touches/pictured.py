"""A body with thickness whose head and hands are just where the picture shows them."""

from dataclasses import dataclass

import numpy as np

from ....core import filters, humanoid, rotations
from ....core.arrays import FORWARD, LEFT, UP, Bools, Floats, Quaternions, Vectors, across, length, unit
from ....core.camera import Camera
from ....core.flesh import HANDS, Flesh, hand_balls
from ....core.humanoid import INDEX, OFFSETS
from ....core.keypoints import HAND
from ....core.physique import PALM, physique_of
from ....core.take import Take
from .. import points as p

# The two landmarks that each of `flesh.hand_balls` lies between.
_BALLS = np.array(
    [(0, 0), (0, 5), (0, 17), *((n, n) for n in (5, 9, 17, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20))]
)
_WRIST, _INDEX, _MIDDLE, _LITTLE = 0, 3, 4, 5  # among the balls
_TIPS = [9, 11, 13, 15]
_FIST = 1.15  # palms from the wrist to the fingertips
_NOSE = np.array([0, -0.115, 0.04])  # m from the head's joint
_NOSE_FROM_EARS = np.array([0, -0.1, -0.02])
_LEAST_SHARPNESS = 0.3  # a hand with less was read as the other one
_CUTOFF = 8.0  # Hz
_BRIDGED_SECONDS, _EASE_SECONDS = 0.25, 0.1  # a hand that is lost for longer fades to the body tracker's
_HEAD_SECONDS = 0.08  # a blur
_OTHER_SPAN = 0.15  # m: a hand that is further from its arm's wrist is not that arm's


@dataclass(frozen=True)
class Pictured:
    """flesh     with a person's usual thickness
    sight     (T, 2, 3) the line of sight to each hand
    distance  (T, 2) from the camera
    seen      (T, 2) its wrist is in the picture
    tracked   (T, 2) 0 to 1: its fingers were seen. Otherwise it is taken as flat
    """

    flesh: Flesh
    sight: Vectors
    distance: Floats
    seen: Bools
    tracked: Floats

    @property
    def size(self) -> Floats:
        """(T, 2) how large each palm looks where the figure has it, against a usual one seen flat on."""
        palms = np.stack([self.flesh.hand(side)[0][:, [_WRIST, _MIDDLE]] for side in range(2)], 1)
        return length(across(palms[:, :, 1] - palms[:, :, 0], self.sight)) / PALM

    @property
    def closed(self) -> Bools:
        """(T, 2) the hand is a fist."""
        reach = length(self.flesh.balls)
        return reach[..., _TIPS].mean(-1) < _FIST * reach[..., _MIDDLE]


def pictured(take: Take, x: Vectors, seen: Bools, camera: Camera, rate: float) -> Pictured:
    """`x` (T, N, 3) is the figure with its extremities, at the camera's times."""
    at, world = np.zeros((len(x), len(OFFSETS), 3)), rotations.identity(len(x), len(OFFSETS))
    offsets = _pose_trunk_and_limbs(at, world, x)
    face = rotations.aim(_NOSE_FROM_EARS, LEFT, x[:, p.NOSE] - x[:, p.EARS].mean(1), _across(x, p.EARS))
    world[:, INDEX["head"]] = face = unit(filters.blur(rotations.continuous(face), _HEAD_SECONDS * rate))
    nose = _lifted(take.select(["nose"]), x[:, p.NOSE], camera, relative=False)[:, 0]
    at[:, INDEX["head"]] = nose - rotations.rotate(face, _NOSE)

    balls, tracked = hand_balls(rotations.identity(len(x), len(OFFSETS)), OFFSETS), np.zeros((len(x), 2))
    for side, hand in enumerate(HANDS):
        centres, tracked[:, side] = _hand(take, side, x[:, p.WRISTS[side]], balls[:, side], camera, rate)
        at[:, hand], world[:, hand] = centres[:, _WRIST], _palm(centres, side)
        back = rotations.inverse(world[:, hand, None])
        balls[:, side] = rotations.rotate(back, centres - centres[:, :1])
    flesh = Flesh(physique_of(offsets), at, world, balls)
    away = at[:, HANDS] - camera.place[:, None]
    return Pictured(flesh, unit(away), length(away), seen[:, p.WRISTS], tracked)


def _across(x: Vectors, pair: list[int]) -> Vectors:
    return x[:, pair[0]] - x[:, pair[1]]


def _pose_trunk_and_limbs(at: Vectors, world: Quaternions, x: Vectors) -> Vectors:
    """Returns the offsets of a skeleton with the figure's trunk and thighs."""
    hips, trunk = x[:, p.HIPS].mean(1), x[:, p.SHOULDERS].mean(1) - x[:, p.HIPS].mean(1)
    spine, offsets = [INDEX[joint] for joint in humanoid.SPINE], OFFSETS.copy()
    collars = [INDEX[f"{side}Shoulder"] for side in humanoid.SIDES]
    height = offsets[[*spine, collars[0]], 2].sum()
    lines = unit(_across(x, p.HIPS)), unit(_across(x, p.SHOULDERS))
    for joint, share in zip([0, *spine], np.cumsum(offsets[[0, *spine], 2]) / height, strict=True):
        at[:, joint] = hips + share * trunk
        world[:, joint] = rotations.aim(UP, LEFT, trunk, lines[0] + share * (lines[1] - lines[0]))
    offsets[spine + collars, 2] *= np.median(length(trunk)) / height
    for side, (arm, leg) in enumerate(zip(humanoid.ARMS, humanoid.LEGS, strict=True)):
        for bone, start, end in ((arm.upper, p.SHOULDERS, p.ELBOWS), (arm.lower, p.ELBOWS, p.WRISTS)):
            world[:, INDEX[bone]] = rotations.rotation_between(
                arm.direction, x[:, end[side]] - x[:, start[side]]
            )
        thigh, at[:, INDEX[leg.upper]] = x[:, p.KNEES[side]] - x[:, p.HIPS[side]], x[:, p.HIPS[side]]
        world[:, INDEX[leg.upper]] = rotations.aim(leg.direction, LEFT, thigh, lines[0])
    return offsets


def _lifted(points: Take, anchor: Vectors, camera: Camera, relative: bool = True) -> Vectors:
    """(T, N, 3) points on their rays, with the first as far away as `anchor`. Unseen, all are at `anchor`."""
    weights = _trust(points)
    if not weights.any():
        return np.repeat(anchor[:, None], len(points.names), 1)
    values = np.dstack([points.image, (points.world[..., 1:2] - points.world[:, :1, 1:2]) * relative])
    smooth = filters.smooth(
        values.reshape(len(values), -1), weights, filters.stiffness_for(_CUTOFF, points.rate)
    )
    values = filters.resample(smooth.reshape(values.shape), points.times, camera.times, cubic=False)
    distances = length(anchor - camera.place)[:, None] + values[..., 2]
    return camera.place[:, None] + camera.rays(values[..., :2]) * distances[..., None]


def _trust(points: Take) -> Floats:
    return points.confidence.mean(1)


def _hand(
    take: Take, side: int, wrist: Vectors, flat: Vectors, camera: Camera, rate: float
) -> tuple[Vectors, Floats]:
    """(T, N, 3) its balls, and (T,) how far they come from the hand's own landmarks."""
    name = humanoid.SIDES[side]
    rough = _lifted(take.select([f"{name}_{part}" for part in ("wrist", "index", "pinky")]), wrist, camera)
    along = rough[:, 1:].mean(1) - rough[:, 0]
    turn = rotations.aim(humanoid.ARMS[side].direction, FORWARD, along, rough[:, 1] - rough[:, 2])
    guessed = rough[:, :1] + rotations.rotate(turn[:, None], flat)

    hand = take.select(HAND[name])
    landmarks = _lifted(hand, wrist, camera)
    found = (_trust(hand) > 0) & (hand.sharpness[:, 0] > _LEAST_SHARPNESS)
    seen = filters.resample(found * 1.0, take.times, camera.times, cubic=False) > 0.5
    seen &= length(landmarks[:, 0] - rough[:, 0]) < _OTHER_SPAN
    tracked = filters.presence(seen, rate, _BRIDGED_SECONDS, _EASE_SECONDS)
    return guessed + tracked[:, None, None] * (landmarks[:, _BALLS].mean(2) - guessed), tracked


def _palm(balls: Vectors, side: int) -> Quaternions:
    along, forward = balls[:, _MIDDLE] - balls[:, _WRIST], balls[:, _INDEX] - balls[:, _LITTLE]
    return rotations.aim(humanoid.ARMS[side].direction, FORWARD, along, forward)
