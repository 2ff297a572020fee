import json
from dataclasses import replace

import bpy
import numpy as np
import pytest
from characters import character, imported, joints_at, snapshot
from mathutils import Matrix
from motions import limb_vectors, motion_of, random_motion
from planted_motions import slide, walking
from rigs import Build, make_rig, posed_limbs

from posebake.blender.actions import curves_of
from posebake.blender.adaptation import keep_adaptation, kept_adaptation
from posebake.blender.baking import bake_motion
from posebake.blender.opening import open_rig
from posebake.blender.recording import record_action
from posebake.cli import main
from posebake.core import rotations
from posebake.core.adaptation import Adaptation, FaceLink
from posebake.core.arrays import FORWARD, LEFT, UP, angle_between, length
from posebake.core.errors import PosebakeError
from posebake.core.humanoid import INDEX
from posebake.core.settings import Settings
from posebake.pipeline import performance_of

ODD = Build(arm_drop=0.7, any_roll=True, in_between=True, y_up=True, unit=100)
ARMS_DOWN = motion_of(
    2, leftUpperArm=rotations.about(FORWARD, -np.pi / 2), rightUpperArm=rotations.about(FORWARD, np.pi / 2)
)


def baked(armature, motion, frames, **adaptation):
    keep_adaptation(armature, Adaptation(**adaptation))
    assert not bake_motion(armature, motion, "Take").warnings
    return joints_at(armature, frames)


def test_spacing_and_offsets_turn_by_their_degrees():
    armature = make_rig(ODD)
    at = baked(armature, ARMS_DOWN, [1], arm_spacing=20, leg_spacing=5, offsets={"leftLowerArm": (0, 0, -90)})
    for side, sign in (("Left", 1), ("Right", -1)):
        for upper, lower, degrees in (("Arm", "ForeArm", 20), ("UpLeg", "Foot", 5)):
            x, _, z = (at[side + lower] - at[side + upper])[0]
            assert np.degrees(np.arctan2(sign * x, -z)) == pytest.approx(degrees, abs=0.5)
    assert np.degrees(angle_between(at["LeftHand"] - at["LeftForeArm"], FORWARD)) < 0.5


def test_lower_hips_and_wider_legs_leave_planted_feet_on_the_floor():
    armature, motion, frames = make_rig(), walking(1.5), range(1, 47)
    plain, low = (baked(armature, motion, frames, hip_height=height) for height in (0, -10))
    assert (plain["Hips"] - low["Hips"])[:, 2] == pytest.approx(0.1 * motion.leg_length, abs=0.01)
    assert length(plain["LeftFoot"] - low["LeftFoot"]).max() < 0.01
    wide = baked(armature, motion, frames, leg_spacing=10)
    ankles = np.stack([wide["LeftFoot"], wide["RightFoot"]], 1)
    assert slide(ankles, motion) < 0.01
    assert ankles[..., 2].min(1) == pytest.approx(plain["LeftFoot"][:, 2].min(), abs=0.01)


def test_the_panel_shows_a_change_on_this_frame_without_keys_and_as_the_next_bake_has_it(scene, stored):
    armature, motion = make_rig(ODD), walking(0.5)
    bake_motion(armature, motion, "Take")
    before = joints_at(armature, [5])["LeftHand"][0]

    def shown():
        bpy.context.view_layer.update()
        return np.array(armature.matrix_world @ armature.pose.bones["LeftHand"].head)

    scene.posebake_adapt.arm_spacing = 10
    scene.posebake_adapt.arm_spacing = 25
    scene.posebake_adapt.joint, scene.posebake_adapt.offset = "spine", (0.2, 0, 0)
    preview = shown()
    assert length(preview - before) > 0.1 and len(bpy.data.actions) == 1
    assert joints_at(armature, [6, 5])["LeftHand"][1] == pytest.approx(before, abs=1e-5)
    bake_motion(armature, motion, "Again")
    assert joints_at(armature, [5])["LeftHand"][0] == pytest.approx(preview, abs=0.01)
    scene.posebake_adapt.arm_spacing = 25  # which this action has in it already
    assert shown() == pytest.approx(preview, abs=0.01)


def test_an_export_ends_the_preview(scene, stored, tmp_path):
    armature, _ = character()
    bake_motion(armature, ARMS_DOWN, "Take")
    before = snapshot()
    scene.posebake_adapt.arm_spacing = 25
    assert snapshot() != before
    scene.posebake_export.filepath = str(tmp_path / "take.vrma")
    assert bpy.ops.posebake.export() == {"FINISHED"} and snapshot() == before


def bowed_rig():
    """Modelled with its head bowed, which no guess from the joints' places can tell; and posed upright."""
    armature = make_rig()
    bone = armature.pose.bones["Head"]
    axis = np.array(bone.bone.matrix_local.to_3x3()).T @ LEFT
    bone.rotation_quaternion = rotations.about(axis, -0.5)
    bpy.context.view_layer.update()
    return armature, np.array(bone.matrix.to_3x3())


