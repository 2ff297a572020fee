"""The least and smoothest change to a motion that meets some pulls on the body.

The unknowns are small turns of the joints, in all frames together, added to the pose as it was. So bones
keep their lengths, an elbow cannot flip, and a correction eases in before it is needed and out after it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..core import filters, humanoid, kinematics, rotations
from ..core.arrays import Floats, Vectors, cross, signed_angle
from ..core.banded import solve_banded
from ..core.flesh import Flesh
from ..core.humanoid import INDEX, PARENTS

_WINDOW, _OVERLAP_SECONDS = 400, 0.8  # frames at once, which bounds the memory; windows fade into each other
# Radians or metres in each round. They shrink, or a point that is free of a surface would swing back in.
_LONGEST_STEPS = (0.4, 0.4, 0.3, 0.25, 0.18, 0.12, 0.08, 0.05, 0.03, 0.015)
_SOLVED_RATE = 29.0  # frames a second, at the least: a correction is smooth, so a faster scene skips frames
_SETTLED = 0.005
_DAMPING = 1.0  # times the weight that holds a joint to its pose: keeps a round from overshooting
_NEGLIGIBLE = 0.5  # sigmas: pulls that are all met so nearly change nothing
_HINGE_RANGE, _HINGE_SIGMA = np.radians([3, 150]), 0.01  # a bend may stay outside it, but not go further out
_HARDEST, _JERK_MARGIN = 280.0, 1.02  # rad/s² that a joint may be given; or so many times what it had
_JERK_SECONDS, _FIRST_EASE_SECONDS = 0.07, 0.025  # to either side of a jerk; the least smoothing there
_EASING_ROUNDS, _EASING_STEP = 8, 4  # each round stiffens it so many times
_BODY = [INDEX[joint] for joint in humanoid.BODY_JOINTS]
_HINGES = {limb.lower: limb for limb in humanoid.LIMBS}
_FEET = [INDEX[leg.end] for leg in humanoid.LEGS]
_CARRIES = np.array(
    [[humanoid.descends_from(j, above) for above in humanoid.JOINTS] for j in humanoid.JOINTS]
)


@dataclass(frozen=True)
class Freedom:
    """A turn about `axis`, which `joints` share; without joints, a shift of the whole body along it.

    `sigma` is how much of it is as bad as missing a pull by its own sigma, in radians or metres.
    """

    joints: tuple[str, ...]
    axis: Vectors
    sigma: float


@dataclass(frozen=True)
class Pull:
    """N points on a joint should each move by `errors` along `directions`; `weights` are 1 / sigma².

    Arrays broadcast to (T, N) and (T, N, 3). Without points, the joint should turn about the directions.
    With `against`, the move is relative to that joint.
    """

    joint: int
    points: Vectors | None
    directions: Vectors
    errors: Floats
    weights: Floats
    against: int | None = None


Pulls = Callable[[Flesh, slice], Iterable[Pull]]  # for the body as it now is, during those frames


def nudged(flesh: Flesh, freedoms: Sequence[Freedom], pulls: Pulls, rate: float, ease: float) -> Flesh:
    """`flesh` itself if nothing pulls. Feet keep their rotation in the world.

    A correction fades over about three times `ease` seconds.
    """
    stride = solved_stride(rate)
    rows = np.arange(0, len(flesh.at), stride)
    frames, overlap = len(rows), min(round(_OVERLAP_SECONDS * rate / stride), _WINDOW // 2)
    total, weights = np.zeros((frames, len(freedoms))), np.zeros((frames, 1))
    count = max(-(-(frames - overlap) // (_WINDOW - overlap)), 1)
    for first, last in pairwise(np.linspace(0, max(frames - overlap, 0), count + 1).astype(int)):
        end = last + overlap if count > 1 else frames
        span = slice(first * stride, end * stride, stride)
        amounts = _solved(flesh.during(span), freedoms, pulls, span, ease * rate / stride)
        fade = np.minimum(np.arange(len(amounts)) + 1, np.arange(len(amounts), 0, -1))[:, None] ** 3.0
        total[first:end] += amounts * fade
        weights[first:end] += fade
    if not total.any():
        return flesh
    skeleton = _Skeleton(flesh, freedoms)
    amounts = filters.resample(total / weights, rows * 1.0, np.arange(len(flesh.at), dtype=float))
    return skeleton.moved(_without_jerks(skeleton, amounts, rate))


def solved_stride(rate: float) -> int:
    """Pulls are asked for one frame in so many."""
    return max(int(rate / _SOLVED_RATE), 1)


class _Skeleton:
    def __init__(self, flesh: Flesh, freedoms: Sequence[Freedom]) -> None:
        self.flesh, self.freedoms = flesh, freedoms
        self.local = kinematics.local_rotations(flesh.world, PARENTS)
        above = [max(parent, 0) for parent in PARENTS]
        self.offsets = rotations.rotate(
            rotations.inverse(flesh.world[:, above]), flesh.at - flesh.at[:, above]
        )
        self.axes = np.zeros((len(freedoms), len(PARENTS), 3))  # in the axes of each joint's parent
        self.shifts = np.array([np.zeros(3) if f.joints else f.axis for f in freedoms])
        for index, freedom in enumerate(freedoms):
            for joint in freedom.joints:
                self.axes[index, INDEX[joint]] = freedom.axis / len(freedom.joints)

    def moved(self, amounts: Floats, joints: Sequence[int] = range(len(PARENTS))) -> Flesh:
        at, world = self.flesh.at.copy(), self.flesh.world.copy()
        at[:, 0] += amounts @ self.shifts
        for joint in joints:
            local, parent = self.local[:, joint], PARENTS[joint]
            if self.axes[:, joint].any():
                local = rotations.multiply(
                    rotations.from_rotation_vector(amounts @ self.axes[:, joint]), local
                )
            if joint not in _FEET:
                world[:, joint] = rotations.multiply(world[:, parent], local) if joint else local
            if joint:
                at[:, joint] = at[:, parent] + rotations.rotate(world[:, parent], self.offsets[:, joint])
        return replace(self.flesh, at=at, world=world)

    def accelerations(self, amounts: Floats) -> Floats:
        """(T - 2, M) radians a frame squared, of each joint that can turn."""
        joints = np.flatnonzero(self.axes.any((0, 2)))
        turns = rotations.from_rotation_vector(np.tensordot(amounts, self.axes[:, joints], 1))
        local = rotations.multiply(turns, self.local[:, joints])
        return 2 * rotations.angle_apart(local[1:-1], rotations.slerp(local[:-2], local[2:], 0.5))

    def screws(self, flesh: Flesh) -> tuple[Floats, Floats, Floats]:
        """For M pairs of a freedom and a joint: (T, 6, M) the turn and the shift about the hips that one
        unit gives, (M, D) whose each is, and (J, M) the joints that it moves.
        """
        owners, joints = np.nonzero(self.axes.any(2))
        parents = np.array(PARENTS)[joints]
        frames = np.where(parents[:, None] >= 0, flesh.world[:, parents], rotations.IDENTITY)
        turns = rotations.rotate(frames, self.axes[owners, joints])
        screws = np.concatenate([turns, cross(flesh.at[:, joints] - flesh.at[:, :1], turns)], -1)
        sliding = np.flatnonzero(self.shifts.any(1))
        slides = np.broadcast_to(
            np.pad(self.shifts[sliding], ((0, 0), (3, 0))), (len(screws), len(sliding), 6)
        )
        return (
            np.hstack([screws, slides]).swapaxes(1, 2),
            np.eye(len(self.freedoms))[[*owners, *sliding]],
            _CARRIES[:, [*joints, *[0] * len(sliding)]] * 1.0,
        )

    def ranges(self) -> tuple[Floats, Floats]:
        """(T, D) the least and the most of each freedom."""
        high = np.full((len(self.local), len(self.freedoms)), np.inf)
        low = -high
        for index, freedom in enumerate(self.freedoms):
            if freedom.joints and (limb := _HINGES.get(freedom.joints[0])):
                lower = rotations.rotate(self.local[:, INDEX[limb.lower]], limb.direction)
                bend = signed_angle(limb.direction, lower, limb.hinge)
                low[:, index] = np.minimum(_HINGE_RANGE[0] - bend, 0)
                high[:, index] = np.maximum(_HINGE_RANGE[1] - bend, 0)
        return low, high


def _solved(start: Flesh, freedoms: Sequence[Freedom], pulls: Pulls, span: slice, ease: float) -> Floats:
    """(T, D) how much of each freedom, by damped Gauss-Newton. `ease` is in frames."""
    amounts, flesh = np.zeros((len(start.at), len(freedoms))), start
    wanted = list(pulls(start, span))
    if all((pull.weights * pull.errors**2 < _NEGLIGIBLE**2).all() for pull in wanted):
        return amounts
    skeleton = _Skeleton(start, freedoms)
    low, high = skeleton.ranges()
    stiffness = np.diag([freedom.sigma**-2.0 for freedom in freedoms])
    bands = filters.difference_bands(np.full(len(amounts), 2 * ease**2), np.full(len(amounts), ease**4))
    diagonal, first, second = (band[:, None, None] * stiffness for band in bands)
    for longest in _LONGEST_STEPS:
        normal, gradient = _normal_equations(skeleton, flesh, wanted)
        normal += _DAMPING * stiffness
        stop = ((amounts < low) | (amounts > high)) / _HINGE_SIGMA**2
        right = normal @ amounts[..., None] + gradient + (stop * amounts.clip(low, high))[..., None]
        normal += diagonal + stiffness + stop[..., None] * np.eye(len(freedoms))
        step = solve_banded(normal, first, second, right)[..., 0] - amounts
        # Shortened alike in neighbouring frames, or the cut would itself be a jerk.
        largest = filters.blur(filters.windows(np.abs(step).max(1), round(2 * ease)).max(-1), ease)
        amounts += step * (longest / np.maximum(largest, longest))[:, None]
        if largest.max() < _SETTLED or longest == _LONGEST_STEPS[-1]:
            break
        flesh = skeleton.moved(amounts, _BODY)
        wanted = list(pulls(flesh, span))
    return amounts


def _without_jerks(skeleton: _Skeleton, amounts: Floats, rate: float) -> Floats:
    """A quick hand that cuts through the body would be thrown round it. There, the correction is softened."""
    if len(amounts) < 3:
        return amounts
    allowed = np.maximum(skeleton.accelerations(0 * amounts) * _JERK_MARGIN, _HARDEST / rate**2)
    eased, stiffness = amounts, np.zeros(len(amounts))
    for _ in range(_EASING_ROUNDS):
        jerks = np.pad((skeleton.accelerations(eased) > allowed).any(1), 1)
        if not jerks.any():
            break
        near = filters.windows(jerks, round(_JERK_SECONDS * rate)).any(-1)
        stiffness[near] = np.maximum(_EASING_STEP * stiffness[near], (_FIRST_EASE_SECONDS * rate) ** 4)
        eased = filters.smooth(amounts, np.ones(len(amounts)), stiffness)
    return eased


def _normal_equations(skeleton: _Skeleton, flesh: Flesh, pulls: list[Pull]) -> tuple[Floats, Floats]:
    """(T, D, D) and (T, D, 1), for a step from `flesh`."""
    frames, count = len(flesh.at), len(skeleton.freedoms)
    # All pulls on one joint are summed as forces and torques first, which is far less work.
    sums: dict[tuple[int, int | None], Floats] = {}
    for pull in (pull for pull in pulls if pull.weights.any()):
        rows = np.zeros((*np.broadcast_shapes(pull.errors.shape, pull.weights.shape), 7))
        if pull.points is None:
            rows[..., :3] = pull.directions
        else:
            rows[..., :3], rows[..., 3:6] = (
                cross(pull.points - flesh.at[:, :1], pull.directions),
                pull.directions,
            )
        rows[..., 6] = pull.errors
        key = pull.joint, pull.against
        sums[key] = sums.get(key, 0) + (rows[..., :6] * pull.weights[..., None]).swapaxes(1, 2) @ rows
    screws, owners, moves = skeleton.screws(flesh)
    normal, gradient = np.zeros((frames, count, count)), np.zeros((frames, count, 1))
    for (joint, against), total in sums.items():
        moved = moves[joint] - (0 if against is None else moves[against])
        jacobian = (screws.reshape(-1, len(moved)) @ (owners * moved[:, None])).reshape(frames, 6, count)
        normal += jacobian.swapaxes(1, 2) @ total[..., :6] @ jacobian
        gradient += jacobian.swapaxes(1, 2) @ total[..., 6:]
    return normal, gradient
