"""The spine and neck: three and one joints in a Motion, any number of bones on a rig."""

from ..core import humanoid
from ..core.rig import Rig

TRUNK = ("hips", *humanoid.SPINE, "neck", "head")


def trunk_places(rig: Rig) -> dict[int, float]:
    """Each trunk bone's place along TRUNK: 1.5 is halfway between spine and chest."""
    spine = [rig.mapped[joint] for joint in humanoid.SPINE if joint in rig.mapped]
    if spine:
        spine = [*dict.fromkeys([spine[0], *rig.between(spine[0], spine[-1]), *spine[1:]])]
        spine += _up_to_fork(rig, spine[-1])
    neck = [rig.mapped["neck"]] if "neck" in rig.mapped else []
    if neck and "head" in rig.mapped:
        neck += rig.between(neck[0], rig.mapped["head"])
    # The top of the spine takes the chest's whole turn, so the shoulders end up where they should.
    places = {bone: 3 * n / len(spine) for n, bone in enumerate(spine, 1)}
    places |= {bone: 3 + 2 * n / (len(neck) + 1) for n, bone in enumerate(neck, 1)}
    return places | {rig.mapped[j]: float(TRUNK.index(j)) for j in ("hips", "head") if j in rig.mapped}


def _up_to_fork(rig: Rig, top: int) -> list[int]:
    """The unmapped bones that carry the spine on from `top`, to where the neck and the arms part."""
    branches = [rig.mapped[j] for j in rig.mapped if mapped_ancestor(rig, j) in humanoid.SPINE]
    paths = [rig.between(top, bone) for bone in branches if top in rig.ancestors(bone)]
    if len(paths) < 2:
        return []
    return [bone for bone in paths[0] if all(bone in path for path in paths)]


def mapped_ancestor(rig: Rig, joint: str) -> str:
    """The nearest joint above `joint` that has a bone; empty if there is none."""
    while joint := humanoid.PARENT.get(joint, ""):
        if joint in rig.mapped:
            break
    return joint
