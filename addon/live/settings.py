"""The settings of a live session."""

from dataclasses import dataclass

from ..core.options import SettingsGroup, any_of, one_of, setting

LOOPBACK, VMC_PORT = "127.0.0.1", 39539
# A hand is its whole arm, as in a Puppetry viewer's menu.
_PARTS = {
    "body": ("Body", "The trunk and the legs"),
    "head": ("Head", "The neck and the head"),
    "left_hand": ("Left Hand", "The performer's left arm and hand"),
    "right_hand": ("Right Hand", "The performer's right arm and hand"),
    "face": ("Face", "Expressions, eyes and jaw. Needs the face model"),
    "fingers": ("Fingers", "The fingers of the hands that are on"),
}
PARTS = frozenset(_PARTS)
HANDS = frozenset({"left_hand", "right_hand", "fingers"})  # "hands" on the command line


@dataclass(frozen=True)
class LiveSettings(SettingsGroup):
    TITLE = "live"
    parts: frozenset[str] = any_of(PARTS, "Parts", "What follows the performer", common=False, **_PARTS)
    loop: bool = setting(False, "Loop", "Play the clip over and over")
    expressions: str = one_of(
        "Expressions",
        "The names to send. Both is vrm0 and perfect-sync",
        both="Both",
        vrm0="VRM 0",
        vrm1="VRM 1",
        **{"perfect-sync": "Perfect Sync"},
        common=False,
    )
