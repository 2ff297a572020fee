"""Poses a generated Rigify rig through its controls, without evaluating its constraints.

With its switches set, every mechanism bone is fixed to some control. The rig is then a plain hierarchy of
controls, which is solved like any other.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import (
    Floats,
    Quaternions,
    across,
    angle_between,
    cross,
    dot,
    signed_angle,
    smoothstep,
    unit,
)
from ..core.humanoid import INDEX, Limb
from ..core.rig import Rig
from .mapping.rigify import derived, metarig_map, rigify_map
from .posing import Posing

_MACHINERY = ("ORG-", "DEF-", "MCH-", "VIS_")
_EYES = ("leftEye", "rightEye")
_LIMB_SWITCHES = {"IK_FK": 1.0, "FK_limb_follow": 0.0, "pole_vector": 1.0}
Switches = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Controls:
    """rig          the controls alone, each under the one that it follows
    switches     for each joint, the properties that make this so
    extras       for each joint, the other controls that would disturb it
    ik           for each FK control, its IK twin; a limb's upper bone has the pole
    eye_targets  for each eye bone, the control that it looks at
    ik_roots     for each limb's upper FK control, the control at the top of its IK chain
    """

    rig: Rig
    switches: dict[str, Switches]
    extras: dict[str, set[str]]
    ik: dict[str, str]
    eye_targets: dict[str, str]
    ik_roots: dict[str, str]


def controls_of(rig: Rig, travels: bool) -> Controls | None:
    """None unless `rig` is a Rigify rig that is mapped to its controls.

    IK controls stay in the root's space if the bake `travels`. If not, they ride on the body, so that
    they still match when another action moves it.
    """
    usual = rigify_map(rig)
    mapped = {joint: bone for joint, bone in rig.bone_map.items() if usual.get(joint) == bone}
    if not mapped:
        return None
    bases = metarig_map(rig)
    parents = {b.name: rig.bones[b.parent].name if b.parent >= 0 else "" for b in rig.bones}
    for joint, base in bases.items():
        if joint in mapped and joint not in ("hips", *humanoid.SPINE, *humanoid.FACE_JOINTS):
            parents |= {
                name: mapped[joint] for kind in ("ORG", "DEF") if (name := f"{kind}-{base}") in parents
            }

    switches: dict[str, Switches] = {joint: {} for joint in mapped}
    for joint, name in (
        ("neck", "neck_follow"),
        ("head", "head_follow"),
        *((e, "eyes_follow") for e in _EYES),
    ):
        if joint in mapped:
            switches[joint] = {(bone.name, name): 1.0 for bone in rig.bones if name in bone.properties}
    if mapped.get("hips") and "torso_parent" in rig.bones[rig.index["torso"]].properties:
        switches["hips"]["torso", "torso_parent"] = _choose_space(rig, parents, "torso", ["root"])
    ik: dict[str, str] = {}
    roots = {}
    twins, poles, holders = (derived(rig, suffix) for suffix in ("_ik", "_ik_target", "_parent"))
    for limb in humanoid.LIMBS:
        if (
            not mapped.keys() >= set(limb[:3])
            or (top := bases[limb.upper]) not in holders.keys() & poles.keys()
        ):
            continue
        end, roots[mapped[limb.upper]] = twins[bases[limb.end]], twins[top]
        ik |= {mapped[limb.upper]: poles[top], mapped[limb.end]: end}
        if (toes := limb.end.replace("Foot", "Toes")) != limb.end and toes in mapped and bases[toes] in twins:
            ik[mapped[toes]] = twins[bases[toes]]
            parents[twins[bases[toes]]] = end
        body = [rig.bones[b].name for b in rig.ancestors(rig.index[f"ORG-{top}"])]
        values = _LIMB_SWITCHES | {
            "IK_parent": _choose_space(rig, parents, end, ["root"] if travels else body),
            "pole_parent": _choose_space(rig, parents, poles[top], body),
        }
        has = rig.bones[rig.index[holders[top]]].properties
        switches[limb.upper] = {(holders[top], name): value for name, value in values.items() if name in has}

    eyes = {joint: f"ORG-{bases[joint]}" for joint in _EYES if joint in mapped and "head" in mapped}
    for joint, eye in eyes.items():
        parents[eye] = parents[mapped[joint]] = mapped["head"]
    kept = {*rig.bone_map.values(), *ik.values(), *eyes.values()}
    spine = [rig.index[mapped[joint]] for joint in humanoid.SPINE if joint in mapped]
    if spine:
        kept |= {
            n for b in rig.between(spine[0], spine[-1]) if not (n := rig.bones[b].name).startswith("MCH-")
        }
    plain = _rehung(replace(rig, bone_map=rig.bone_map | eyes, hinged=True), parents, kept)
    extras = _extras(rig, parents, mapped, kept)
    return Controls(plain, switches, extras, ik, {eye: mapped[joint] for joint, eye in eyes.items()}, roots)


def _choose_space(rig: Rig, parents: dict[str, str], control: str, preferred: list[str]) -> float:
    """Hang `control` from the first preferred bone that its switch offers; returns the switch's value."""
    socket = rig.bones[rig.bones[rig.index[control]].parent]
    for name in preferred:
        if name in socket.spaces:
            parents[socket.name] = name
            return socket.spaces.index(name) + 1.0
    return 0.0


def _above(parents: dict[str, str], name: str) -> list[str]:
    chain: list[str] = []
    while (name := parents[name]) and name not in chain:
        chain.append(name)
    return chain


