"""Adds the hands and the face to a body's Motion."""

from ..core.camera import Camera
from ..core.motion import Motion
from ..core.take import Take
from .face.expressions import with_face
from .hands.palms import with_hands
from .series import Timeline


def with_details(
    motion: Motion, take: Take, camera: Camera, smoothing: float, neutral_time: float = -1.0
) -> Motion:
    """`camera` has a frame for each of the Motion's."""
    timeline = Timeline(take, camera, motion.rate, smoothing)
    return with_face(with_hands(motion, take, timeline, bool(motion.joints)), take, timeline, neutral_time)
