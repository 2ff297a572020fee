"""The settings of an animation for upload."""

from dataclasses import dataclass

from ..core.options import SettingsGroup, setting

MOST_SECONDS = 60.0  # of an upload


@dataclass(frozen=True)
class Playback(SettingsGroup):
    """How the viewer plays an .anim. For a BVH, its upload dialog asks."""

    TITLE = "for upload to Second Life (.anim, or .bvh with --second-life)"
    priority: int = setting(
        3, "Priority", "Of two animations that move one joint, the higher priority wins", 0, 6
    )
    loop: bool = setting(False, "Loop", "Play over and over")
    ease_in: float = setting(
        0.3, "Ease In", "Seconds over which the animation takes hold", 0, MOST_SECONDS, unit="s"
    )
    ease_out: float = setting(
        0.3, "Ease Out", "Seconds over which the animation lets go", 0, MOST_SECONDS, unit="s"
    )
