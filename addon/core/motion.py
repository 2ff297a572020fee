"""Motion: what the body did, on the canonical humanoid."""

from dataclasses import dataclass, field, replace

import numpy as np

from . import filters, humanoid, kinematics
from .arrays import Bools, Floats, Ints, Quaternions, Vectors, length
from .camera import Camera
from .keypoints import mirrored_channel
from .touches import Touches

# The parts besides the feet that can lie on the floor. "chest" is also the upper back.
RESTING = (
    *(side + part for part in ("Hand", "Elbow", "Knee") for side in humanoid.SIDES),
    *("hips", "chest", "head"),
)
MIRRORED_RESTING = [RESTING.index(humanoid.other_side(part)) for part in RESTING]


@dataclass(frozen=True)
class Motion:
    """T evenly spaced frames. The floor is at Z = 0.

    rate       frames a second
    root       (T, 3) the point midway between the hip joints
    rotations  (T, J, 4) each of `humanoid.JOINTS` relative to its parent; identity is the T pose
    joints     the joints that the source said anything about; the others are not baked
    offsets    (J, 3) the performer's skeleton: each joint from its parent, in the T pose
    contacts   (T, 2, 2) 0 to 1: the left and right foot's heel and ball are planted. Empty if unknown.
    face       expression channel name to (T,) values
    rests      (T, 9) 0 to 1: each of RESTING lies still on the floor. Empty if unknown.
    touches    where the hands touch the body or each other
    cameras    what filmed it, the main view first. They keep their own times, and are never mirrored.
    """

    rate: float
    root: Vectors
    rotations: Quaternions
    joints: frozenset[str]
    offsets: Vectors = field(default_factory=humanoid.OFFSETS.copy)
    contacts: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))
    face: dict[str, Floats] = field(default_factory=dict)
    ankle_height: float = humanoid.ANKLE_HEIGHT
    rests: Floats = field(default_factory=lambda: np.zeros((0, len(RESTING))))
    touches: Touches = field(default_factory=Touches)
    cameras: tuple[Camera, ...] = ()

    @property
    def times(self) -> Floats:
        return np.arange(len(self.root)) / self.rate

    @property
    def leg_length(self) -> float:
        bones = [humanoid.INDEX[joint] for leg in humanoid.LEGS for joint in (leg.lower, leg.end)]
        return float(length(self.offsets[bones]).sum() / 2)

    def world_rotations(self) -> Quaternions:
        return kinematics.world_rotations(self.rotations, humanoid.PARENTS)

    def positions(self) -> Vectors:
        """(T, J, 3) where the performer's joints are."""
        return kinematics.joint_positions(self.root, self.world_rotations(), self.offsets, humanoid.PARENTS)

    def frames(self, kept: slice | Bools | Ints) -> "Motion":
        return replace(
            self,
            root=self.root[kept],
            rotations=self.rotations[kept],
            contacts=self.contacts[kept] if len(self.contacts) else self.contacts,
            face={channel: values[kept] for channel, values in self.face.items()},
            rests=self.rests[kept] if len(self.rests) else self.rests,
            touches=self.touches.frames(kept),
        )

    def at_rate(self, rate: float) -> "Motion":
        """The same motion and duration at another frame rate."""
        if abs(rate / self.rate - 1) < 1e-7:
            return self
        return replace(self.at_times(filters.even_times(self.times[-1], rate)), rate=rate)

    def at_times(self, new: Floats) -> "Motion":
        """A frame for each of these seconds from the first. `rate` is left as it is."""
        old = self.times
        return replace(
            self,
            root=filters.resample(self.root, old, new),
            rotations=filters.resample_rotations(self.rotations, old, new),
            contacts=filters.resample(self.contacts, old, new, False)
            if len(self.contacts)
            else self.contacts,
            face={name: filters.resample(values, old, new, False) for name, values in self.face.items()},
            rests=filters.resample(self.rests, old, new, False) if len(self.rests) else self.rests,
            touches=self.touches.resampled(old, new),
        )

    def mirrored(self) -> "Motion":
        """Left and right exchanged."""
        flip = np.array([-1.0, 1, 1])
        return replace(
            self,
            root=self.root * flip,
            rotations=self.rotations[:, humanoid.MIRRORED] * np.array([1.0, 1, -1, -1]),
            joints=frozenset(map(humanoid.other_side, self.joints)),
            offsets=self.offsets[humanoid.MIRRORED] * flip,
            contacts=self.contacts[:, ::-1],
            face={mirrored_channel(name): values for name, values in self.face.items()},
            rests=self.rests[:, MIRRORED_RESTING],
            touches=self.touches.mirrored(),
        )
