"""One empty that holds all of a puppet's motion, so that a bake is one action.

Its custom properties are keyed, and drivers carry them to the shapes. Before Blender 4.4, an action that
keyed the shapes themselves could serve only one of them.
"""

import zlib
from typing import Any

import bpy
import numpy as np

from ...blender.actions import ActionWriter, curves_of
from ...blender.replacing import is_untouched, stamp
from ...blender.target import STAMP
from ...core.arrays import Floats

_HOLDER = "posebake_dials"
_NUMBER = "posebake_puppet_bake"  # on an action: which of the puppet's bakes it is
_PLAYING = "Bake"  # the dial that holds that number, which lets only that bake's shape keys act
_LONGEST_NAME = 40  # bytes of a shape's name in a dial's: Blender allows 63 in all


def holder_of(root: bpy.types.Object) -> bpy.types.Object | None:
    return next((child for child in root.children if _HOLDER in child), None)


def _new_holder(root: bpy.types.Object) -> bpy.types.Object:
    holder = bpy.data.objects.new(f"{root.name} Motion", None)
    holder.parent, holder.empty_display_type, holder.empty_display_size = root, "CIRCLE", 0.1
    holder[_HOLDER] = 0  # counts the bakes
    root.users_collection[0].objects.link(holder)
    return holder


def dial_name(owner: str, what: str) -> str:
    short = owner.encode()[:_LONGEST_NAME].decode(errors="ignore")
    return f"{owner} {what}" if short == owner else f"{short}{zlib.crc32(owner.encode()):08x} {what}"


class Dials:
    """Writes one bake. The last bake goes if `replace` allows and the artist has not worked on it.

    number  of this bake. It takes over that of one which it replaces
    is_new  there was no empty, so no shape key of an earlier bake can still be driven
    notes   for the artist
    """

    def __init__(self, root: bpy.types.Object, replace: bool) -> None:
        self.is_new = holder_of(root) is None
        self.holder = holder = holder_of(root) or _new_holder(root)
        dropped, self.notes = 0, list[str]()
        last = holder.animation_data and holder.animation_data.action
        if last and replace and _NUMBER in last:
            # A copy of the action plays the same shape keys.
            copies = [a for a in bpy.data.actions if a.get(STAMP, {}).get("token") == last[STAMP]["token"]]
            if is_untouched(last) and last.users - last.use_fake_user == 1 and len(copies) == 1:
                dropped = int(last[_NUMBER])
                for name in [name for name in list(holder.keys()) if name.endswith(f" {dropped}")]:
                    del holder[name]
                bpy.data.actions.remove(last)
            else:
                self.notes.append(f'"{last.name}" is edited or in use, so it was kept.')
        self.number = dropped or holder[_HOLDER] + 1
        holder[_HOLDER] = max(holder[_HOLDER], self.number)
        self._writer = ActionWriter(root.name, holder)
        self._keyed, self._stepped = set[str](), set[str]()

    def has_keyed(self, name: str) -> bool:
        return name in self._keyed

    def key(
        self,
        name: str,
        frames: Floats,
        values: Floats,
        first: int = 0,
        slopes: Floats | None = None,
        group: str = "",
    ) -> list[str]:
        """Keys the columns of (K, N) `values` on the dial's entries from `first`. Returns their paths."""
        path = f'["{bpy.utils.escape_identifier(name)}"]'
        self.holder[name] = [0.0] * (first + values.shape[1])
        self._keyed.add(name)
        self._writer.write(path, frames, values, group, slopes, first)
        return [f"{path}[{first + column}]" for column in range(values.shape[1])]

    def key_steps(self, name: str, values: Floats, start: int, group: str = "") -> str:
        """As `key`, for one value a frame that changes at once."""
        rows = np.flatnonzero(np.diff(values, prepend=np.nan))
        (path,) = self.key(name, rows + float(start), values[rows, None], group=group)
        self._stepped.add(path.removesuffix("[0]"))
        return path

    def drive(self, owner: Any, name: str, path: str, index: int = -1, own_bake: bool = False) -> None:
        """Let the dial at `path` set a property. With `own_bake`, it is zero while another bake plays."""
        owner.driver_remove(name, index)
        curve = owner.driver_add(name, index)
        curve.keyframe_points.clear()
        for modifier in list(curve.modifiers):
            curve.modifiers.remove(modifier)
        # Blender works this expression out without Python, so it needs no leave to run scripts.
        curve.driver.type = "SCRIPTED" if own_bake else "SUM"
        curve.driver.expression = f"dial * (bake == {self.number})" if own_bake else ""
        for label, source in (("dial", path), ("bake", f'["{_PLAYING}"][0]'))[: 1 + own_bake]:
            variable = curve.driver.variables.new()
            variable.name, variable.targets[0].id, variable.targets[0].data_path = label, self.holder, source

    def finish(self, start: int) -> bpy.types.Action:
        action = self._writer.action
        self.key_steps(_PLAYING, np.array([float(self.number)]), start)
        for curve in curves_of(action):
            for point in curve.keyframe_points if curve.data_path in self._stepped else ():
                point.interpolation = "CONSTANT"
        action[_NUMBER] = self.number
        self._writer.assign()
        self.holder.update_tag()
        stamp(action)
        return action