def test_a_pose_stands_in_for_the_rest_pose_of_a_target_and_of_a_source(stored):
    armature, upright = bowed_rig()
    assert bpy.ops.posebake.set_rest_pose() == {"FINISHED"}
    turn = rotations.about(UP, 0.6)
    bake = bake_motion(armature, motion_of(2, head=turn), "Take")
    head = np.array(armature.pose.bones["Head"].matrix.to_3x3())
    assert head == pytest.approx(rotations.to_matrix(turn) @ upright, abs=1e-3) and not bake.warnings

    def head_off(**settings):
        motion = performance_of(record_action(armature, bake.action), "Take", Settings(**settings)).motion
        world = motion.world_rotations()[0, INDEX["head"]]
        return np.degrees(rotations.angle_of(rotations.multiply(world, rotations.inverse(turn))))

    assert head_off() < 1
    bpy.ops.posebake.clear_rest_pose()
    assert head_off() > 20


def test_a_moment_of_the_source_stands_in_for_its_rest_pose():
    armature = make_rig()
    bake = bake_motion(
        armature, motion_of(4, head=rotations.about(LEFT, np.array([0.5, 0.5, 0.6, 0.8]))), "Nod"
    )
    recording = record_action(armature, bake.action)
    motion = performance_of(recording, "Nod", Settings(rest_time=0)).motion
    assert rotations.angle_of(motion.world_rotations()[:, INDEX["head"]]) == pytest.approx(
        [0, 0, 0.1, 0.3], abs=0.01
    )
    with pytest.raises(PosebakeError, match="ends before 9 s"):
        performance_of(recording, "Nod", Settings(rest_time=9))


def test_a_reference_pose_of_the_limbs_changes_no_direction(stored):
    armature, motion = make_rig(ODD), random_motion(2)
    for name in ("LeftArm", "LeftForeArm", "RightUpLeg"):
        armature.pose.bones[name].rotation_quaternion = rotations.about(LEFT, 0.2)
    bpy.ops.posebake.set_rest_pose()
    bake_motion(armature, motion, "Take")
    assert np.degrees(angle_between(posed_limbs(armature, range(1, 5)), limb_vectors(motion))).max() < 2


def test_the_face_map_drives_any_shape_key_with_its_strength(scene, stored):
    armature, mesh = character(shape_keys=("Mund", "jawOpen"))
    fields = scene.posebake_adapt
    for fields.channel, fields.strength in (("jawOpen", 0.9), ("jawOpen", 0.5), ("mouthFunnel", 1)):
        fields.shape_key = "Mund"
        assert bpy.ops.posebake.link_face() == {"FINISHED"}
    face = {"jawOpen": np.full(2, 0.8), "mouthFunnel": np.full(2, 0.1)}
    bake_motion(armature, replace(ARMS_DOWN, face=face), "Take")
    blocks = mesh.data.shape_keys.key_blocks
    assert (blocks["Mund"].value, blocks["jawOpen"].value) == pytest.approx((0.5, 0.8))
    blocks["Mund"].name = "Renamed"
    with pytest.raises(PosebakeError, match="'Mund', which Rig lacks"):
        bake_motion(armature, ARMS_DOWN, "Take")


def test_the_command_line_honours_a_kept_adaptation_and_a_saved_one(stored, take_file, tmp_path):
    armature, _ = character(shape_keys=("Mund",))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "plain.blend"), copy=True)
    adaptation = Adaptation(arm_spacing=30, face=(FaceLink("jawOpen", "Mund", 2),))
    keep_adaptation(armature, adaptation)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "kept.blend"), copy=True)
    bpy.ops.posebake.save_adaptation(filepath=str(saved := tmp_path / "hero.json"))
    bpy.ops.posebake.reset_adaptation()
    assert kept_adaptation(armature) == Adaptation() and json.loads(saved.read_text())["version"] == 1
    bpy.ops.posebake.load_adaptation(filepath=str(saved))
    assert kept_adaptation(armature) == adaptation
    hands = []
    for rig, *more in (["plain.blend"], ["kept.blend"], ["plain.blend", "--adapt", saved]):
        arguments = [take_file, "--end", 0.2, "--rig", tmp_path / rig, *more, "-o", tmp_path / "out.blend"]
        assert main(["bake", *map(str, arguments)]) == 0
        hands.append(joints_at(*imported(tmp_path / "out.blend", 2)[:2])["LeftHand"])
    assert hands[1] == pytest.approx(hands[2]) and (hands[1] - hands[0])[:, 0].min() > 0.1


def test_a_control_rig_takes_a_reference_pose_and_shows_its_spacing(stored, data):
    armature = open_rig(data / "control_rigs/decentraland_ikfk.blend")
    bpy.context.view_layer.objects.active = armature
    bones = armature.pose.bones

    def head_after_a_bake():
        assert not bake_motion(armature, ARMS_DOWN, "Take").warnings
        return bones["Avatar_Head"].matrix.to_quaternion()

    plain = head_after_a_bake()
    keyed = [curve.data_path.split('"')[1] for curve in curves_of(armature.animation_data.action)]
    control = bones[next(name for name in keyed if name.endswith("Head"))]
    armature.animation_data.action = None
    for bone in bones:
        bone.matrix_basis.identity()
    control.matrix_basis = Matrix.Rotation(0.4, 4, "X")
    bpy.ops.posebake.set_rest_pose()
    assert head_after_a_bake().rotation_difference(plain).angle == pytest.approx(0.4, abs=0.02)

    before = bones["Avatar_LeftHand"].head.copy()
    bpy.context.scene.posebake_adapt.arm_spacing = 25
    bpy.context.view_layer.update()
    preview = bones["Avatar_LeftHand"].head.copy()
    head_after_a_bake()
    assert (bones["Avatar_LeftHand"].head - preview).length < 0.1 * (preview - before).length