def _rehung(rig: Rig, parents: dict[str, str], kept: set[str]) -> Rig:
    # Without Local Location, a bone moves along its parent's axes, so that parent has to stay.
    kept = kept | {parents[name] for name in kept if not rig.bones[rig.index[name]].local_location} - {""}
    names = sorted(kept, key=lambda name: (len(_above(parents, name)), name))
    bones = tuple(
        replace(
            rig.bones[rig.index[name]],
            parent=next((names.index(above) for above in _above(parents, name) if above in kept), -1),
        )
        for name in names
    )
    return replace(rig, bones=bones, rest=rig.rest[[rig.index[name] for name in names]])


def _extras(rig: Rig, parents: dict[str, str], mapped: dict[str, str], kept: set[str]) -> dict[str, set[str]]:
    """Tweaks, finger masters, heel rolls and the like. Hair, a face or a prop is left to the artist."""
    extras: dict[str, set[str]] = {joint: set() for joint in humanoid.JOINTS}
    bases = metarig_map(rig)
    for suffix in ("_tweak", "_ik", "_heel_ik", "_spin_ik", "_master"):
        names = derived(rig, suffix)
        for joint in mapped.keys() & bases.keys() - set(humanoid.FACE_JOINTS):
            if name := names.get(bases[joint]):
                extras[joint] |= {other for other in rig.index if other.startswith(name)}
    joint_of = {bone: joint for joint, bone in mapped.items()}
    spine = derived(rig, "_fk").values()
    for name in rig.index:
        if name.startswith("tweak_") or name in ("hips", *spine):
            joint = next((joint_of[above] for above in _above(parents, name) if above in joint_of), "")
            if joint in ("hips", *humanoid.SPINE, "neck"):
                extras[joint].add(name)
    extras["spine"] |= {"chest"} & rig.index.keys()
    return {j: {n for n in names - kept if not n.startswith(_MACHINERY)} for j, names in extras.items()}


def hinged(world: Quaternions) -> Quaternions:
    """The same limb directions from pure hinges, as IK makes them. The wrist takes the forearm's twist."""
    world = world.copy()
    for limb in humanoid.LIMBS:
        turn = world[:, INDEX[limb.upper]]
        upper, lower = (rotations.rotate(world[:, INDEX[j]], limb.direction) for j in limb[:2])
        hinge, shown = rotations.rotate(turn, limb.hinge), cross(upper, lower)
        # A nearly straight limb shows no plane, and rolling it to find one would flicker.
        trust = smoothstep(np.arctan2(np.maximum(dot(shown, hinge), 0), np.abs(dot(upper, lower))), 0.03, 0.3)
        turn = rotations.multiply(rotations.about(upper, signed_angle(hinge, shown, upper) * trust), turn)
        world[:, INDEX[limb.upper]] = turn
        world[:, INDEX[limb.lower]] = rotations.multiply(rotations.rotation_between(upper, lower), turn)
    return world


def match_controls(posing: Posing, controls: Controls) -> None:
    """Bring the IK controls and poles to the posed FK limbs, and the eyes' targets before the eyes."""
    rig, heads = posing.rig, posing.stance.heads
    for limb in humanoid.LIMBS:
        if rig.mapped.get(limb.upper) not in posing.turns or rig.bone_map[limb.upper] not in controls.ik:
            continue
        _place_pole(posing, limb, rig.index[controls.ik[rig.bone_map[limb.upper]]])
        for joint in dict.fromkeys((limb.end, limb.end.replace("Foot", "Toes"))):
            if name := controls.ik.get(rig.bone_map.get(joint, "")):
                twin, bone = rig.index[name], rig.mapped[joint]
                if joint == limb.end or bone in posing.turns:
                    posing.turns[twin] = posing.turn(bone)
                if joint == limb.end:
                    posing.places[twin] = posing.carried(bone, heads[twin])
    for name, target in controls.eye_targets.items():
        if (eye := rig.index[name]) in posing.turns:
            posing.places[rig.index[target]] = posing.carried(eye, heads[rig.index[target]])
            del posing.turns[eye]


def ik_scales(posing: Posing, controls: Controls) -> dict[str, Floats]:
    """The scale of each IK chain that gives it the FK limb's length.

    Blender's solver starts from the rest pose and shrinks a stretchy chain as it bends it, by up to 4%,
    which would move a knee by centimetres. The logarithm is its least-squares path at Rigify's stretch of
    0.1; the second term is fitted to its overshoot on long moves.
    """
    rig, scales = posing.rig, {}
    for limb in humanoid.LIMBS:
        name = controls.ik_roots.get(rig.bone_map.get(limb.upper, ""))
        if name and rig.mapped[limb.upper] in posing.turns:
            bones = [rig.mapped[joint] for joint in limb[:3]]
            bend, at_rest = (
                np.maximum(angle_between(*np.diff(heads, axis=0)), np.radians(4))
                for heads in (np.array([posing.head(bone) for bone in bones]), posing.stance.heads[bones])
            )
            overshoot = 0.014 * smoothstep(np.degrees(bend - at_rest), 15, 70)
            scales[name] = np.exp(0.01 * np.log(np.sin(bend / 2) / np.sin(at_rest / 2)) + overshoot)
    return scales


def _place_pole(posing: Posing, limb: Limb, pole: int) -> None:
    stance, upper = posing.stance, posing.rig.mapped[limb.upper]
    top, middle, end = (posing.head(posing.rig.mapped[joint]) for joint in limb[:3])
    at_rest = rotations.rotate(rotations.inverse(stance.to_t_pose[limb.upper]), limb.hinge)
    axis = unit(end - top)
    outward = cross(axis, unit(across(rotations.rotate(posing.turn(upper), at_rest), axis)))
    posing.places[pole] = middle + outward * sum(stance.lengths(limb))
