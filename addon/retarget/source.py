"""A Recording of any mapped rig to a Motion: the inverse of `solve`."""

from dataclasses import replace

import numpy as np

from ..core import humanoid, kinematics, rotations
from ..core.arrays import FORWARD, UP, Floats, Quaternions, Vectors, length
from ..core.contacts import find_contacts
from ..core.errors import PosebakeError
from ..core.humanoid import INDEX
from ..core.motion import Motion
from ..core.recording import Recording
from .bearings import animation_frame, file_axes, is_left_handed, mirrored
from .chains import TRUNK, trunk_places
from .contacts import with_recorded_contacts
from .face import channel_of
from .footlock import ball_of
from .mapping import guess_map
from .mapping.rigify import rigify_source_map
from .resting import with_usable_rest
from .stance import Stance, stance_of

_LEFT_HANDED = (
    "The axes are left-handed, or left and right are swapped: the names were trusted. "
    "Set Mirror (--mirror) if they are the fault."
)


def motion_of(recording: Recording) -> Motion:
    """Scaled to legs of the canonical length, whatever the file's units. A rig with no map is mapped."""
    return noted_motion(recording)[0]


def noted_motion(recording: Recording, up_axis: str = "auto") -> tuple[Motion, list[str]]:
    """`motion_of`, and notes on what was assumed. `up_axis` is the setting's value."""
    recording, notes = _mapped(with_usable_rest(recording)), list(recording.notes)
    stance, up = stance_of(recording.rig), file_axes(recording).get(up_axis, recording.up)
    if is_left_handed(recording, stance):
        forward = rotations.rotate(stance.frame, FORWARD)
        recording, up = (
            mirrored(recording, forward),
            None if up is None else up - 2 * (up @ forward) * forward,
        )
        stance = stance_of(recording.rig)
        notes.append(_LEFT_HANDED)
    frame, note = animation_frame(recording, stance, up)
    return _motion(recording, stance, frame), [*notes, *filter(None, [note])]


def _mapped(recording: Recording) -> Recording:
    if not recording.rig.bone_map:
        guess = guess_map(recording.rig)
        if guess.problem:
            remedy = "Map the source's bones in the Bone Map panel, or give a map with --source-map."
            raise PosebakeError(guess.problem, remedy)
        bones = rigify_source_map(recording.rig) or guess.bones
        recording = replace(recording, rig=replace(recording.rig, bone_map=bones))
    return recording


def _motion(recording: Recording, stance: Stance, frame: Quaternions) -> Motion:
    back = rotations.inverse(frame)
    heads = rotations.rotate(back, recording.heads)
    turns = rotations.multiply(back, recording.turns, stance.frame)
    world = _joint_rotations(stance, heads, turns)
    scale = humanoid.LEG_LENGTH / stance.leg_length

    root = np.tile([0, 0, humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT], (len(heads), 1))
    if stance.has("hips"):
        hips = stance.rig.mapped["hips"]
        pelvis = heads[:, hips] + rotations.rotate(turns[:, hips], stance.pelvis - stance.heads[hips])
        if len(stance.legs) == 2:
            pelvis = heads[:, [stance.rig.mapped[leg.upper] for leg in stance.legs]].mean(1)
        origin = rotations.rotate(rotations.inverse(stance.righting), stance.pelvis)[:2]
        root = (pelvis - [*origin, _ankle_level(stance, heads)]) * scale + UP * humanoid.ANKLE_HEIGHT

    contacts = np.zeros((0, 2, 2))
    if len(stance.legs) == 2:
        contacts = _contacts(stance, heads, world, recording.rate)
        _level_planted_feet(world, contacts, stance)
    joints = set(stance.rig.mapped)
    if joints & set(humanoid.SPINE):
        joints |= {*humanoid.SPINE, "neck"}
        joints |= {f"{side}Shoulder" for side in humanoid.SIDES if f"{side}UpperArm" in joints}
    # Keyed at rest where the source lacks them, or an earlier pose would show.
    joints |= {f"{side}Toes" for side in humanoid.SIDES if f"{side}Foot" in joints}
    local = kinematics.local_rotations(world, humanoid.PARENTS)
    motion = Motion(recording.rate, root, local, frozenset(joints), _offsets(stance, scale), contacts)
    face = {channel: values for name, values in recording.shape_keys.items() if (channel := channel_of(name))}
    return with_recorded_contacts(replace(motion, face=face), stance)


