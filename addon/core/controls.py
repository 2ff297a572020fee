"""Controls: how an animator's controls move the deform bones of a rig, as probing found it.

A node is a control or a bone of the body, by name; "" is the armature itself. The neutral pose is the one
with every control cleared. Matrices are (4, 4), in the armature's space.
"""

from dataclasses import dataclass, field
from typing import Literal

from .arrays import Floats

Switches = dict[str, tuple[float, ...]]  # a property's data path, and its value
Role = Literal[
    "turn",  # turns with its bone
    "lower spine",  # turns its bone and those below it, with the legs
    "stray",  # turns with its bone, but does not ride on the body and has to be carried along
    "torso",  # moves and turns the whole body
    "carrier",  # moves the whole body, but cannot turn it
    "target",  # of an IK limb
    "pole",
    "aim",  # its bone looks at it
    "preset",  # a bone of an IK chain, whose pose the solver starts from
]
TURNING: tuple[Role, ...] = ("turn", "lower spine", "stray", "torso", "target", "preset")
MOVING: tuple[Role, ...] = ("stray", "torso", "carrier", "target", "pole", "aim")


@dataclass(frozen=True)
class Control:
    """bone        the bone of the body that it serves
    neutral     its matrix in the neutral pose, without scale
    offset      takes it from there to where its bone is neutral too, if IK and FK differ at rest
    axes        (3, 3) how far its location channels move it in the neutral pose
    turned_by   the node whose rotation it inherits
    carried_by  the node that its head rides on
    """

    name: str
    role: Role
    bone: str
    neutral: Floats
    offset: Floats
    axes: Floats
    turned_by: str
    carried_by: str


@dataclass(frozen=True)
class Layout:
    """The controls under one choice of spaces. `carriers` has the node that each body bone rides on."""

    controls: tuple[Control, ...]
    carriers: dict[str, str]
    switches: Switches


@dataclass(frozen=True)
class IkLimb:
    """Directions are those of the neutral pose.

    fk, ik     the switches that make either live; `fk` is None for a limb that has only IK
    hinge      (3,) the axis that the solver bends it about
    pole_side  (3,) the way from the limb to its pole
    preset     the solver starts from keyed bones, not from rest
    stretchy   the control whose scale sets the chain's length, if the solver shrinks it by `stretch`
    """

    fk: Switches | None
    ik: Switches
    hinge: Floats
    pole_side: Floats
    preset: bool
    stretchy: str = ""
    stretch: float = 0.0


@dataclass(frozen=True)
class Controls:
    """bones       joint to deform bone
    body        those bones and the others that a bake turns, each with the one it hangs from, parents first
    neutral     (B, 4, 4) their matrices
    travelling  IK targets stay behind when the body moves, so planted feet have still keys
    riding      IK controls ride on the body, for a bake of some parts over another action
    limbs       by the limb's upper joint
    switches    for each joint, the switches that its keys rely on
    resting     for each joint, the other bones whose pose would disturb it
    root        the control that moves all of the others, if there is one. It is the body's first bone too
    shown       what the Bone Map panel shows: joint, target or pole to control
    """

    bones: dict[str, str]
    body: dict[str, str]
    neutral: Floats
    travelling: Layout
    riding: Layout
    limbs: dict[str, IkLimb] = field(default_factory=dict)
    switches: dict[str, list[str]] = field(default_factory=dict)
    resting: dict[str, list[str]] = field(default_factory=dict)
    root: Control | None = None
    shown: dict[str, str] = field(default_factory=dict)


def ik_slots(upper: str) -> tuple[str, str]:
    """What a bone map calls the target and the pole of the limb that starts at a joint: leftArmTarget."""
    limb = upper.replace("Upper", "")
    return f"{limb}Target", f"{limb}Pole"
