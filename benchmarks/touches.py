"""How near the hands are to what they can touch, with the body taken as capsules.

touch_cm   mean gap, or depth inside, wherever the true hand touches
false_pct  frames in which a hand touches something that the true hand is well clear of
"""

import numpy as np

from posebake.core import humanoid
from posebake.core.arrays import FORWARD, LEFT, UP, Floats, Vectors, dot, length

from .body import Body
from .metrics import Scores

# Metres, on a body of size 1.
_FINGER_RADIUS, _HEAD_RADIUS, _TRUNK_RADIUS, _THIGH_RADIUS = 0.015, 0.11, 0.11, 0.08
_HEAD_CENTRE = UP * 0.07 + FORWARD * 0.02  # from its joint
_TRUNK_HALVES = LEFT * 0.05  # the trunk is wider than deep: two capsules, this far each way
_TOUCHING, _CLEAR = 0.025, 0.08


def distance_to_segment(points: Vectors, start: Vectors, end: Vectors) -> Floats:
    """(T,) from the nearest of (T, N, 3) points to a moving segment."""
    span, offsets = (end - start)[:, None], points - start[:, None]
    share = np.clip(dot(offsets, span) / np.maximum(dot(span, span), 1e-12), 0, 1)
    return length(offsets - share[..., None] * span).min(1)


def distance_between_hands(body: Body) -> Floats:
    return length(body.hand("left")[:, :, None] - body.hand("right")[:, None]).min((1, 2))


def gaps(body: Body) -> Floats:
    """(T, 7) between the hands, then from each to head, body and floor. Negative is inside."""
    size, chest, head = body.size, body.chest, body.beside("head", _HEAD_CENTRE)
    capsules = [(body.places[leg.upper], body.places[leg.lower], _THIGH_RADIUS) for leg in humanoid.LEGS]
    for half in (_TRUNK_HALVES, -_TRUNK_HALVES):
        capsules.append((body.beside("hips", half), body.beside(chest, half), _TRUNK_RADIUS))
    columns = [distance_between_hands(body) / size - _FINGER_RADIUS]
    for side in humanoid.SIDES:
        hand = body.hand(side)
        columns += [
            distance_to_segment(hand, head, head) / size - _HEAD_RADIUS,
            np.min([distance_to_segment(hand, a, b) / size - radius for a, b, radius in capsules], 0),
            hand[..., 2].min(1) / size,
        ]
    return np.stack(columns, 1) - _FINGER_RADIUS


def score_touches(baked: Body, truth: Body) -> Scores:
    ours, true = gaps(baked), gaps(truth)
    touching = true < _TOUCHING
    return {
        "touch_cm": float(abs(ours[touching]).mean() * 100) if touching.any() else None,
        "false_pct": float(((ours < _TOUCHING) & (true > _CLEAR)).any(1).mean() * 100),
    }
