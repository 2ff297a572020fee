"""Control rigs of any make, judged by their evaluated deform bones."""

import json
from dataclasses import replace

import bpy
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from ik_rigs import Rigging, make_control_rig, riggings, scramble
from motions import limb_vectors, mocap, motion_of, walk
from rigs import character_axes, empty_scene, make_rig, posed_limbs, posed_matrices

from posebake.blender import controls
from posebake.blender.actions import curves_of
from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion, bake_performance
from posebake.blender.bone_map import kept_map
from posebake.blender.inputs import load_action
from posebake.blender.opening import open_rig
from posebake.blender.sidebar.shown_map import shown_map
from posebake.core import humanoid, rotations
from posebake.core.arrays import LEFT, UP, angle_between
from posebake.core.settings import Settings

FREE, FRAMES = Settings(foot_lock=False), range(1, 32, 5)


def lively():
    """A walk that turns right round while the trunk bends."""
    motion = walk()
    for joint, axis, speed in (
        ("hips", UP, 4),
        ("spine", LEFT, 0.4),
        ("leftHand", LEFT, 0.7),
        ("head", UP, 0.6),
    ):
        motion.rotations[:, humanoid.INDEX[joint]] = rotations.about(axis, speed * motion.times)
    return motion


def degrees_off(armature, bones, motion, axes=None):
    wanted = limb_vectors(motion)[::5] @ (np.eye(3) if axes is None else axes).T
    return np.degrees(angle_between(posed_limbs(armature, FRAMES, bones), wanted)).max()


def keyed(bake):
    return {curve.group.name for curve in curves_of(bake.action) if curve.group}


@settings(max_examples=15, phases=[Phase.generate])  # shrinking would build hundreds of rigs
@given(riggings())
def test_random_ik_rigs_follow(rigging):
    empty_scene()
    (armature, bones, _), motion = make_control_rig(rigging), lively()
    for limbs in ("fk", "ik"):
        bake = bake_motion(armature, motion, "Walk", replace(FREE, limbs=limbs))
        assert not bake.warnings
        assert degrees_off(armature, bones, motion, character_axes(armature, rigging.build)) < 4


def test_the_animators_controls_are_keyed_and_the_chosen_ones_are_live():
    armature, bones, names = make_control_rig(Rigging(foot_roll=True, trunk="copied", switch="slider"))
    bake = bake_motion(armature, walk(), "Walk", replace(FREE, limbs="ik_legs"))
    wanted = (
        "torso",
        "fk Spine1",
        "fk LeftArm",
        "fk LeftLeg",
        "target LeftHand",
        "target LeftFoot",
        "pole LeftFoot",
    )
    assert keyed(bake) >= {names[name] for name in wanted}
    assert keyed(bake).isdisjoint(names[name] for name in ("Hips", "LeftLeg", "ik LeftLeg", "ball LeftFoot"))
    ends = [bones["leftHand"], bones["leftFoot"]]
    before = posed_matrices(armature, ends, [9])
    for curve in curves_of(bake.action):
        if curve.data_path.endswith("location") and curve.group.name in map(names.get, wanted[4:6]):
            curve.keyframe_points[8].co.y += 0.05
    bake.action.update_tag()
    hand, foot = np.abs(posed_matrices(armature, ends, [9]) - before)[0, :, :3, 3].max(1)
    assert hand < 1e-5 and foot > 0.02


def test_probing_leaves_no_trace_and_is_kept_until_the_rig_changes(monkeypatch):
    armature, _, names = make_control_rig(Rigging(starts_in_ik=True))
    armature.pose.bones[names["target LeftFoot"]].location.z = 0.2
    switch = armature.pose.bones[names["switch LeftFoot"]]
    (name,) = switch.keys()
    del switch[name]
    switch[name] = 2  # a whole number with no range, which the bake changes

    def state():
        bones = [(np.array(bone.matrix_basis).tolist(), dict(bone.items())) for bone in armature.pose.bones]
        return bones, len(bpy.data.scenes), len(bpy.data.actions), bpy.context.scene.frame_current

    probes, find, before = [], controls.find_controls, state()
    monkeypatch.setattr(controls, "find_controls", lambda *given: probes.append(1) or find(*given))
    assert read_rig(armature).controls.shown["leftLegPole"] == names["pole LeftFoot"]
    assert state() == before
    bake_motion(armature, walk(), "Walk")
    read_rig(armature)
    assert len(probes) == 1
    armature.pose.bones[names["ik LeftLeg"]].constraints[0].pole_target = None
    assert "leftLegPole" not in read_rig(armature).controls.shown


def with_legs_held_by_empties():
    armature, bones, _ = make_control_rig(Rigging(arms="none", legs="direct", poles=False))
    for side in humanoid.SIDES:
        armature.pose.bones[bones[f"{side}LowerLeg"]].constraints[0].target = bpy.data.objects.new(
            "Goal", None
        )
    return armature, bones


