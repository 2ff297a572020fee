"""Animation: local channels for one rig, ready to be keyed."""

from dataclasses import dataclass, field

from .arrays import Bools, Floats, Quaternions, Vectors
from .controls import Switches


@dataclass(frozen=True)
class Link:
    """What key reduction must know of a bone to judge an error in its channels."""

    parent: str  # the nearest bone with rotation keys that turns it; empty if none
    orientation: Quaternions  # (T, 4) as posed, in a space that all bones share
    leg_length: float  # in the units of its location


@dataclass(frozen=True)
class Intent:
    """What the keys should make the deform bones do, to check the result against. Keys are joint names.

    bones   the bone that shows each joint
    rest    (4, 4) that bone at rest, in the armature's space
    turns   (T, 4) its rotation away from rest, in the character's axes
    keyed   the joints that have keys, each with the mapped joint above it
    pelvis  (T, 3) midway between the hip joints, if the hips are placed
    frame   turns the character's axes into the armature's
    """

    bones: dict[str, str]
    rest: dict[str, Floats]
    turns: dict[str, Quaternions]
    keyed: dict[str, str]
    pelvis: Vectors | None
    frame: Quaternions
    leg_length: float


@dataclass(frozen=True)
class Animation:
    """T evenly spaced frames. Values are those of Blender's pose bones: relative to the rest pose.

    rotations   bone name to (T, 4), parents first
    locations   bone name to (T, 3)
    shape_keys  shape key name to (T,)
    properties  (bone name, custom property) to the value that the keys rely on
    resting     bones without channels, which the keys take to be at rest
    links       for each bone with channels
    planted     bone name to (T,): it carries a planted foot
    scales      bone name to (T,), the same on every axis
    notes       for the user: where a cycle was cut, and what could not be keyed
    warnings    where the result is not what was asked for
    switches    the data path of any other property that the keys rely on, such as a slider bone's location
    freed       bones whose constraints the action turns off
    """

    rate: float
    frames: int
    rotations: dict[str, Quaternions] = field(default_factory=dict)
    locations: dict[str, Vectors] = field(default_factory=dict)
    shape_keys: dict[str, Floats] = field(default_factory=dict)
    properties: dict[tuple[str, str], float] = field(default_factory=dict)
    resting: frozenset[str] = frozenset()
    links: dict[str, Link] = field(default_factory=dict)
    planted: dict[str, Bools] = field(default_factory=dict)
    scales: dict[str, Floats] = field(default_factory=dict)
    intent: Intent | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    switches: Switches = field(default_factory=dict)
    freed: frozenset[str] = frozenset()
