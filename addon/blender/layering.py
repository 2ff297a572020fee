"""A bake of some parts or of a range, over the animation that is there already."""

from dataclasses import dataclass, replace

import bpy
import numpy as np

from ..core.arrays import Vectors, length
from ..core.motion import Motion
from ..core.rig import Rig
from ..core.settings import KeyingSettings, RangeSettings
from ..retarget.following import path_error
from ..retarget.solve import retarget
from .actions import IMPORTED, playing_strips, push_down
from .checking import evaluated

_LONGEST_BLEND = 1 / 3  # of the bake, at either end
_UNSEEN_DRIFT = 0.25  # leg lengths a second that can be added to a bake's travel, to end where it must


@dataclass(frozen=True)
class Layer:
    """The frames over which it fades in and out. None at an end beyond which nothing else plays."""

    blend_in: int | None
    blend_out: int | None

    @property
    def note(self) -> str:
        return "It is a strip on a new NLA track, and the earlier animation plays around it."

    def push(self, owner: bpy.types.ID) -> None:
        """Make the active action a strip, since only a strip can fade."""
        push_down(owner, hold=False)
        (strip,) = owner.animation_data.nla_tracks[-1].strips
        strip.use_auto_blend = False
        strip.blend_in, strip.blend_out = self.blend_in or 0, self.blend_out or 0


def layer_over(owner: bpy.types.ID, settings: KeyingSettings, frames: int, rate: float) -> Layer | None:
    """How a bake of so many frames lies over what `owner` plays. None if it leaves nothing to play on."""
    wanted, is_masked = RangeSettings.read_from(settings), "body" not in settings.parts
    # A single pose, such as that of a photo, is meant to be held.
    if settings.cycle or frames == 1 or not (is_masked or (settings.blend and (wanted.start or wanted.end))):
        return None
    played = [(s.action, s.frame_start, s.frame_end) for s in playing_strips(owner) if s.action]
    if action := owner.animation_data and owner.animation_data.action:
        played.append((action, *action.frame_range))
    # What came with a rig's file is no performance for a whole body to be cut into.
    spans = [(first, last) for action, first, last in played if is_masked or IMPORTED not in action]
    first, last = settings.start_frame, settings.start_frame + frames - 1
    before, after = any(a < first - 0.5 for a, _ in spans), any(b > last + 0.5 for _, b in spans)
    blend = min(round(settings.blend * rate), int((frames - 1) * _LONGEST_BLEND))
    return Layer(blend if before else None, blend if after else None) if before or after else None


def meeting_shift(
    armature: bpy.types.Object,
    rig: Rig,
    motion: Motion,
    settings: KeyingSettings,
    layer: Layer | None,
    rate: float,
) -> tuple[Vectors, list[str]]:
    """(2, 3) how far to move each end of `motion` to meet what plays there; and warnings."""
    is_placed = settings.in_place or bool(getattr(settings, "scene_camera", ""))
    if layer is None or is_placed or "hips" not in motion.joints & settings.joints:
        return np.zeros((2, 3)), []
    ends = replace(motion.frames(np.array([0, -1])), rate=rate)
    intent = retarget(ends, rig, replace(settings, foot_lock=False), rate).intent
    if intent is None or intent.pelvis is None:
        return np.zeros((2, 3)), []
    seconds = float(motion.times[-1])
    starts = (settings.start_frame, settings.start_frame + round(seconds * rate) - 1)
    apart = [
        path_error(intent, evaluated(armature, intent, np.array([row]), s))[0] for row, s in enumerate(starts)
    ]
    first, last = (
        -np.array(apart) * [-1 if settings.mirror else 1, 1, 0] * motion.leg_length / intent.leg_length
    )
    if layer.blend_in is None or layer.blend_out is None:
        return np.array([last if layer.blend_in is None else first] * 2), []
    if (gap := float(length(last - first))) <= _UNSEEN_DRIFT * motion.leg_length * max(seconds, 1):
        return np.array([first, last]), []
    warning = f"The bake ends {gap:.1f} m from where the animation under it goes on, and slides there."
    return np.array([first, first]), [f"{warning} Bake it In Place, or leave the lower body out."]


def shifted(motion: Motion, shift: Vectors) -> Motion:
    """`motion` and its cameras, moved by `shift[0]` on the first frame and `shift[1]` on the last."""
    if not shift.any():
        return motion
    cameras = tuple(
        replace(c, place=c.place + np.linspace(shift[0], shift[1], len(c.place))) for c in motion.cameras
    )
    return replace(
        motion, root=motion.root + np.linspace(shift[0], shift[1], len(motion.root)), cameras=cameras
    )
