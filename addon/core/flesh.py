"""Flesh: a Physique in motion, and where its surfaces are."""

from dataclasses import dataclass, replace

import numpy as np

from . import humanoid, rotations
from .arrays import UP, Floats, Quaternions, Vectors, length, smoothstep, unit
from .humanoid import INDEX
from .physique import TRUNK_SECTIONS, Physique, Solid

HANDS = [INDEX[arm.end] for arm in humanoid.ARMS]
_CARRIERS = {"hips": INDEX["hips"], "chest": INDEX["upperChest"], "head": INDEX["head"]} | {
    side + part: INDEX[side + joint]
    for part, joint in (("Hand", "Hand"), ("Elbow", "UpperArm"), ("Knee", "UpperLeg"))
    for side in humanoid.SIDES
}
_FINGER_THICKNESS = 0.6  # of the palm's
_TIP = 0.7  # of the bone before the last: from a finger's last joint to the middle of its pad
_PALM_BALLS = 6  # the first of a hand's balls: the wrist, two in the palm, and three knuckles
_PROJECTIONS = 3
_HANGING = ((0.75, 0.88), (0.45, 0.7), (0.5, 0.75))  # cosines from straight down: upper arm, forearm, thigh


def hand_balls(world: Quaternions, offsets: Vectors) -> Vectors:
    """(T, 2, N, 3) the centres of balls that fill each hand, in its own axes, from (T, J, 4) rotations."""
    hands = []
    for side, hand in zip(humanoid.SIDES, HANDS, strict=True):
        back, fingers = rotations.inverse(world[:, hand]), []
        for finger in humanoid.FINGERS:
            joints = [INDEX[joint] for joint in humanoid.finger_joints(side, finger)]
            bones = np.array([*offsets[joints[1:]], offsets[joints[2]] * _TIP])
            steps = rotations.rotate(rotations.multiply(back[:, None], world[:, joints]), bones)
            fingers.append(offsets[joints[0]] + np.cumsum(steps, 1)[:, [0, 2]])
        index, middle, little = (offsets[INDEX[f"{side}{f}Proximal"]] for f in ("Index", "Middle", "Little"))
        palm = np.array([np.zeros(3), index / 2, little / 2, index, middle, little])
        hands.append(np.concatenate([np.broadcast_to(palm, (len(world), *palm.shape)), *fingers], 1))
    return np.stack(hands, 1)


@dataclass(frozen=True)
class Flesh:
    """T frames, with the floor at Z = 0. A `part` is a key of `Physique.parts`.

    at     (T, J, 3) where the joints are; those of the fingers and the face are not read
    world  (T, J, 4) their rotations
    balls  (T, 2, N, 3) as `hand_balls` gives them
    """

    physique: Physique
    at: Vectors
    world: Quaternions
    balls: Vectors

    def during(self, span: slice) -> "Flesh":
        return replace(self, at=self.at[span], world=self.world[span], balls=self.balls[span])

    def from_joint(self, joint: int, points: Vectors) -> Vectors:
        """(T, N, 3) points that are given in a joint's axes."""
        return self.at[:, joint, None] + rotations.rotate(self.world[:, joint, None], points)

    def to_joint(self, joint: int, points: Vectors) -> Vectors:
        return rotations.rotate(
            rotations.inverse(self.world[:, joint, None]), points - self.at[:, joint, None]
        )

    def hand(self, side: int) -> tuple[Vectors, Floats]:
        """The (T, N, 3) centres and (N,) radii of the balls that fill a hand."""
        shares = np.where(np.arange(self.balls.shape[2]) < _PALM_BALLS, 1, _FINGER_THICKNESS)
        return self.from_joint(HANDS[side], self.balls[:, side]), self.physique.hand * shares

    def hanging(self, side: int) -> Floats:
        """(T,) 0 to 1: the arm hangs or swings beside a body that is on its legs."""
        arm, leg = humanoid.ARMS[side], humanoid.LEGS[side]
        bones = ((arm.upper, arm.direction), (arm.lower, arm.direction), (leg.upper, leg.direction))
        down = [-rotations.rotate(self.world[:, INDEX[joint]], along)[:, 2] for joint, along in bones]
        return np.prod([smoothstep(d, *limits) for d, limits in zip(down, _HANGING, strict=True)], 0)

    def between_hands(self) -> tuple[Floats, Vectors]:
        """(T, N, N) the gap from each ball of the left hand to each of the right, and the way to the left."""
        (left, radii), (right, _) = self.hand(0), self.hand(1)
        apart = left[:, :, None] - right[:, None]
        return length(apart) - radii - radii[:, None], unit(apart)

    def distance(self, part: str, points: Vectors, within: Floats | float = np.inf) -> tuple[Floats, Vectors]:
        """How far (T, N, 3) points are outside a part, and the way out; see `Hull.distance`."""
        nearest, outward = np.full(points.shape[:2], np.inf), np.zeros(points.shape)
        for solid in self.physique.parts[part]:
            distance, way = solid.hull.distance(self.to_joint(solid.joint, points), within)
            nearer = distance < nearest
            nearest[nearer] = distance[nearer]
            outward[nearer] = rotations.rotate(self.world[:, solid.joint, None], way)[nearer]
        return nearest, outward

    def place_of(self, part: str, points: Vectors) -> Vectors:
        """(T, 3) points as the places of a touch."""
        solids = self.physique.parts[part]
        places = np.hstack([(self.to_joint(s.joint, points[:, None]) - s.origin) / s.scale for s in solids])
        return (_shares(solids, places[..., 2].mean(1)) * places).sum(1)

    def spot(self, part: str, places: Vectors) -> tuple[Vectors, Vectors]:
        """(T, 3) the points of the skin at the places of a touch, and the way that it faces there."""
        solids = self.physique.parts[part]
        points = np.hstack([self.from_joint(s.joint, s.origin + places[:, None] * s.scale) for s in solids])
        points = (_shares(solids, places[:, 2]) * points).sum(1, keepdims=True)
        for _ in range(_PROJECTIONS):
            distance, outward = self.distance(part, points)
            points = points - distance[..., None] * outward
        return points[:, 0], outward[:, 0]

    def underside(self, part: str) -> tuple[int, Vectors]:
        """For one of `motion.RESTING`: the joint that carries it, and (T, N, 3) its lowest points."""
        joint = _CARRIERS[part]
        if joint in HANDS:
            centres, radii = self.hand(HANDS.index(joint))
            return joint, centres - radii[:, None] * UP
        return joint, np.hstack([self.lowest(*pad)[:, None] for pad in self.physique.pads[part]])

    def lowest(self, joint: int, points: Vectors) -> Vectors:
        """(T, 3) the lowest of (N, 3) points that are given in a joint's axes."""
        up = rotations.rotate(rotations.inverse(self.world[:, joint]), UP)
        return self.from_joint(joint, points[(up @ points.T).argmin(1), None])[:, 0]


def _shares(solids: tuple[Solid, ...], heights: Floats) -> Floats:
    """(T, S, 1) how much each of a part's solids has to say at these heights."""
    middles = list(TRUNK_SECTIONS.values())[: len(solids)]
    return np.stack([np.interp(heights, middles, own) for own in np.eye(len(solids))], 1)[..., None]
