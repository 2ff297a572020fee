"""Motion and Rig to Animation."""

from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.animation import Animation, Link
from ..core.arrays import Bools, Floats, Quaternions, Vectors
from ..core.errors import PosebakeError
from ..core.motion import Motion
from ..core.rig import Rig
from ..core.settings import RetargetSettings
from . import travel
from .adapting import adapted
from .chains import TRUNK, mapped_ancestor, trunk_places
from .contacts import flattened_fingers, keep_contacts
from .controls.body import body_of, hinged, hinged_stance
from .controls.driving import Corrections, Driving
from .controls.freeing import deform_skeleton, on_deform_bones
from .cycle import Loop, best_loop, fitted_loop
from .face import face_on
from .following import intent_of
from .footlock import lock_feet
from .game_bones import follow_limbs, move_root
from .mapping.deform import is_wired
from .masking import keep_only, resting_bones
from .posing import Posing
from .reference_pose import in_reference_pose, on_real_rest
from .stance import Stance, stance_of, stood_up
from .twisting import share_twist

# Live retargets onto one rig many times a second, and its stance would take a third of each time.
_last_stance: list[tuple[Rig, bool, Stance]] = []


def retarget(
    motion: Motion,
    rig: Rig,
    settings: RetargetSettings | None = None,
    rate: float = 0.0,
    corrections: Corrections | None = None,
) -> Animation:
    """The channels that make `rig` perform `motion`, at `rate` frames a second or else the motion's own."""
    settings = settings or RetargetSettings()
    motion, settings, loop = as_performed(motion, settings, rate or motion.rate)
    notes: tuple[str, ...] = (loop.note,) if loop else ()
    warnings = loop.warnings if loop else ()
    motion = adapted(motion, rig.adaptation)
    wanted = motion.joints & settings.joints | flattened_fingers(motion, settings)
    shape_keys: dict[str, Floats] = {}
    # A control rig is solved as the plain skeleton of its deform bones, and then handed to its controls.
    whole, frees = rig, settings.key_on == "deform_bones" and is_wired(rig)
    real, controls = (deform_skeleton(rig), None) if frees else (body_of(rig), rig.controls)
    rig = in_reference_pose(real)
    if "face" in settings.parts:
        motion, shape_keys = face_on(motion, rig)
    frames = len(motion.root)
    if wanted.isdisjoint(rig.mapped):
        if shape_keys:
            return Animation(motion.rate, frames, shape_keys=shape_keys, notes=notes, warnings=warnings)
        raise PosebakeError(
            f"Nothing that was tracked of the chosen parts has a bone or a shape key on {rig.name}.",
            "Choose other parts, or check the bone map.",
        )

    if not (_last_stance and _last_stance[0][0] is whole and _last_stance[0][1] == frees):
        _last_stance[:] = [(whole, frees, hinged_stance(rig, controls) if controls else stance_of(rig))]
    stance = _last_stance[0][2]
    if settings.cycle:
        travelling = replace(settings, in_place=False)
        world, path = fitted_loop(motion, lambda laps: _fitted(laps, stance, travelling), settings.in_place)
    else:
        world, path = _fitted(motion, stance, settings)
    posing = Posing(stance, frames)
    keep_only(posing, _turn_bones(posing, hinged(world, controls) if controls else world), wanted)
    share_twist(posing)
    _carry_loose_bones(posing)
    mover = _place_hips(posing, path) if path is not None and "hips" in wanted else None
    if path is not None and mover is not None and settings.moves_root:
        notes += move_root(posing, path, motion.rate, settings.cycle, settings.root_heading)
    _place_strays(posing)
    if mover is not None:
        follow_limbs(posing)
    resting = {rig.bones[bone].name for bone in resting_bones(posing, mover)}
    plain = Animation(
        motion.rate,
        frames,
        {rig.bones[bone].name: posing.local_rotation(bone) for bone in sorted(posing.turns)},
        {rig.bones[bone].name: posing.local_location(bone) for bone in posing.places},
        shape_keys,
        resting=frozenset(resting),
        links={rig.bones[bone].name: _link(posing, bone) for bone in (*posing.turns, *posing.places)},
        planted=_planted(motion, rig) if mover is not None else {},
        intent=intent_of(posing, travels=mover is not None),
        notes=notes,
        warnings=warnings,
    )
    if controls:
        driving = Driving(posing, controls, mover is not None, corrections or Corrections())
        return driving.animation(plain, wanted, settings.limbs)
    return on_deform_bones(posing, real, whole, plain) if frees else on_real_rest(plain, real)


def as_performed(
    motion: Motion, settings: RetargetSettings, rate: float
) -> tuple[Motion, RetargetSettings, Loop | None]:
    """The motion mirrored, cut to a cycle and at `rate`; the settings to go on with; and that cycle."""
    motion = motion.mirrored() if settings.mirror else motion
    if not settings.cycle:
        return motion.at_rate(rate), settings, None
    loop = best_loop(motion, rate)
    # A run on a treadmill stays on the spot, unless its travel is asked for.
    in_place = settings.in_place or (loop.on_belt and not settings.moves_root)
    return loop.motion, replace(settings, in_place=in_place), loop


