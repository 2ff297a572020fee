"""Moves the character roughly while its clip is still being tracked and solved."""

import time

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.jobs import Progress
from ...core.rig import Rig
from ...core.settings import RetargetSettings, Settings
from ...core.take import WORLD
from ...reconstruct.body.rough import rough_motion
from ...retarget.solve import retarget
from ..passing_pose import PassingPose, Pose
from ..properties import rotation_channel
from ..target import Remembered
from .job_operator import TICK

_RATE = 12  # poses a second, at most
_LONGEST = 20  # seconds of the clip that are played over and over
_MOST_BUSY = 0.2  # the share of one core that it may take from the bake


class RoughPreview:
    """First it follows the tracker. Once the body is tracked, it plays that in a loop."""

    def __init__(self, target: Remembered, rig: Rig, settings: Settings) -> None:
        self._target, self._rig, self._pose = target, rig, PassingPose(target.get())
        self._settings = RetargetSettings(parts=settings.parts, mirror=settings.mirror, foot_lock=False)
        self._wants_glimpses = settings.person == 1  # they are of the main person
        self._glimpses: dict[float, list[list[float]]] = {}
        self._loop: list[Pose] = []
        self._posed_at = self._due = self._loop_start = 0.0
        self._has_ended = False

    def see(self, progress: Progress) -> None:
        if self._has_ended:
            return
        try:
            self._take_in(progress)
        except PosebakeError:  # the chosen parts have no bone that a body moves
            self.close()

    def close(self) -> None:
        """Give the armature its own pose back, for good."""
        self._has_ended = True
        self._pose.restore()

    def _take_in(self, progress: Progress) -> None:
        # Glimpses that come after the loop has begun are those of further views.
        glimpses = progress.glimpses if self._wants_glimpses and not self._loop else ()
        if progress.body is not None and not progress.body.exact and progress.body.world.any():
            body, self._wants_glimpses = progress.body, False
            found = body.tracked & body.world.any((1, 2))
            self._start_loop(body.times[found], body.table[found])
        elif glimpses:
            self._glimpses.update(glimpses)
        elif self._glimpses:
            times = sorted(self._glimpses)
            self._start_loop(np.array(times), np.array([self._glimpses[second] for second in times]))

        now = time.monotonic()
        if self._posed_at:  # Blender has evaluated and drawn the last pose by now, so its whole cost is known
            self._due = self._posed_at + max(1 / _RATE, (now - self._posed_at - TICK) / _MOST_BUSY)
            self._posed_at = 0.0
        if now < self._due or not (glimpses or self._loop) or self._target.get().mode == "EDIT":
            return
        if bpy.context.screen and bpy.context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)  # the earlier action would cover each pose
        if self._loop:
            self._pose.show(self._loop[int((now - self._loop_start) * _RATE) % len(self._loop)])
        elif (table := np.array([glimpses[0][1]]))[..., WORLD].any():
            self._pose.show(self._poses(table)[0])
        self._posed_at = now

    def _start_loop(self, times: Floats, tables: Floats) -> None:
        self._glimpses.clear()
        if len(times) and tables[..., WORLD].any():
            seconds = np.arange(times[0], min(times[-1], times[0] + _LONGEST) + 1e-6, 1 / _RATE)
            rows = np.round(np.interp(seconds, times, np.arange(len(times)))).astype(int)
            self._loop, self._loop_start = self._poses(tables[rows]), time.monotonic()

    def _poses(self, tables: Floats) -> list[Pose]:
        animation = retarget(rough_motion(tables, _RATE), self._rig, self._settings)
        bones = self._target.get().pose.bones
        channels = {(name, "location"): values for name, values in animation.locations.items()}
        for name in animation.rotations.keys() & bones.keys():
            turns = rotation_channel(bones[name].rotation_mode, animation.rotations[name])
            channels |= {(name, channel): values for channel, values in turns.items()}
        rows = range(animation.frames)
        return [{slot: tuple(values[row]) for slot, values in channels.items()} for row in rows]
