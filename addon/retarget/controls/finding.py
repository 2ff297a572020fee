"""Works out a rig's Controls: the trunk first, then limbs, then fingers and face, and last their spaces."""

from dataclasses import replace

import numpy as np

from ...core import humanoid
from ...core.arrays import Floats
from ...core.controls import Controls, IkLimb, Switches, ik_slots
from ...core.rig import Rig
from ..chains import mapped_ancestor, trunk_places
from ..mapping.deform import joined_up
from ..twisting import twist_bones
from .bendy import twist_handles, with_twist
from .joints import Joint, chain_controls
from .limbs import LimbSearch
from .spaces import Spaces
from .trials import Bench, Evaluate, Pose, Search, Trial, Use, toes_of
from .trunk import root_control, trunk_controls
from .wiring import Wiring

_NECK_PLACE = 3  # along chains.TRUNK: bones beyond it are of the neck


def find_controls(rig: Rig, wiring: Wiring, picks: dict[str, str], evaluate: Evaluate) -> Controls | None:
    """None if the mapped bones are their own controls. `rig` is mapped to its deform bones."""
    handles, picked = (
        twist_handles(rig, rig.bone_map),
        {slot: rig.index[name] for slot, name in picks.items()},
    )
    bench = Bench(rig, wiring, picked, lambda *trial: with_twist(rig, handles, evaluate(*trial)))
    column, neck = _trunk(rig)
    uses: list[Use] = []
    fk: Switches = {}
    if column:
        uses, fk = bench.run([trunk_controls(bench, column)])[0]

    whole = [limb for limb in humanoid.LIMBS if bench.stance.has(*limb[:3])]
    found = bench.run([LimbSearch(bench, limb, fk).search() for limb in whole])
    limbs: dict[str, IkLimb] = {}
    trunk_state, ik = dict(fk), dict(fk)
    for limb, result in zip(whole, found, strict=True):
        uses += result.uses
        fk = fk | (result.ik.ik if result.ik and result.fk is None else result.fk or {})
        ik = ik | (result.ik.ik if result.ik else result.fk or {})
        if result.ik:
            limbs[limb.upper] = replace(result.ik, fk=result.fk)

    chains = _chains(bench, neck, whole)
    searches = [chain_controls(bench, chain, fk, _leaving(bench, chain)) for chain in chains]
    for chain_uses, state in bench.run(searches):
        uses += [use for use in chain_uses if all(use.control != other.control for other in uses)]
        thrown = {path: value for path, value in state.items() if fk.get(path) != value}
        fk, ik = fk | thrown, ik | thrown
    uses += _picked_anyway(bench, uses)
    if not limbs and not fk and all(_is_plain(rig, use) for use in uses):
        return None

    twists = _twist_bones(bench, uses, [limb for limb in whole if limb.upper not in limbs])
    uses += [Use(bone, "turn", bone) for bone in twists]
    neck = [bone for bone in neck if bone in rig.mapped.values() or any(use.bone == bone for use in uses)]
    body = _body(rig, column, neck, twists)
    modes = {path for limb in limbs.values() for state in (limb.fk or {}, limb.ik) for path in state}
    settled = {switch.path: switch.settled for switch in wiring.switches}
    spaces = Spaces(bench, body, uses, fk, ik)
    travelling, riding = spaces.chosen_spaces(modes | fk.keys())
    layout, names = spaces.layout(travelling), [*(bone.name for bone in rig.bones), ""]
    in_ik = bench.run([_pose(ik)])[0]
    root = bench.run([root_control(bench, uses, ik | travelling)])[0] if "hips" in rig.mapped else None
    if root:
        top = rig.index[root.name]
        body = {top: -1} | {bone: top if parent < 0 else parent for bone, parent in body.items()}
    return Controls(
        rig.bone_map,
        {names[bone]: names[parent] for bone, parent in body.items()},
        np.array([spaces.neutral.rigid(bone) for bone in body]),
        layout,
        layout if riding == travelling else spaces.layout(riding),
        {
            limb.upper: _settled_limb(
                limbs[limb.upper],
                settled,
                trunk_state,
                spaces.neutral.turn_since(in_ik, rig.mapped[limb.lower]),
            )
            for limb in whole
            if limb.upper in limbs
        },
        _by_joint(bench, {s.path: s.drives for s in wiring.switches}),
        _by_joint(
            bench, {names[bone]: (bone,) for bone in wiring.above_any(body) if wiring.grips[bone].resets}
        ),
        root,
        _shown(rig, uses),
    )


def _pose(state: Switches) -> Search[Pose]:
    return (yield Trial([], state))


def _trunk(rig: Rig) -> tuple[list[int], list[int]]:
    """The deform bones from the hips to the top of the spine, and those of the neck and head."""
    tree = joined_up(rig)
    places = sorted((place, rig.index[tree.bones[bone].name]) for bone, place in trunk_places(tree).items())
    return [b for place, b in places if place <= _NECK_PLACE], [
        b for place, b in places if place > _NECK_PLACE
    ]


