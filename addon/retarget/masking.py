"""Part masks: channels for some bones that stay right whatever other actions do with the rest."""

from collections.abc import Set

from ..core import humanoid, rotations
from .chains import mapped_ancestor
from .posing import Posing


def keep_only(posing: Posing, owners: dict[int, str], wanted: Set[str]) -> None:
    """Put the other joints at rest. Each wanted part keeps its pose relative to the joint it hangs from."""
    before = dict(posing.turns)
    kept = {bone for bone, joint in owners.items() if joint in wanted}
    # Biped hangs the thighs from the spine and the clavicles from the neck: such a bone cannot turn alone.
    for joint, bone in posing.rig.mapped.items():
        if (
            joint not in wanted
            and (carrier := posing.rig.mapped.get(mapped_ancestor(posing.rig, joint))) is not None
        ):
            kept -= set(posing.rig.between(carrier, bone)) & set(posing.rig.mapped.values())
    posing.turns = {bone: turn for bone, turn in before.items() if bone in kept}
    corrections = {"": rotations.IDENTITY}
    for joint in humanoid.JOINTS:
        corrections[joint] = corrections[humanoid.PARENT.get(joint, "")]
        if joint in wanted:
            for bone in (bone for bone in kept if owners[bone] == joint):
                posing.turns[bone] = rotations.multiply(corrections[joint], before[bone])
            continue
        group = humanoid.SPINE if joint in humanoid.SPINE else (joint,)
        if bones := [bone for bone, owner in owners.items() if owner in group]:
            last = max(bones)
            corrections[joint] = rotations.multiply(posing.turn(last), rotations.inverse(before[last]))


def resting_bones(posing: Posing, mover: int | None) -> set[int]:
    """The unkeyed bones that the keys take to be at rest: those between keyed ones, and above the hips.

    An arm baked alone leaves the body that it hangs from to other actions.
    """
    rig, keyed = posing.rig, posing.turns.keys() | posing.places.keys()
    joints = set(rig.mapped.values())
    resting = set() if mover is None else set(rig.ancestors(mover))
    for bone in keyed:
        chain = rig.ancestors(bone)
        top = next((n for n, above in enumerate(chain) if above in keyed or above in joints), None)
        if top is not None and chain[top] in keyed:
            resting.update(chain[:top])
    return resting - keyed
