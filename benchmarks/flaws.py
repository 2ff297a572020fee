"""Flaws that an animator sees, measured with no reference. docs/benchmarks.md says what each figure is."""

from collections.abc import Iterable

import numpy as np

from posebake.core import humanoid, rotations
from posebake.core.arrays import UP, angle_between, length

from .body import Body
from .metrics import RATE, Scores
from .touches import distance_between_hands, distance_to_segment

_POP = np.radians(12)
_GLIDING_M_S = 0.5
_TRUNK_CORE, _THIGH_CORE = 0.11, 0.07  # metres of radius that are surely inside a body of size 1


def _sided(*parts: str) -> list[str]:
    return [side + part for side in humanoid.SIDES for part in parts]


def _pops(body: Body, joints: Iterable[str]) -> float | None:
    """Frames a minute in which any of `joints` is far from midway between its neighbours in time."""
    local = []
    for joint in (joint for joint in joints if joint in body.turns):
        above = humanoid.PARENT.get(joint)
        while above and above not in body.turns:
            above = humanoid.PARENT.get(above)
        parent = body.turns[above] if above else rotations.IDENTITY
        local.append(rotations.multiply(rotations.inverse(parent), body.turns[joint]))
    if not local:
        return None
    turns = np.stack(local, 1)
    jerks = rotations.angle_apart(rotations.slerp(turns[:-2], turns[2:], 0.5), turns[1:-1]) > _POP
    return float(jerks.any(1).mean() * RATE * 60)


def _inside(body: Body) -> float | None:
    if not (names := [name for name in _sided("IndexProximal", "LittleProximal") if name in body.places]):
        return None
    cores = [
        ("hips", body.chest, _TRUNK_CORE),
        *((leg.upper, leg.lower, _THIGH_CORE) for leg in humanoid.LEGS),
    ]
    depths = [
        radius * body.size - distance_to_segment(body.at(*names), body.places[start], body.places[end])
        for start, end, radius in cores
    ]
    return float(max(np.percentile(np.max(depths, 0), 98), 0) * 100)


def flaws(body: Body) -> Scores:
    """Of a body at `metrics.RATE`."""
    feet, hips = _sided("Foot", "Toes"), body.places["hips"]
    lifts = body.at(*feet)[..., 2] - [body.rest[joint][2] for joint in feet]
    slowest = length(np.diff(body.at(*feet), axis=0)).min(1) * RATE
    legs = np.stack([np.diff(body.at(leg.upper, leg.lower, leg.end), axis=1) for leg in humanoid.LEGS], 1)
    fingers = np.concatenate([body.hand(side) for side in humanoid.SIDES], 1)
    trunk = ("hips", *humanoid.SPINE, "neck", "head")
    return {
        "float_cm": np.percentile(lifts.min(1), 95) * 100,
        "sink_cm": max(-body.at("head", *_sided("LowerLeg", "Hand", "Toes"))[..., 2].min(), 0) * 100,
        "hands_up_cm": np.median(body.at(*_sided("Hand"))[..., 2].max(1)) * 100,
        "travel_m": float(length((hips[-1] - hips[0])[:2])),
        "glide_pct": (slowest > _GLIDING_M_S).mean() * 100,
        "lean_deg": np.degrees(angle_between(body.places["neck"] - hips, UP).max()),
        "bend_deg": np.degrees(np.median(angle_between(legs[:, :, 0], legs[:, :, 1]).min(1))),
        "body_pops": _pops(body, [*trunk, *_sided("UpperArm", "UpperLeg", "LowerLeg", "Foot")]),
        "wrist_pops": _pops(body, _sided("LowerArm", "Hand")),
        "finger_pops": _pops(body, sum(humanoid.FINGER_JOINTS.values(), ())),
        "face_reach_cm": np.percentile(length(fingers - body.mouth()[:, None]).min(1), 5) * 100,
        "hands_gap_cm": np.median(distance_between_hands(body)) * 100,
        "inside_cm": _inside(body),
    }