def _chains(bench: Bench, neck: list[int], whole: list[humanoid.Limb]) -> list[list[Joint]]:
    """The joints that are neither of the spine nor of a whole limb."""
    mapped = bench.rig.mapped
    names = {bone: joint for joint, bone in mapped.items()}

    def chain(bones: list[int]) -> list[Joint]:
        return [Joint(names.get(bone, ""), bone, tuple(bones[n + 1 : n + 2])) for n, bone in enumerate(bones)]

    chains = [[joint] for joint in chain(neck)]
    chains += [chain(bench.joints(joint)) for joint in humanoid.FACE_JOINTS]
    chains += [chain(bench.joints(*limb[:3], toes_of(limb))) for limb in humanoid.LIMBS if limb not in whole]
    for side, arm in zip(humanoid.SIDES, humanoid.ARMS, strict=True):
        if (shoulder := f"{side}Shoulder") in mapped:
            chains.append(chain(bench.joints(shoulder, arm.upper))[:1])
        chains += [chain(bench.joints(*humanoid.finger_joints(side, finger))) for finger in humanoid.FINGERS]
    return [joints for joints in chains if joints]


def _leaving(bench: Bench, chain: list[Joint]) -> list[int]:
    """A finger's search must not throw the switch of its arm."""
    above = mapped_ancestor(bench.rig, chain[0].name)
    return bench.joints("hips" if above in humanoid.SPINE or not above else above)


def _picked_anyway(bench: Bench, uses: list[Use]) -> list[Use]:
    """The artist's controls that no trial bore out. They are keyed, and the check tells what comes of it."""
    used = {use.control for use in uses}
    picks = {control: joint for joint, control in bench.picks.items() if joint in bench.rig.mapped}
    return [
        Use(control, "turn", bench.rig.mapped[joint])
        for control, joint in picks.items()
        if control not in used
    ]


def _is_plain(rig: Rig, use: Use) -> bool:
    """Whether keys on the deform bone itself would do as well as this control."""
    if use.role in ("torso", "carrier"):
        chain = [use.bone, *rig.ancestors(use.bone)]
        return use.control in chain and not any(rig.bones[bone].constrained for bone in chain)
    return use.control == use.bone


def _twist_bones(bench: Bench, uses: list[Use], limbs: list[humanoid.Limb]) -> list[int]:
    """Those of the limbs that are keyed directly, such as the arms of a rig with IK legs."""
    own = {use.bone for use in uses if use.control == use.bone}
    return [
        bone
        for limb in limbs
        if own >= set(bench.joints(*limb[:3]))
        for pair in (limb[:2], limb[1:3])
        for bone in twist_bones(bench.stance, *pair)
    ]


def _body(rig: Rig, column: list[int], neck: list[int], twists: list[int]) -> dict[int, int]:
    """Each bone's parent in the body, parents first."""
    trunk = column + neck
    parents = dict(zip(trunk, [-1, *trunk], strict=False))
    for joint in humanoid.JOINTS:
        if joint in rig.mapped and rig.mapped[joint] not in parents:
            above = mapped_ancestor(rig, joint)
            parents[rig.mapped[joint]] = column[-1] if above in humanoid.SPINE else rig.mapped.get(above, -1)
    known = {*parents, *twists}
    for bone in known:
        above_bone = next((other for other in rig.ancestors(bone) if other in known), -1)
        if bone in twists or above_bone in twists:
            parents[bone] = above_bone
    ordered: dict[int, int] = {}

    def add(bone: int) -> None:
        if bone >= 0 and bone not in ordered:
            add(parents[bone])
            ordered[bone] = parents[bone]

    for bone in parents:
        add(bone)
    return ordered


def _settled_limb(limb: IkLimb, settled: Switches, trunk: Switches, to_fk: Floats) -> IkLimb:
    """With both of its states in full, and its directions in the body's neutral pose."""
    paths = (limb.ik.keys() | (limb.fk or {}).keys()) - trunk.keys()
    ik, fk = ({path: state.get(path, settled[path]) for path in paths} for state in (limb.ik, limb.fk or {}))
    return replace(
        limb,
        fk=None if limb.fk is None else fk,
        ik=ik,
        hinge=to_fk @ limb.hinge,
        pole_side=to_fk @ limb.pole_side,
    )


def _by_joint(bench: Bench, things: dict[str, tuple[int, ...]]) -> dict[str, list[str]]:
    """Each thing under the topmost joints that its bones reach."""
    rig = bench.rig
    found: dict[str, list[str]] = {}
    for thing, bones in things.items():
        reached = {
            j for j, bone in rig.mapped.items() if not bench.wiring.upstream(bone).keys().isdisjoint(bones)
        }
        for joint in reached:
            if mapped_ancestor(rig, joint) not in reached:
                found.setdefault(joint, []).append(thing)
    return found


def _shown(rig: Rig, uses: list[Use]) -> dict[str, str]:
    joints = {bone: joint for joint, bone in rig.mapped.items()}
    uppers = {joint: limb.upper for limb in humanoid.LIMBS for joint in limb[:3]}
    shown: dict[str, str] = {}
    for use in sorted(uses, key=lambda use: use.in_ik):
        if (joint := joints.get(use.bone)) is None:
            continue
        if use.role in ("target", "pole"):
            shown[ik_slots(uppers[joint])[use.role == "pole"]] = rig.bones[use.control].name
        if use.role != "pole":
            shown.setdefault(joint, rig.bones[use.control].name)
    return shown
