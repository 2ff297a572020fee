"""What sets the two characters apart."""

from collections.abc import Callable
from dataclasses import dataclass

from hair import bun, quiff
from skeleton import ArmPose, blender_name
from solids import Solid


@dataclass(frozen=True)
class Character:
    name: str
    arms: ArmPose
    root: bool
    bone_name: Callable[[str], str]
    hairstyle: Solid
    colours: dict[str, str]


_SHARED = {"white": "f6f3ee", "dark": "17110f", "mouth": "47161a"}

CHARACTERS = [
    Character(
        name="t_pose",
        arms=ArmPose(),
        root=False,
        bone_name=str,
        hairstyle=quiff,
        colours={
            **_SHARED,
            "skin": "e8b494",
            "lips": "c87f72",
            "iris": "4a7a96",
            "hair": "573823",
            "shirt": "2c9c9a",
            "trim": "217a7a",
            "trousers": "384766",
            "turn_up": "5a6b8c",
            "shoes": "b5683a",
            "sole": "efe9dd",
        },
    ),
    Character(
        name="a_pose",
        arms=ArmPose(drop=45, bend=12),
        root=True,
        bone_name=blender_name,
        hairstyle=bun,
        colours={
            **_SHARED,
            "skin": "b57c58",
            "lips": "99504a",
            "iris": "5e3a1e",
            "hair": "2b1f1d",
            "shirt": "eeae3c",
            "trim": "cc8a26",
            "trousers": "6b3747",
            "turn_up": "8a5060",
            "shoes": "e9e6e0",
            "sole": "55505a",
        },
    ),
]
