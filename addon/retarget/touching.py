"""Pulls that keep a hand on what it touches, and the arms out of the body."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core import filters, humanoid
from ..core.arrays import Floats, Vectors, across, dot, length, smoothstep, unit
from ..core.flesh import HANDS, Flesh
from ..core.hull import soft_choice
from ..core.humanoid import INDEX
from ..core.touches import OTHER_HAND, THIGHS, TOUCHED, Touches
from .nudging import Pull, solved_stride
from .pulls import NEAR, beyond, firmness, kept_out, moved_by, turned_to

_CONTACT_SIGMA, _PLACE_SIGMA = 0.004, 0.012  # m: a gap shows far more than a touch that is a little aside
_SOLID_SIGMA = 0.006  # m, for each ball of a hand or a forearm
_PALM_SIGMA = 0.15  # radians: a hand that touches keeps its turn, while the arm moves
_LYING_SIGMA, _PALM = 0.02, slice(1, 3)  # m, for the balls in the middle of the palm
_GIVE = 0.004  # m: skin and clothes give way by this much
_SLACK = 0.03  # m: where the rig has no mesh its thickness is a guess, so less than this is no error
_BRUSHING = 0.06  # m: a hanging arm may go so far into clothes, or every plain walk would be changed
_CROSSED, _CROSSED_SECONDS = (0.015, 0.03), 0.15  # m that touching hands are past each other; to either side
_FOREARM_BALLS = np.array([0, 0.25, 0.5, 0.75])[:, None]  # from the elbow to the wrist
_FOREARM_CORE = np.array([0.1, 0.4, 0.6, 0.6])  # of its radius: an elbow presses deep into the side


class Touching:
    """The pulls on the arms of `sides`. The rest of the body must stay as it is in `start`."""

    def __init__(self, start: Flesh, touches: Touches, sides: Sequence[int], rate: float) -> None:
        self.start, self.sides, self.rate = start, sides, rate / solved_stride(rate)
        self.touches = touches if len(touches) else Touches.none(len(start.at))
        self.slack = 0.0 if start.physique.measured else _SLACK
        self.brushing = [
            _BRUSHING * start.hanging(side) * (1 - self.touches.weights[:, side].max(1)) for side in range(2)
        ]
        self.spots = {
            (side, part): start.spot(name, self.touches.places[:, side, part])
            for side in sides
            for part, name in enumerate(TOUCHED)
            if part != OTHER_HAND and self.touches.weights[:, side, part].any()
        }

    def __call__(self, flesh: Flesh, span: slice) -> Iterator[Pull]:
        for side in self.sides:
            yield from self._on_body(flesh, span, side)
            hand, held = HANDS[side], self.touches.weights[span, side].max(1)
            yield turned_to(hand, flesh.world[:, hand], self.start.world[span, hand], held, _PALM_SIGMA)
        if len(self.sides) == 2:
            yield from self._together(flesh, span)

    def _on_body(self, flesh: Flesh, span: slice, side: int) -> Iterator[Pull]:
        hand, elbow = HANDS[side], INDEX[humanoid.ARMS[side].lower]
        balls, radii = flesh.hand(side)
        forearm = flesh.at[:, elbow, None] * (1 - _FOREARM_BALLS) + flesh.at[:, hand, None] * _FOREARM_BALLS
        radii = np.concatenate([radii, flesh.physique.forearm * _FOREARM_CORE])
        points, count = np.hstack([balls, forearm]), balls.shape[1]
        for part, name in enumerate(TOUCHED):
            if part == OTHER_HAND:
                continue
            distance, outward = flesh.distance(name, points, radii.max() + NEAR)
            gaps = distance - radii + _GIVE + self.slack + self.brushing[side][span, None]
            for joint, own in ((hand, slice(count)), (elbow, slice(count, None))):
                yield kept_out(joint, points[:, own], outward[:, own], gaps[:, own], _SOLID_SIGMA)
            if self.touches.weights[span, side, part].any():
                yield from self._held(flesh, span, side, part)

    def _held(self, flesh: Flesh, span: slice, side: int, part: int) -> Iterator[Pull]:
        """The hand's point is over its place, and whatever of the hand is nearest lies on the skin."""
        hand, weights = HANDS[side], self.touches.weights[span, side, part, None] ** 2
        spot, facing = (values[span] for values in self.spots[side, part])
        point = _on_hand(flesh, side, self.touches.points[span, side, part])[0]
        aside = beyond(across(spot - point, facing), self.slack)
        yield moved_by(hand, point, aside, weights, _PLACE_SIGMA)
        balls, radii = flesh.hand(side)
        distance, outward = flesh.distance(TOUCHED[part], balls, np.where(weights > 0, np.inf, -np.inf))
        shares = soft_choice(radii - distance)[..., None]
        gap = (distance - radii).min(1)
        # A hand that is inside may be nearest to the far side, so the place says which way is out.
        gap = np.where(gap > 0, gap, np.minimum(dot(point - spot, facing), gap + _GIVE).clip(max=0))
        errors = -beyond(gap[:, None], self.slack)
        way = unit(np.where(gap[:, None] > 0, (shares * outward).sum(1), facing))[:, None]
        nearest = (shares * balls).sum(1, keepdims=True)
        yield Pull(hand, nearest, way, errors, weights * firmness(errors, _CONTACT_SIGMA))
        if part in THIGHS:
            # Its weight lays the whole palm on a thigh, where it would otherwise stand on a finger.
            errors, ways = (radii - distance)[:, _PALM].clip(max=0), outward[:, _PALM]
            errors = beyond(errors[..., None], self.slack)[..., 0]
            yield Pull(hand, balls[:, _PALM], ways, errors, weights * firmness(errors, _LYING_SIGMA))

    def _together(self, flesh: Flesh, span: slice) -> Iterator[Pull]:
        crossed = np.zeros(len(flesh.at))
        for side, hand in enumerate(HANDS):
            if (weights := self.touches.weights[span, side, OTHER_HAND, None] ** 2).any():
                own = _on_hand(flesh, side, self.touches.points[span, side, OTHER_HAND])[0]
                other, facing = _on_hand(flesh, 1 - side, self.touches.places[span, side, OTHER_HAND])
                errors = beyond(other - own, self.slack)
                crossed = np.maximum(crossed, dot(errors, facing) * weights[:, 0])
                yield moved_by(hand, own, errors, weights, 2 * _CONTACT_SIGMA, HANDS[1 - side])
        if length(flesh.at[:, HANDS[0]] - flesh.at[:, HANDS[1]]).min() < 2 * length(flesh.balls).max():
            gaps, ways = flesh.between_hands()
            way = unit((soft_choice(-gaps)[..., None] * ways).sum(2))
            nearest: Floats = gaps.min(2) + _GIVE + self.slack
            pull = kept_out(HANDS[0], flesh.hand(0)[0], way, nearest, _SOLID_SIGMA, HANDS[1])
            # Hands that have gone through each other must be free to come back.
            crossed = filters.windows(crossed, round(_CROSSED_SECONDS * self.rate)).max(-1)
            yield replace(pull, weights=pull.weights * (1 - smoothstep(crossed, *_CROSSED))[:, None])


def _on_hand(flesh: Flesh, side: int, points: Vectors) -> tuple[Vectors, Vectors]:
    """(T, 3) a touch's points, drawn in to this hand's skin if its fingers are shorter; and the way out."""
    point = flesh.from_joint(HANDS[side], points[:, None] * flesh.physique.palm)
    balls, radii = flesh.hand(side)
    gaps = length(point - balls) - radii
    way = unit((soft_choice(-gaps)[..., None] * (point - balls)).sum(1))
    return point[:, 0] - way * np.maximum(gaps.min(1, keepdims=True), 0), way
