"""Animation: local channels for one rig, ready to be keyed."""

from dataclasses import dataclass, field

from .arrays import Bools, Floats, Quaternions, Vectors


@dataclass(frozen=True)
class Link:
    """What key reduction must know of a bone to judge an error in its channels."""

    parent: str  # the nearest bone with rotation keys that turns it; empty if none
    orientation: Quaternions  # (T, 4) as posed, in a space that all bones share
    leg_length: float  # in the units of its location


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
