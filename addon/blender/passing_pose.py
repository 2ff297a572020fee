"""Poses that an armature only passes through: they are never keyed or saved, and no undo brings one back."""

from typing import Any

import bpy

Slot = tuple[str, str]  # a bone's name, and one of its channels
Pose = dict[Slot, tuple[float, ...]]


class PassingPose:
    """It holds no Blender data, since an undo makes references stale."""

    def __init__(self, armature: bpy.types.Object) -> None:
        self._uid = armature.session_uid
        self._own: Pose = {}  # what the armature had
        self._shown: set[int] = set()  # a hash of each slot and value that it was ever given
        self._is_showing = False

    def _bones(self) -> dict[str, bpy.types.PoseBone]:
        armature = next((item for item in bpy.data.objects if item.session_uid == self._uid), None)
        return dict(armature.pose.bones.items()) if armature else {}

    def show(self, pose: Pose) -> None:
        if self not in _made:
            _made.append(self)
        bones = self._bones()
        for slot, values in pose.items():
            if bone := bones.get(slot[0]):
                now = tuple(getattr(bone, slot[1]))
                if not self._is_showing or hash((slot, now)) not in self._shown:
                    self._own[slot] = now  # a change of frame may have moved it meanwhile
                setattr(bone, slot[1], values)
                self._shown.add(hash((slot, tuple(getattr(bone, slot[1])))))
        self._is_showing = True

    def restore(self, after_undo: bool = False) -> None:
        """An undo may return to a step that was stored while a pose was shown, even long afterwards."""
        if not (self._is_showing or after_undo):
            return
        bones = self._bones()
        present = [slot for slot in self._own if slot[0] in bones]
        ours = [s for s in present if hash((s, tuple(getattr(bones[s[0]], s[1])))) in self._shown]
        # A few channels, such as those at rest, match by chance.
        if not after_undo or 2 * len(ours) > len(present):
            for name, channel in ours:
                setattr(bones[name], channel, self._own[name, channel])
        self._is_showing = False


_made: list[PassingPose] = []


def restore_all(*_: Any, after_undo: bool = False) -> None:
    for pose in _made:
        pose.restore(after_undo)


def restore_after_undo(*_: Any) -> None:
    restore_all(after_undo=True)


def forget_all(*_: Any) -> None:
    _made.clear()


HANDLERS = {
    "save_pre": restore_all,
    "undo_post": restore_after_undo,
    "redo_post": restore_after_undo,
    "load_pre": forget_all,
}
