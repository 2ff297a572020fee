"""The twist of a bendy bone that only tracks a target. It is in its handles, and not in its own matrix."""

from collections import Counter
from collections.abc import Iterable

from ...core import humanoid, rotations
from ...core.arrays import Floats, length
from ...core.rig import Rig

_LIMB_JOINTS = frozenset(joint for limb in humanoid.LIMBS for joint in limb[:2])


def twist_handles(rig: Rig, bones: dict[str, str]) -> dict[int, list[int]]:
    """For the joints' bones that need them, the handles that tell the twist.

    A handle that two bones share turns with both, so one of its own is preferred. A limb's two bones spread
    their twist on purpose, and are left as they are.
    """
    users = Counter(name for bone in rig.bones if bone.deform for name in bone.handles)
    found = {}
    for joint, name in bones.items():
        bone = rig.bones[rig.index[name]]
        known = [handle for handle in bone.handles if handle in rig.index]
        if bone.aimed and known and joint not in _LIMB_JOINTS:
            own = [handle for handle in known if users[handle] == 1]
            found[rig.index[name]] = [rig.index[handle] for handle in own or known]
    return found


def with_twist(rig: Rig, handles: dict[int, list[int]], matrices: Floats) -> Floats:
    """(..., B, 4, 4) the pose of all of the rig's bones, with each bendy one rolled as its handles are."""
    if not handles:
        return matrices

    def turns(bones: Iterable[int]) -> Floats:
        rows = list(bones)
        posed = rotations.from_matrix(rotations.nearest_rotation(matrices[..., rows, :3, :3]))
        return rotations.multiply(posed, rotations.inverse(rig.rest_rotations[rows]))

    bones, result = list(handles), matrices.copy()
    first, last = (turns(ends[n] for ends in handles.values()) for n in (0, -1))
    turn = rotations.slerp(first, last, 0.5)
    axes = matrices[..., bones, :3, :3]
    swing = rotations.rotation_between(rotations.rotate(turn, rig.rest[bones, :3, 1]), axes[..., 1])
    rolled = rotations.to_matrix(rotations.multiply(swing, turn, rig.rest_rotations[bones]))
    result[..., bones, :3, :3] = rolled * length(axes.swapaxes(-1, -2))[..., None, :]
    return result