def _fitted(motion: Motion, stance: Stance, settings: RetargetSettings) -> tuple[Quaternions, Vectors | None]:
    """World joint rotations and the hips' path, for this rig's proportions."""
    world, path = motion.world_rotations(), None
    if stance.has("hips"):
        path = travel.hips_path(motion, stance)
        if settings.foot_lock and len(motion.contacts) and len(stance.legs) == 2:
            world, path = lock_feet(world, path, motion.contacts, stance, motion.rate)
        if settings.foot_lock and settings.keep_contacts:
            world, path = keep_contacts(world, path, motion, stance, settings)
        if settings.in_place:
            path = travel.kept_in_place(path, motion, stance)
        if stance.leans:
            world, path = stood_up(stance, world, path)
    return _unstretched(world, stance), path


def _turn_bones(posing: Posing, world: Quaternions) -> dict[int, str]:
    """Give each mapped bone its joint's rotation. Returns the joint that each turned bone belongs to."""
    rig, owners = posing.rig, {}
    for joint, bone in rig.mapped.items():
        posing.turns[bone] = rotations.multiply(
            world[:, humanoid.INDEX[joint]], posing.stance.to_t_pose[joint]
        )
        owners[bone] = joint
    for bone, place in trunk_places(rig).items():
        below, above = (humanoid.INDEX[TRUNK[int(rounded(place))]] for rounded in (np.floor, np.ceil))
        posing.turns[bone] = rotations.slerp(world[:, below], world[:, above], place % 1)
        owners.setdefault(bone, "spine" if place <= 3 else "neck")
    return owners


def _carry_loose_bones(posing: Posing) -> None:
    """A bone in between that does not inherit rotation would stay behind, and bend the limb."""
    rig, turned = posing.rig, set(posing.turns)
    for bone in sorted(turned):
        if (top := next((above for above in rig.ancestors(bone) if above in turned), None)) is not None:
            for loose in (b for b in rig.between(top, bone) if not rig.bones[b].inherit_rotation):
                posing.turns[loose] = posing.turns[top]


def _place_hips(posing: Posing, path: Vectors) -> int:
    """Returns the bone that moves: Blender ignores the location of a connected one."""
    rig, stance = posing.rig, posing.stance
    hips = rig.mapped["hips"]
    head = path + rotations.rotate(posing.turn(hips), stance.heads[hips] - stance.pelvis)
    mover = next(b for b in [hips, *rig.ancestors(hips)] if not rig.bones[b].connected)
    posing.places[mover] = head + stance.heads[mover] - stance.heads[hips]
    return mover


def _place_strays(posing: Posing) -> None:
    """Move any bone that the rig hangs from something other than its place on the body.

    3ds Max Biped hangs the thighs from the spine, and game rigs often hang the feet from the root.
    """
    rig, joint_bones = posing.rig, set(posing.rig.mapped.values())
    for joint in humanoid.JOINTS:
        if rig.mapped.get(joint) in posing.turns and (above := mapped_ancestor(rig, joint)):
            bone, carrier = rig.mapped[joint], rig.mapped[above]
            actual = next((b for b in rig.ancestors(bone) if b in joint_bones), None)
            # A pelvis may hang from the waist. It can carry that only once it has a place of its own.
            can_carry = bone not in rig.ancestors(carrier) or carrier in posing.places
            if actual != carrier and not rig.bones[bone].connected and can_carry:
                posing.places[bone] = posing.carried(carrier, posing.stance.heads[bone])


def _link(posing: Posing, bone: int) -> Link:
    rig, above = posing.rig, bone
    while (above := rig.bones[above].parent if rig.bones[above].inherit_rotation else -1) >= 0:
        if above in posing.turns:
            break
    return Link(
        rig.bones[above].name if above >= 0 else "",
        posing.orientation(bone),
        posing.stance.leg_length / rig.bones[bone].location_scale,
    )


def _planted(motion: Motion, rig: Rig) -> dict[str, Bools]:
    planted: dict[str, Bools] = {}
    for side, leg in enumerate(humanoid.LEGS):
        if len(motion.contacts) and leg.end in rig.mapped:
            down, foot = motion.contacts[:, side].max(1) > 0.5, rig.mapped[leg.end]
            for name in (rig.bones[bone].name for bone in (foot, *rig.ancestors(foot))):
                planted[name] = down | planted.get(name, False)
    return planted


def _unstretched(world: Quaternions, stance: Stance) -> Quaternions:
    """Aim the limbs so that they point the right way after an uneven object scale has skewed them."""
    _, scales, axes = np.linalg.svd(stance.rig.world[:3, :3] @ rotations.to_matrix(stance.frame))
    if not 0 < scales[-1] < scales[0] * 0.9999:
        return world
    undo, world = axes.T @ np.diag(scales[0] / scales) @ axes, world.copy()
    for limb in humanoid.LIMBS:
        for joint in (humanoid.INDEX[limb.upper], humanoid.INDEX[limb.lower]):
            direction = rotations.rotate(world[:, joint], limb.direction)
            swing = rotations.rotation_between(direction, direction @ undo)
            world[:, joint] = rotations.multiply(swing, world[:, joint])
    return world
