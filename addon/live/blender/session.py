"""An armature that follows a source of live poses, and what is recorded of it."""

from collections import deque
from dataclasses import replace
from typing import Protocol, runtime_checkable

import bpy
import numpy as np
from numpy.typing import NDArray

from ...blender.target import why_not_bakeable
from ...core import filters, rotations
from ...core.arrays import unit
from ...core.errors import PosebakeError
from ...core.motion import Motion
from ...core.settings import RetargetSettings
from ...core.take import Take
from ..pose import LivePose, PoseSource
from .posing import Marionette

_RECORDED_RATE = 60.0
_RATE_POSES = 30  # the rate is taken over so many


@runtime_checkable
class TakeRecorder(Protocol):
    """A source that can give what it observed, which bakes better than the poses that it made of it."""

    def start_recording(self) -> None: ...

    def stop_recording(self) -> Take | None: ...


@runtime_checkable
class Previewer(Protocol):
    """A source that has pictures."""

    def set_preview(self, wanted: bool) -> None: ...

    def preview(self) -> NDArray[np.uint8] | None: ...


class PoseSink(Protocol):
    def send(self, pose: LivePose) -> None: ...

    def close(self) -> None: ...


class Session:
    """Owns `source` and `sink`, and closes them."""

    def __init__(self, armature: bpy.types.Object, source: PoseSource) -> None:
        self.source = source
        try:
            self.marionette = Marionette(armature)
        except BaseException:
            source.close()
            raise
        self.sink: PoseSink | None = None
        self.last: LivePose | None = None
        self.recording = False
        self.picture: NDArray[np.uint8] | None = None  # RGB, top row first
        self._poses: list[LivePose] = []
        self._recorded_from: float | None = None
        self._arrivals: deque[float] = deque(maxlen=_RATE_POSES)

    @property
    def recorded_seconds(self) -> float:
        """It stays at zero until the first pose has come."""
        return (
            0.0
            if self.last is None or self._recorded_from is None
            else self._clock(self.last) - self._recorded_from
        )

    def _clock(self, pose: LivePose) -> float:
        """As the recording counts time: on a slow computer, a clip plays slower than the wall's clock."""
        return pose.time if isinstance(self.source, TakeRecorder) else pose.captured

    @property
    def rate(self) -> float:
        """Poses a second, lately. Zero while that is unknown."""
        seconds = self._arrivals[-1] - self._arrivals[0] if self._arrivals else 0
        return (len(self._arrivals) - 1) / seconds if seconds > 0 else 0.0

    def set_preview(self, wanted: bool) -> None:
        if isinstance(self.source, Previewer):
            self.source.set_preview(wanted)

    def tick(self, settings: RetargetSettings) -> bool:
        """Show the newest pose. False if there is none."""
        if reason := why_not_bakeable(armature := self.marionette.target.get()):
            raise PosebakeError(reason)
        if (pose := self.source.newest()) is None:
            return False
        if not self.last or pose.captured != self.last.captured:
            self._arrivals.append(pose.captured)
        self.last = pose
        if self.recording and self._recorded_from is None:
            self._recorded_from = self._clock(pose)
        if isinstance(self.source, Previewer) and (picture := self.source.preview()) is not None:
            self.picture = picture
        if self.sink:
            self.sink.send(replace(pose, motion=pose.motion.mirrored()) if settings.mirror else pose)
        if self.recording and not isinstance(self.source, TakeRecorder):
            self._poses.append(pose)
        if armature.data.pose_position == "REST":
            raise PosebakeError(f"{armature.name} is in Rest Position.", "Switch it to Pose Position.")
        self.marionette.pose(pose.motion, settings)
        return True

    def send_to(self, sink: PoseSink | None) -> None:
        if self.sink:
            self.sink.close()
        self.sink = sink

    def record(self) -> None:
        self.recording, self._poses, self._recorded_from = True, [], None
        if isinstance(self.source, TakeRecorder):
            self.source.start_recording()

    def close(self) -> Take | Motion | None:
        """Restores the pose. Returns what was recorded, if anything."""
        try:
            if not self.recording:
                return None
            if isinstance(self.source, TakeRecorder):
                return self.source.stop_recording()
            return joined_poses(self._poses) if self._poses else None
        finally:
            self.recording = False
            self.source.close()
            self.send_to(None)
            self.marionette.restore()


def joined_poses(poses: list[LivePose]) -> Motion:
    """Poses that came at any times, as one Motion at an even rate."""
    times, kept = np.unique([pose.captured - poses[0].captured for pose in poses], return_index=True)
    motions, even = [poses[row].motion for row in kept], filters.even_times(times[-1], _RECORDED_RATE)
    names = sorted({name for motion in motions for name in motion.face})
    turns = np.concatenate([motion.rotations for motion in motions])
    channels = {name: np.concatenate([m.face.get(name, np.zeros(1)) for m in motions]) for name in names}
    # Straight lines: packets come in bursts, which would throw a spline far out.
    turns = filters.resample(rotations.continuous(turns), times, even, cubic=False)
    return replace(
        motions[-1],
        rate=_RECORDED_RATE,
        root=filters.resample(np.concatenate([motion.root for motion in motions]), times, even, cubic=False),
        rotations=unit(turns),
        joints=frozenset().union(*(motion.joints for motion in motions)),
        contacts=np.zeros((0, 2, 2)),
        face={name: filters.resample(values, times, even, cubic=False) for name, values in channels.items()},
    )
