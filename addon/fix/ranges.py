"""The correction that a button of the panel makes of its fields."""

from ..core.corrections import Contact, Correction, Ignore, Person, Smooth, Swap
from ..core.errors import PosebakeError
from .settings import RangeFields

_PAIRS = {"arm": "arms", "hand": "arms", "arms": "arms", "leg": "legs", "legs": "legs", "body": "body"}
_ENDS = {"arm": "hand", "hand": "hand", "leg": "foot", "arms": "hand", "legs": "foot"}


def range_corrections(kind: str, fields: RangeFields, start: float, end: float) -> list[Correction]:
    """A limb stands for its pair in a swap, and for its hand or foot in a contact."""
    side, _, limb = fields.part.rpartition("_")
    if kind == "ignore":
        return [Ignore(start, end, fields.part)]
    if kind == "smooth":
        return [Smooth(start, end, fields.part, round(fields.amount, 3))]
    if kind == "person":
        return [Person(start, end, fields.person)]
    if kind == "swap":
        if limb not in _PAIRS:
            raise PosebakeError("The head has no left and right to swap.", "Choose a limb, or Whole Body.")
        return [Swap(start, end, _PAIRS[limb])]
    if limb not in _ENDS:
        raise PosebakeError("Only hands and feet have contacts.", "Choose an arm or a leg.")
    if _ENDS[limb] == "foot" and fields.target not in ("floor", "nothing"):
        raise PosebakeError("A foot can only be on the floor.", "Choose Floor or Nothing.")
    sides = [side] if side else ["left"] if fields.target == "other_hand" else ["left", "right"]
    return [Contact(start, end, f"{name}_{_ENDS[limb]}", fields.target) for name in sides]
