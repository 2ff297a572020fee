"""Recording: a rig's pose over time, as a file or an action gives it."""

from dataclasses import dataclass, field

from .arrays import Floats, Quaternions, Vectors
from .rig import Rig


@dataclass(frozen=True)
class Recording:
    """T evenly spaced frames, in the armature's own space.

    heads       (T, B, 3) where each bone's head is
    turns       (T, B, 4) each bone's rotation away from its rest pose
    shape_keys  shape key name to (T,) values
    in_scene    it was read from Blender, so the user knows it by the scene's axes and not the armature's
    up          (3,) where the format itself says which way is up
    notes       what its reader assumed
    """

    rig: Rig
    rate: float
    heads: Vectors
    turns: Quaternions
    shape_keys: dict[str, Floats] = field(default_factory=dict)
    in_scene: bool = False
    up: Vectors | None = None
    notes: tuple[str, ...] = ()
