"""Runs the lifter on Observations, and lets it overrule points that the tracker misplaced."""

from dataclasses import replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import FORWARD, UP, Floats, Vectors, across, length, signed_angle, unit
from ...core.viterbi import cheapest_states
from ..camera.movement import middle_turn
from . import points as p
from .lifter import Lifted, lift
from .observations import Observations

_WIDEST_BEARING = np.radians(25)  # from the camera's axis, as the lifter was taught
_BEARING_SECONDS, _CARRY_SECONDS = 1.0, 0.5  # blurs
_STRAY = 0.1  # m: a point so far from where the lifter puts it has half its trust
_SWAP_COST, _SWITCH_COST = 0.01, 0.04  # metres of mean distance: for each frame, and for each change
_LIMBS = p.ARMS + p.LEGS


def lifted_from(observed: Observations, up: Vectors, is_sure: bool, carried: Vectors | None = None) -> Lifted:
    """In metres, and in the axes of the observations, which must be near the camera's own.

    The lifter is told of `up` only if it `is_sure`. `carried` (T, 3) is the camera's velocity over the
    body's distance, which lets it see the travel that a following camera hides.
    """
    # A camera that orbits is turned back, slowly, to where the lifter knows cameras.
    bearing = np.unwrap(signed_angle(-FORWARD, observed.rays[:, p.TRUNK].mean(1), up))
    excess = filters.blur(bearing, _BEARING_SECONDS * observed.rate)
    back = rotations.about(up, np.clip(excess, -_WIDEST_BEARING, _WIDEST_BEARING) - excess)
    lifted = lift(
        rotations.rotate(back[:, None], observed.rays[:, : p.LIFTED]),
        np.minimum(observed.confidence[:, : p.LIFTED], 1),
        observed.depth[:, : p.LIFTED],
        up * is_sure,
        None if carried is None else rotations.rotate(back, carried),
    )
    return lifted.turned(rotations.inverse(back)).scaled(humanoid.LEG_LENGTH)


def lifted_through(observed: Observations, first: Lifted | None = None) -> Lifted:
    """Through a camera whose vertical and path are known. A `first` answer lets it allow for that path."""
    turn = middle_turn(observed.camera)
    own, up = observed.turned(rotations.inverse(turn)), rotations.rotate(rotations.inverse(turn), UP)
    carried = carried_along(own.camera.place, first, own.rate) if first else None
    return lifted_from(own, up, first is not None, carried).turned(turn)


def carried_along(path: Vectors, lifted: Lifted, rate: float) -> Vectors:
    """`carried` for a camera on a known (T, 3) path."""
    return _velocity(path, rate) / filters.blur(length(lifted.root), _CARRY_SECONDS * rate)[:, None]


def carried_by_steps(lifted: Lifted, up: Vectors, rate: float) -> Vectors:
    """`carried` for a camera that moves as much as the standing foot seems to, the other way."""
    feet = lifted.root[:, None] + lifted.points[:, p.ANKLES]
    weights = lifted.contacts.max(2)[..., None] ** 3 + 1e-4
    moved, total = (
        filters.blur(v.sum(1), _CARRY_SECONDS * rate) for v in (_velocity(feet, rate) * weights, weights)
    )
    return carried_along(-np.cumsum(across(moved / total, up), 0) / rate, lifted, rate)


def _velocity(path: Vectors, rate: float) -> Vectors:
    return np.gradient(path, axis=0) * rate if len(path) > 1 else np.zeros_like(path)


def _misses(observed: Observations, lifted: Lifted, points: list[int], seen_as: list[int]) -> Floats:
    """(T, K) metres from each of the lifter's `points` to the ray of another."""
    return length(across(lifted.root[:, None] + lifted.points[:, points], observed.rays[:, seen_as]))


def with_legs_sorted(observed: Observations, lifted: Lifted) -> Observations:
    """Left and right legs exchanged where that fits the gait better, as in a walk seen from the side."""
    orders = np.tile(np.arange(len(p.NAMES)), (3, 1))
    for order, part in zip(orders[1:], (p.LEGS, p.LEGS[2:]), strict=True):
        order[part] = [p.MIRRORED[point] for point in part]
    free = observed.seen[:, p.ANKLES].all(1) & ~observed.certain[:, p.LEGS].any(1)
    costs = np.column_stack([_misses(observed, lifted, p.LEGS, order[p.LEGS]).mean(1) for order in orders])
    costs[:, 1:] += np.where(free, _SWAP_COST, 1)[:, None]
    order = orders[cheapest_states(costs, [_SWITCH_COST * (1 - np.eye(3))] * (len(costs) - 1))]
    return replace(
        observed,
        pixels=np.take_along_axis(observed.pixels, order[..., None], 1),
        repaired=observed.repaired | (order != orders[0]),
    )


def without_misplaced(observed: Observations, lifted: Lifted) -> Observations:
    """Limb points that the lifter puts far elsewhere move there, and lose their trust."""
    kept = 1 / (1 + (_misses(observed, lifted, _LIMBS, _LIMBS) / _STRAY) ** 4)
    kept = np.where(observed.certain[:, _LIMBS] | ~observed.seen[:, _LIMBS], 1, kept)
    towards = unit(lifted.root[:, None] + lifted.points[:, _LIMBS])
    pixels, confidence = observed.pixels.copy(), observed.confidence.copy()
    guessed = observed.camera.project(observed.camera.place[:, None] + towards)
    pixels[:, _LIMBS] += (1 - kept)[..., None] * np.nan_to_num(guessed - pixels[:, _LIMBS])
    confidence[:, _LIMBS] *= np.maximum(kept, 0.2)
    return replace(observed, pixels=pixels, confidence=confidence)
