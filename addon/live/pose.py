"""One moment of a live performance, and what any source of them offers."""

from dataclasses import dataclass, field
from typing import Protocol

from ..core import humanoid
from ..core.errors import PosebakeError
from ..core.motion import Motion
from .settings import PARTS as PARTS


@dataclass(frozen=True)
class LivePose:
    """motion    one frame. Its `joints` are those switched on; a part that is lost eases to a relaxed stance.
    captured  `time.monotonic()` when the picture was taken
    tracked   which of PARTS are seen in it; empty while nobody is
    time      seconds into the clip, or since the camera was opened
    details   as `captured`, for "fingers" and "face" while they are seen. They may be from earlier pictures
    """

    motion: Motion
    captured: float
    tracked: frozenset[str] = PARTS
    time: float = 0.0
    details: dict[str, float] = field(default_factory=dict)


class PoseSource(Protocol):
    """No call waits."""

    def newest(self) -> LivePose | None:
        """The latest pose, or None if there has been none since the last call."""

    def set_parts(self, parts: frozenset[str]) -> None: ...

    def recalibrate(self) -> None: ...

    @property
    def finished(self) -> bool:
        """No more poses will come."""

    @property
    def error(self) -> PosebakeError | None:
        """Why, unless the source simply ran to its end."""

    def close(self) -> None: ...


def part_of(joint: str) -> str:
    if joint in humanoid.FACE_JOINTS:
        return "face"
    if joint in ("neck", "head"):
        return "head"
    for side in humanoid.SIDES:
        if joint in humanoid.FINGER_JOINTS[side]:
            return "fingers"
        if humanoid.descends_from(joint, f"{side}Shoulder"):
            return f"{side}_hand"
    return "body"


PART_OF = {joint: part_of(joint) for joint in humanoid.JOINTS}


def joints_of(parts: frozenset[str]) -> frozenset[str]:
    """The joints that these parts move. Fingers go off with their hand, unless both hands are off."""
    sides = [side for side in humanoid.SIDES if f"{side}_hand" in parts] or humanoid.SIDES
    return frozenset(
        joint
        for joint, part in PART_OF.items()
        if part in parts and (part != "fingers" or joint.startswith(tuple(sides)))
    )
