"""Animation: local channels for one rig, ready to be keyed."""

from dataclasses import dataclass, field

from .arrays import Floats, Quaternions, Vectors


@dataclass(frozen=True)
class Animation:
    """T evenly spaced frames. Values are those of Blender's pose bones: relative to the rest pose.

    rotations   bone name to (T, 4)
    locations   bone name to (T, 3)
    shape_keys  shape key name to (T,)
    properties  (bone name, custom property) to the value that the keys rely on
    """

    rate: float
    frames: int
    rotations: dict[str, Quaternions] = field(default_factory=dict)
    locations: dict[str, Vectors] = field(default_factory=dict)
    shape_keys: dict[str, Floats] = field(default_factory=dict)
    properties: dict[tuple[str, str], float] = field(default_factory=dict)