def _joint_rotations(stance: Stance, heads: Vectors, turns: Quaternions) -> Quaternions:
    mapped = stance.rig.mapped
    found = {
        j: rotations.multiply(turns[:, b], rotations.inverse(stance.to_t_pose[j])) for j, b in mapped.items()
    }
    trunk = sorted(trunk_places(stance.rig).items(), key=lambda item: item[1])
    for place, joint in enumerate(TRUNK):
        if trunk and trunk[0][1] <= place:
            at = float(np.interp(place, [p for _, p in trunk], range(len(trunk))))
            below, above = trunk[int(at)][0], trunk[int(np.ceil(at))][0]
            found[joint] = rotations.slerp(turns[:, below], turns[:, above], at % 1)
    # Joints also slide and stretch, so a limb's direction is taken from where they are.
    for limb in humanoid.LIMBS:
        for joint, following in ((limb.upper, limb.lower), (limb.lower, limb.end)):
            if stance.has(joint, following):
                actual = heads[:, mapped[following]] - heads[:, mapped[joint]]
                swing = rotations.rotation_between(rotations.rotate(found[joint], limb.direction), actual)
                found[joint] = rotations.multiply(swing, found[joint])
    for joint in humanoid.JOINTS:
        found.setdefault(joint, found.get(humanoid.PARENT.get(joint, ""), rotations.identity(len(heads))))
    return np.stack([found[joint] for joint in humanoid.JOINTS], 1)


def _offsets(stance: Stance, scale: float) -> Vectors:
    offsets = humanoid.OFFSETS.copy()
    for limb in humanoid.LIMBS:
        if stance.has(limb.upper, limb.lower, limb.end):
            offsets[[INDEX[limb.lower], INDEX[limb.end]]] = (
                np.outer(stance.lengths(limb), limb.direction) * scale
            )
    if len(stance.legs) == 2:
        for leg in stance.legs:
            offsets[INDEX[leg.upper]] = (stance.at(leg.upper) - stance.pelvis) * scale
    return offsets


def _ankle_level(stance: Stance, heads: Vectors) -> float:
    """The rest pose's, if it stands on the floor that the motion uses. A BVH's often hangs in the air."""
    if not stance.legs:
        return stance.ankle_level
    ankles = heads[:, [stance.rig.mapped[leg.end] for leg in stance.legs], 2]
    lowest = float(np.percentile(ankles.min(1), 10))
    if _stands_at_zero(stance) and lowest > stance.ankle_level - 0.06 * stance.leg_length:
        return stance.ankle_level
    return lowest


def _stands_at_zero(stance: Stance) -> bool:
    return not stance.leans and 0 < stance.ankle_level < 0.45 * stance.leg_length


def _contacts(stance: Stance, heads: Vectors, world: Quaternions, rate: float) -> Floats:
    feet = []
    for side, leg in zip(humanoid.SIDES, humanoid.LEGS, strict=True):
        ankle = heads[:, stance.rig.mapped[leg.end]]
        feet.append(
            np.stack([ankle, ankle + rotations.rotate(world[:, INDEX[leg.end]], ball_of(stance, side))], 1)
        )
    return find_contacts(np.stack(feet, 1), stance.leg_length, rate)


def _level_planted_feet(world: Quaternions, contacts: Floats, stance: Stance) -> None:
    """Many BVH rest poses have the feet rolled or pointed. A foot that stands shows what flat is."""
    if _stands_at_zero(stance):
        return
    for side, name in enumerate(humanoid.SIDES):
        joints = [INDEX[f"{name}Foot"], INDEX[f"{name}Toes"]]
        standing = contacts[:, side].min(1) > 0.5
        if standing.sum() >= 3:
            up = np.median(rotations.rotate(rotations.inverse(world[standing, joints[0]]), UP), 0)
            if length(up) > 0.8:
                world[:, joints] = rotations.multiply(world[:, joints], rotations.rotation_between(UP, up))
