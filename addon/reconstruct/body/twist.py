"""A limb's rotations from its two directions. The bend shows the twist; a straight limb carries it over."""

import numpy as np

from ...core import filters, rotations
from ...core.arrays import Floats, Quaternions, Vectors, angle_between, cross, signed_angle, smoothstep, unit
from ...core.humanoid import LEGS, Limb, side_sign


def resting_turn(limb: Limb, parent: Quaternions, upper: Vectors) -> Quaternions:
    """The limb aimed along `upper` with no twist of its own.

    The swing starts from the middle of the joint's range, which puts its one singular direction where
    no limb can point.
    """
    is_leg = limb.upper in (leg.upper for leg in LEGS)
    middle = unit(
        np.array([0.1, -0.6, -0.8] if is_leg else [0.65, -0.55, -0.5]) * [side_sign(limb.upper), 1, 1]
    )
    start = rotations.multiply(parent, rotations.rotation_between(limb.direction, middle))
    return rotations.multiply(rotations.rotation_between(rotations.rotate(parent, middle), upper), start)


def limb_rotations(
    limb: Limb, parent: Quaternions, upper: Vectors, lower: Vectors, rate: float, hint: Vectors | None = None
) -> tuple[Quaternions, Quaternions]:
    """World rotations of both bones. `hint` is a rough hinge for when the limb is straight."""
    upper, lower = unit(upper), unit(lower)
    resting = resting_turn(limb, parent, upper)
    usual = rotations.rotate(resting, limb.hinge)
    shown = signed_angle(usual, cross(upper, lower), upper)
    bend = angle_between(upper, lower)
    # A slight bend the wrong way is a limb pressed straight, not one twisted half round.
    needed = np.radians(8 + 35 * smoothstep(np.abs(shown), np.radians(70), np.radians(130)))
    trust = smoothstep((bend - needed) / np.radians(25)) ** 2
    guess = np.zeros(len(upper)) if hint is None else np.clip(signed_angle(usual, hint, upper), -0.9, 0.9)
    doubt = (1 - trust) * (0.003 if hint is None else 0.02)

    def as_vector(angle: Floats) -> Floats:
        return np.stack([np.cos(angle), np.sin(angle)], -1)

    blend = (trust[:, None] * as_vector(shown) + doubt[:, None] * as_vector(guess)) / (trust + doubt)[:, None]
    x, y = filters.smooth(blend, trust + doubt, filters.stiffness_for(5, rate), 0.05 * (rate / 30) ** 2).T
    first = rotations.multiply(rotations.about(upper, np.arctan2(y, x)), resting)
    return first, rotations.multiply(rotations.rotation_between(upper, lower), first)
