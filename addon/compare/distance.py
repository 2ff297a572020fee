"""Per-joint angular distance over time."""

from dataclasses import dataclass

import numpy as np

from ..core import filters, humanoid, kinematics, rotations
from ..core.arrays import UP, Floats, Quaternions
from ..core.errors import PosebakeError
from ..core.motion import Motion


@dataclass(frozen=True)
class Comparison:
    times: Floats  # (T,) seconds of the first motion
    joints: tuple[str, ...]
    degrees: Floats  # (T, J)
    heading: float  # degrees that the second motion was turned by
    only: tuple[tuple[str, ...], ...]  # the joints that each motion has alone


def compare(
    first: Motion,
    second: Motion,
    joints: frozenset[str] = frozenset(humanoid.JOINTS),
    *,
    offset: float = 0.0,
    keep_heading: bool = False,
) -> Comparison:
    """Over the time that both cover, at the lower rate. `second` starts `offset` seconds into `first`.

    Each joint is measured against the nearest joint above it that both have, or else against the world.
    """
    both = first.joints & second.joints
    shared = tuple(joint for joint in humanoid.JOINTS if joint in both & joints)
    if not shared:
        raise PosebakeError("The two motions have no joint in common.", "Choose other inputs or parts.")
    start, end = max(offset, 0.0), min(first.times[-1], second.times[-1] + offset)
    if not np.isfinite(offset) or end < start:
        raise PosebakeError(
            f"With an offset of {offset:g} s the motions do not overlap.", "Use a smaller one."
        )
    rate = min(first.rate, second.rate)
    times = start + np.arange(int((end - start) * rate + 1e-3) + 1) / rate
    a, b = (
        kinematics.world_rotations(filters.resample_rotations(m.rotations, m.times, at), humanoid.PARENTS)
        for m, at in ((first, times), (second, times - offset))
    )
    index, above = [humanoid.INDEX[joint] for joint in shared], [_above(joint, both) for joint in shared]
    tops = [humanoid.INDEX[joint] for joint in sorted(both) if _above(joint, both) < 0]
    heading = 0.0 if keep_heading else _heading(a[:, tops], b[:, tops])
    b = rotations.multiply(rotations.about(UP, heading), b)

    def relative(world: Quaternions) -> Quaternions:
        parents = np.concatenate([world, rotations.identity(len(world), 1)], 1)[:, above]
        return rotations.multiply(rotations.inverse(parents), world[:, index])

    degrees = np.degrees(rotations.angle_apart(relative(a), relative(b)))
    only = tuple(tuple(j for j in humanoid.JOINTS if j in m.joints & joints - both) for m in (first, second))
    return Comparison(times, shared, degrees, float(np.degrees(heading)), only)


def _above(joint: str, known: frozenset[str]) -> int:
    parent = humanoid.PARENT.get(joint)
    return -1 if parent is None else humanoid.INDEX[parent] if parent in known else _above(parent, known)


def _heading(a: Quaternions, b: Quaternions) -> float:
    """The one turn about the vertical that brings `b` nearest to `a`."""
    apart = rotations.multiply(a, rotations.inverse(b)).reshape(-1, 4)
    return float(rotations.twist_angle(rotations.mean(apart * [1, 0, 0, 1]), UP))
