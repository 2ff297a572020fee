"""Adaptation: how the artist fits any motion to one character. Nothing here loads numpy."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .options import SettingsGroup, setting

MOST_OFFSET_DEGREES, MOST_STRENGTH = 180.0, 5.0


@dataclass(frozen=True)
class Spacing(SettingsGroup):
    """The adjustments that are one number each."""

    arm_spacing: float = setting(
        0.0,
        "Arm Spacing",
        "Degrees that the arms swing away from the body, to clear a wide one",
        -45,
        60,
        unit="degrees",
    )
    leg_spacing: float = setting(
        0.0, "Leg Spacing", "Degrees that each leg swings outward", -15, 30, unit="degrees"
    )
    hip_height: float = setting(
        0.0,
        "Hip Height",
        "Raises or lowers the hips, in percent of the leg's length. The feet stay, as far as the legs reach",
        -50,
        20,
        unit="%",
    )


class FaceLink(NamedTuple):
    channel: str  # one of ARKit's
    shape_key: str
    strength: float = 1.0


@dataclass(frozen=True)
class Adaptation(Spacing):
    """offsets    joint to degrees about X, Y and Z, in that order, of the T pose's axes
    rest_pose  bone to seven numbers, in the armature's space: its turn away from the rest pose as a
               quaternion, and the shift of its head. Bones that are left out are at rest
    face       what drives these shape keys, whatever their names say
    """

    offsets: dict[str, tuple[float, ...]] = field(default_factory=dict)
    rest_pose: dict[str, tuple[float, ...]] = field(default_factory=dict)
    face: tuple[FaceLink, ...] = ()
