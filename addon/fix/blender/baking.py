"""What a bake does for the Fix panel: it takes the clip's corrections, and leaves a record on its action."""

from dataclasses import dataclass, replace
from pathlib import Path

import bpy
import numpy as np

from ...blender.actions import MADE_FOR
from ...blender.baking import Bake, scene_rate
from ...core.corrections import Doubt
from ...core.settings import Settings
from ...formats.corrections_file import CorrectionList
from ...pipeline import Performance
from ..baked import Baked
from . import lists
from .playing import PROPERTY, SHOWN
from .record import Record


@dataclass(frozen=True)
class Source:
    """A clip and person. It holds no Blender data, so a job may keep it."""

    key: str
    name: str
    path: Path | None = None

    @staticmethod
    def of_file(path: Path, action: str, settings: Settings) -> "Source":
        return Source(lists.file_key(path, action, settings.person), path.name, path)

    @staticmethod
    def of_action(action: bpy.types.Action) -> "Source":
        return Source(lists.action_key(action), action.name)

    def corrections(self) -> CorrectionList | None:
        """Those that the open file keeps."""
        return lists.kept_list(self.key)

    def record(self, bake: Bake, performance: Performance, settings: Settings) -> None:
        if (basis := performance.basis) is None:
            return
        if basis.corrections.entries or self.corrections():
            lists.keep_list(self.key, basis.corrections)
        if self.path is None and self.name in bpy.data.actions:
            lists.note_action(self.key, bpy.data.actions[self.name])
        # A cycle's frames are no longer the clip's, and a bake of shape keys alone has nothing to correct.
        if settings.cycle or MADE_FOR in bake.action:
            return
        baked = Baked(
            replace(basis, motion=performance.motion) if basis.is_pictured else basis,
            settings,
            _doubts(performance),
            scene_rate(bpy.context.scene),
            bake.last_frame - bake.first_frame + 1,
            np.array(bake.shift),
            basis.corrections,
        )
        Record.create(bake.action, baked, self.key, self.name, self.path, bake.first_frame)

    @staticmethod
    def note_shown(scene: bpy.types.Scene, bake: Bake) -> None:
        """The sidebar shows the clip of this bake now."""
        scene.posebake.preview[SHOWN] = Record(bake.action).bake_token if PROPERTY in bake.action else ""


def _doubts(performance: Performance) -> tuple[Doubt, ...]:
    """The fit's, and the gaps that it does not name, in the order of time."""
    if performance.quality is None or performance.basis is None:
        return ()
    basis, doubts = performance.basis, list(performance.quality.doubts)
    start = float(basis.take.times[0]) if basis.take else basis.start
    for first, last in performance.quality.gaps:
        doubts.append(Doubt(start + first, start + last, "body", "not in view"))
    inside = [doubt for doubt in doubts if doubt.end > basis.start and doubt.start < basis.end]
    clipped = [replace(d, start=max(d.start, basis.start), end=min(d.end, basis.end)) for d in inside]
    return tuple(sorted(clipped, key=lambda doubt: doubt.start))