def test_deform_bones_are_offered_and_freed_in_that_action_only():
    (armature, bones), motion = with_legs_held_by_empties(), lively()
    wrong = bake_motion(armature, motion, "Wrong", FREE)
    assert "left leg" in wrong.failure and "--key-on deform_bones" in wrong.failure
    freed = bake_motion(armature, motion, "Freed", replace(FREE, key_on="deform_bones"))
    assert not freed.warnings and degrees_off(armature, bones, motion) < 0.1
    constraint = armature.pose.bones[bones["leftLowerLeg"]].constraints[0]
    assert constraint.influence == 0
    armature.animation_data.action = wrong.action
    bpy.context.scene.frame_set(3)
    assert constraint.influence == 1


def test_the_controls_are_found_under_a_bake_that_turned_them_off():
    (armature, bones, names), motion = make_control_rig(Rigging(arms="copied", trunk="copied")), lively()
    for key_on, name in (("deform_bones", "LeftArm"), ("controls", "target LeftHand")):
        controls.forget_controls(armature)
        bake = bake_motion(armature, motion, "Walk", replace(FREE, key_on=key_on))
        assert names[name] in keyed(bake) and not bake.warnings and degrees_off(armature, bones, motion) < 1


def test_an_arm_in_ik_rides_on_another_action():
    armature, bones, _ = make_control_rig(Rigging(arms="copied", space="torso"))
    bake_motion(armature, walk(), "Walk", FREE)
    wave = motion_of(31, rightLowerArm=rotations.about(UP, 1.2))
    assert not bake_motion(armature, wave, "Wave", Settings(parts=frozenset({"right_arm"}))).warnings
    off = angle_between(posed_limbs(armature, FRAMES, bones), limb_vectors(wave)[::5])
    assert np.degrees(off[:, 2:4]).max() < 1


def test_an_ik_target_that_cannot_ride_on_another_action_is_named():
    armature, _, names = make_control_rig(Rigging(arms="copied"))
    bake_motion(armature, lively(), "Walk", FREE)
    bake = bake_motion(armature, walk(), "Arm", Settings(parts=frozenset({"left_arm"})))
    assert bake.failure and f"{names['target LeftHand']} does not ride on the body" in bake.warnings[0]


def test_a_control_rig_is_a_source():
    (source, _, _), motion = make_control_rig(Rigging(trunk="copied")), lively()
    action = bake_motion(source, motion, "Walk", replace(FREE, limbs="ik")).action
    armature = make_rig(name="Other")
    bake_performance(armature, load_action(source, action, FREE), FREE)
    assert np.degrees(angle_between(posed_limbs(armature, FRAMES), limb_vectors(motion)[::5])).max() < 1


def test_the_panel_shows_controls_takes_picks_and_flags_nonsense(scene, stored, tmp_path):
    armature, bones, names = make_control_rig(Rigging(foot_roll=True))
    bpy.ops.posebake.find_controls()
    assert scene.posebake_bones.leftLowerArm == bones["leftLowerArm"]
    assert scene.posebake_controls.leftLowerArm == names["fk LeftForeArm"]
    armature.data.bones.active = armature.data.bones[names["heel LeftFoot"]]
    bpy.ops.posebake.pick_bone(slot="leftLegTarget", is_control=True)
    bake = bake_motion(armature, walk(), "Walk", replace(FREE, limbs="ik"))
    assert names["heel LeftFoot"] in keyed(bake) and degrees_off(armature, bones, walk()) < 1

    bpy.ops.posebake.save_map(filepath=str(path := tmp_path / "map.json"))
    assert json.loads(path.read_text())["version"] == 2
    bpy.ops.posebake.detect_map()
    bpy.ops.posebake.load_map(filepath=str(path))
    assert kept_map(armature).controls == {"leftLegTarget": names["heel LeftFoot"]}

    assert not shown_map(armature).odd
    armature.data.bones.active = armature.data.bones[bones["leftShoulder"]]
    bpy.ops.posebake.pick_bone(slot="neck")
    assert "left arm" in shown_map(armature).odd["neck"]


@pytest.mark.parametrize("name", ["cartoon_knight_handmade_ik", "mesh2motion_ik_only", "mmd_leg_ik"])
def test_real_rigs_with_scrambled_names_dance(data, name):
    """benchmarks/control_rigs.py has the larger ones."""
    truth = json.loads((data / f"control_rigs/{name}.bones.json").read_text("utf-8"))
    armature = open_rig(data / f"control_rigs/{name}.blend", truth.pop("armature"))
    bpy.context.scene.render.fps, bpy.context.scene.render.fps_base = 30, 1
    names, motion = scramble(armature), mocap(data, "cmu_05_06_dance", 1, 2.1)
    parts = {"shoulder": "UpperArm", "elbow": "LowerArm", "wrist": "Hand"}
    parts |= {"hip": "UpperLeg", "knee": "LowerLeg", "ankle": "Foot"}
    bones = {
        side + joint: names[truth[f"{part}.{side[0].upper()}"]]
        for side in humanoid.SIDES
        for part, joint in parts.items()
    }
    assert not bake_motion(armature, motion, "Dance", replace(FREE, limbs="ik")).warnings
    assert (
        degrees_off(armature, bones, replace(motion, root=motion.root[:31], rotations=motion.rotations[:31]))
        < 5
    )
