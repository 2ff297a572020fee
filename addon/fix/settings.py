"""The fields of the Fix panel. Their choices are those of `core.corrections`."""

from dataclasses import dataclass

from ..core.options import SettingsGroup, one_of, setting


@dataclass(frozen=True)
class RangeFields(SettingsGroup):
    first: int = setting(1, "From", "The first frame to correct", -1_000_000, 1_000_000)
    last: int = setting(1, "To", "The last frame to correct", -1_000_000, 1_000_000)
    part: str = one_of(
        "Part",
        "What to correct. Left and right are the performer's own",
        left_arm="Left Arm",
        right_arm="Right Arm",
        left_leg="Left Leg",
        right_leg="Right Leg",
        arms="Both Arms",
        legs="Both Legs",
        left_hand="Left Hand",
        right_hand="Right Hand",
        head="Head",
        body="Whole Body",
    )
    amount: float = setting(
        3.0, "Amount", "How strongly to smooth. 1 is as usual, and below 1 keeps more detail", 0, 20
    )
    target: str = one_of(
        "With",
        "What the hand or foot is in contact with",
        floor="Floor",
        head="Head",
        other_hand="Other Hand",
        body="Body",
        nothing=("Nothing", "Clear a contact that was wrongly found"),
    )
    person: int = setting(2, "Person", "Whose keypoints to use. The People panel shows who is who", 1, 999)
