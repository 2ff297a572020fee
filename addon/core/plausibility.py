"""What in a Motion no person would do, which is how a misread input shows.

Each check looks at the whole take, so that a moment of acrobatics or of bad tracking raises nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import humanoid, rotations
from .arrays import FORWARD, LEFT, UP, Vectors, angle_between, cross, dot, length, unit
from .humanoid import INDEX
from .motion import Motion

_SAMPLES = 600  # frames
_THROUGHOUT, _MUCH = 0.95, 0.3  # shares of the take
_LEVEL_COSINE = 0.35  # a body within 20 degrees of level is lying
_STRAIGHT_SHARE, _MOST_LEAN = 0.9, np.radians(20)  # of leg and trunk together, from ankles to neck
_BACKWARD_SINE = 0.25  # a knee 15 degrees past straight
_MOST_HEAD_TURN = np.radians(120)
_LEAST_CLIMB, _LEAST_SLOPE = 0.35, np.radians(4)  # leg lengths from start to end, and over the travel
_STAIR_SLOPE = np.radians(12)  # steeper than ramps are built
_STEADY_CLIMB = 0.9  # correlation of the feet's level with the travel: a step onto a box is not steady
_FASTEST_TRAVEL, _FASTEST_THIGH = 15.0, 25.0  # leg lengths and radians a second: beyond a sprinter's


@dataclass(frozen=True)
class Finding:
    text: str
    suspect: str  # what is likely misread: "up", "sides" or "rate"
    is_likely_real: bool = False  # people do this, so it is only worth a question


def implausible(motion: Motion) -> list[Finding]:
    if "hips" not in motion.joints:
        return []
    few = motion.frames(slice(None, None, len(motion.root) // _SAMPLES + 1))
    at = dict(zip(humanoid.JOINTS, few.positions().swapaxes(0, 1), strict=True))
    turns = dict(zip(humanoid.JOINTS, few.world_rotations().swapaxes(0, 1), strict=True))
    has_legs = all(joint in motion.joints for leg in humanoid.LEGS for joint in leg[:2])
    findings = [*_posture(at, rotations.rotate(turns["hips"], FORWARD), has_legs)]
    if has_legs:
        findings = findings or [*_climb(at, motion.leg_length)]
        findings += _knees(at, rotations.rotate(turns["hips"], LEFT))
    head_turn = rotations.twist_angle(rotations.multiply(rotations.inverse(turns["hips"]), turns["head"]), UP)
    if (np.abs(head_turn) > _MOST_HEAD_TURN).mean() > _THROUGHOUT:
        findings.append(Finding("The head faces backward throughout.", "sides"))
    return [*findings, *_speed(motion)]


def _posture(at: dict[str, Vectors], front: Vectors, has_legs: bool) -> Iterator[Finding]:
    trunk, legs = at["neck"] - at["hips"], at["hips"] - (at["leftFoot"] + at["rightFoot"]) / 2
    # Someone who bends over or kneels has a level trunk too, but stands on the legs.
    rise = np.maximum(unit(trunk)[:, 2], unit(legs)[:, 2]) if has_legs else unit(trunk)[:, 2]
    if (rise < -_LEVEL_COSINE).mean() > _THROUGHOUT:
        yield Finding("The body is upside down throughout.", "up")
    elif (rise < _LEVEL_COSINE).mean() > _THROUGHOUT:
        facing = front[:, 2].mean()
        side = "back" if facing > 0.5 else "front" if facing < -0.5 else "side"
        yield Finding(f"The body lies on its {side} throughout.", "up")
    elif has_legs:
        along = trunk + legs
        is_straight = length(along) > _STRAIGHT_SHARE * (length(trunk) + length(legs).max())
        lean = float(angle_between(unit(along).mean(0), UP))
        leaning = is_straight & (angle_between(along, UP) > 0.75 * _MOST_LEAN)
        if lean > _MOST_LEAN and leaning.mean() > _THROUGHOUT:
            yield Finding(f"The whole body leans by {np.degrees(lean):.0f} degrees throughout.", "up")


def _climb(at: dict[str, Vectors], leg_length: float) -> Iterator[Finding]:
    ankles = np.stack([at["leftFoot"], at["rightFoot"]], 1)
    level, ground = ankles[..., 2].min(1), at["hips"][:, :2] - at["hips"][:, :2].mean(0)
    if np.ptp(level) < _LEAST_CLIMB * leg_length:
        return
    # The plane that the feet keep to. Damping keeps it level across a straight path.
    spread = ground.T @ ground + len(ground) * (0.1 * leg_length) ** 2 * np.eye(2)
    uphill = np.linalg.solve(spread, ground.T @ (level - level.mean()))
    fitted, slope = ground @ uphill, float(np.arctan(length(uphill)))
    if np.ptp(fitted) < _LEAST_CLIMB * leg_length or slope < _LEAST_SLOPE:
        return
    if np.corrcoef(fitted, level)[0, 1] < _STEADY_CLIMB:
        return
    # On a real slope people stay upright, or lean into it. On a tilted floor they tilt with it.
    body = unit(at["neck"] - ankles.mean(1)).mean(0)
    is_tilted = -body[:2] @ unit(uphill) > 0.6 * np.sin(slope)
    verb = "climbs" if fitted[-1] >= fitted[0] else "descends"
    text = f"The body {verb} {np.ptp(fitted):.1f} m, on a slope of {np.degrees(slope):.0f} degrees."
    yield Finding(text, "up", is_likely_real=not is_tilted and slope > _STAIR_SLOPE)


def _knees(at: dict[str, Vectors], left: Vectors) -> Iterator[Finding]:
    wrong = []
    for side, leg in zip(humanoid.SIDES, humanoid.LEGS, strict=True):
        thigh, shin = unit(at[leg.lower] - at[leg.upper]), unit(at[leg.end] - at[leg.lower])
        # A thigh that is raised to the side turns its hinge away from the hips' axis, and shows nothing.
        bend = dot(cross(thigh, shin), left) * (np.abs(dot(thigh, left)) < 0.5)
        backward = (bend < -_BACKWARD_SINE).mean()
        if backward > _MUCH and backward > (bend > _BACKWARD_SINE).mean():
            wrong.append(side)
    if wrong:
        yield Finding(
            "The knees bend backward." if wrong[1:] else f"The {wrong[0]} knee bends backward.", "sides"
        )


def _speed(motion: Motion) -> Iterator[Finding]:
    if len(motion.root) < 3:
        return
    travel = float(np.median(length(np.diff(motion.root, axis=0)))) * motion.rate
    thighs = motion.rotations[:, [INDEX[leg.upper] for leg in humanoid.LEGS]]
    swing = float(np.median(rotations.angle_apart(thighs[1:], thighs[:-1]))) * motion.rate
    if travel > _FASTEST_TRAVEL * motion.leg_length:
        yield Finding(f"The body travels at {travel:.0f} m/s, faster than anyone runs.", "rate")
    elif swing > _FASTEST_THIGH:
        yield Finding("The legs move faster than a person's can.", "rate")
