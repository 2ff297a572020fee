"""How a take moves a puppet."""

from dataclasses import dataclass

from ..core.options import SettingsGroup, one_of, setting
from ..core.settings import shared


@dataclass(frozen=True)
class PuppetOptions(SettingsGroup):
    TITLE = "puppet"
    proportions: str = one_of(
        "Proportions",
        "Whose build the puppet has",
        character=("Character", "Keep the drawing's limb lengths and face, on its own canvas"),
        performer=("Performer", "Put each joint where the performer's is, in the clip's picture"),
    )
    smoothing: float = shared("smoothing")
    hide_below: float = setting(
        0.3,
        "Hide Below",
        "Hide a shape while the tracker is less sure of its joints than this. At 0, all are shown",
    )
    mirror: bool = shared("mirror")


# The rest are the main panel's.
OWN_SETTINGS = ("proportions", "hide_below")
