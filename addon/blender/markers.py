"""Timeline markers where a bake deserves a second look."""

from typing import TYPE_CHECKING

import bpy

if TYPE_CHECKING:
    from ..reconstruct.quality import Quality

_PREFIX = "Posebake: "


def clear_doubts(scene: bpy.types.Scene) -> None:
    """The artist's own markers stay."""
    for marker in [marker for marker in scene.timeline_markers if marker.name.startswith(_PREFIX)]:
        scene.timeline_markers.remove(marker)


def mark_doubts(scene: bpy.types.Scene, quality: "Quality", first_frame: int, rate: float) -> None:
    for label, spans in (("not in view", quality.gaps), ("doubtful", quality.doubtful)):
        for span in spans:
            start, end = (first_frame + round(seconds * rate) for seconds in span)
            scene.timeline_markers.new(f"{_PREFIX}{label} to {end}", frame=start)
