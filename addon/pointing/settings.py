"""The settings of a pointing bake, and of each of its targets."""

from dataclasses import dataclass

from ..core.options import SettingsGroup, one_of, setting


@dataclass(frozen=True)
class PointingSettings(SettingsGroup):
    TITLE = "pointing"
    kind: str = setting(
        "", "Kind", "Which kind of example to use: point, beat or wave. Left empty, it is point"
    )
    look: bool = setting(True, "Look at Target", "Turn the head to each target")


@dataclass(frozen=True)
class TargetSettings(SettingsGroup):
    TITLE = "pointing"
    hold: float = setting(
        0.6, "Hold", "Seconds that the finger stays on the target, following it if it moves", 0, 60, unit="s"
    )
    arm: str = one_of(
        "Arm",
        "Which arm points",
        auto=("Nearer", "The arm on the target's side"),
        left=("Left", "The left arm"),
        right=("Right", "The right arm"),
        both=("Both", "A two-handed gesture"),
    )
    touch: bool = setting(False, "Touch", "Put the fingertip on the target, if it is in reach")
