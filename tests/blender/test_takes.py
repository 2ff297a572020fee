"""Retargeting, judged by Blender's own import and evaluation. POSEBAKE_ALL_TAKES=1 tries every pair."""

import os
from dataclasses import replace
from functools import cache

import bpy
import numpy as np
import pytest
from motions import limb_error, limb_vectors, walk
from rigs import BONES, Build, empty_scene, make_rig, posed_limbs, posed_matrices

from posebake import cli
from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion, bake_performance
from posebake.blender.inputs import load_action, load_input
from posebake.blender.opening import enable_file_formats, open_rig
from posebake.blender.saving import save_bake
from posebake.core.arrays import angle_between
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.phasors import phasor
from posebake.core.settings import Settings
from posebake.formats.bvh_reader import read_bvh
from posebake.pipeline import parts_shown
from posebake.retarget.mapping import guess_map
from posebake.retarget.resting import with_usable_rest

FREE = Settings(foot_lock=False)
RIGS = [
    "cesium_man.gltf", "kaykit_knight.glb", "rocketbox_biped.fbx", "rpm_male_arkit.glb",
    "second_life_skeleton.blend", "sintel_ue_names.glb", "rigify",
]  # fmt: skip
TAKES = [
    "fair_wave", "cmu_05_20_dance_daz", "cmu_02_01_walk", "cmu_01_01_jump_turn", "cmu_05_06_dance",
    "cmu_jumping_jacks", "rokoko_dance",
]  # fmt: skip
EVERYTHING = bool(os.environ.get("POSEBAKE_ALL_TAKES"))


def degrees_apart(limbs, truth):
    """The worst limb, after the one turn about Z that accounts for where each character faces."""
    a, b = (v[..., 0] + 1j * v[..., 1] for v in (limbs, truth))
    turned = a * phasor(np.angle((b * a.conj()).sum()))
    return np.degrees(angle_between(np.stack([turned.real, turned.imag, limbs[..., 2]], -1), truth)).max()


@cache
def imported_limbs(path):
    """Frames, limbs at those frames, and the rate, by Blender's importer."""
    empty_scene()
    enable_file_formats()
    axes = {"axis_up": "Z", "axis_forward": "Y"} if path.stem == "fair_wave" else {}
    bpy.ops.import_anim.bvh(filepath=str(path), **axes)
    recording = with_usable_rest(read_bvh(path))
    frames = np.linspace(1, min(len(recording.heads), 400), 25).round()
    return frames, posed_limbs(bpy.context.object, frames, guess_map(recording.rig).bones), recording.rate


def target(data, name):
    """The armature, and the bones that show where its limbs are."""
    if name != "rigify":
        armature = open_rig(data / "rigs" / name)
        return armature, read_rig(armature).bone_map
    import addon_utils

    empty_scene()
    addon_utils.enable("rigify", default_set=True)
    bpy.ops.object.armature_human_metarig_add()
    names = read_rig(bpy.context.object).bone_map
    bpy.ops.pose.rigify_generate()
    return bpy.context.object, {joint: f"DEF-{bone}" for joint, bone in names.items()}


@pytest.mark.parametrize("rig", RIGS if EVERYTHING else ["rocketbox_biped.fbx"])
def test_shared_rigs_follow_shared_takes_and_give_them_back(data, rig):
    paths = [data / f"mocap/{take}.bvh" for take in (TAKES if EVERYTHING else TAKES[:2])]
    oracles = {path: imported_limbs(path) for path in paths}
    (armature, bones), errors = target(data, rig), []
    other = make_rig(Build(arm_drop=0.8, any_roll=True, unit=100, y_up=True), "Other")
    render = bpy.context.scene.render
    for path in paths:
        frames, truth, rate = oracles[path]
        render.fps, render.fps_base = round(rate), round(rate) / rate
        performance = finish(load_input(path, Settings(end=400 / rate)))
        action = bake_performance(armature, performance, FREE).action
        limbs = posed_limbs(armature, frames, bones)
        errors.append([degrees_apart(limbs, truth), 0])
        if path in paths[:2]:
            there = bake_performance(other, load_action(armature, action, FREE), FREE).action
            bake_performance(armature, load_action(other, there, FREE), FREE)
            errors[-1][1] = np.degrees(angle_between(posed_limbs(armature, frames, bones), limbs)).max()
    print(rig, "worst limb and round trip:", np.max(errors, 0).round(3))
    assert np.max(errors) < 1, np.round(errors, 2)


def walker(name="Source"):
    armature = make_rig(Build(arm_drop=0.7, any_roll=True, unit=100, y_up=True), name)
    return armature, bake_motion(armature, walk(), "Walk", FREE)


def smiling_mesh(armature):
    bpy.ops.mesh.primitive_cube_add()
    mesh = bpy.context.object
    mesh.parent, mesh.modifiers.new("Skin", "ARMATURE").object = armature, armature
    mesh.vertex_groups.new(name="Head").add(range(8), 1, "REPLACE")
    mesh.shape_key_add(name="Basis")
    key = mesh.shape_key_add(name="MouthSmile_L")
    key.data[0].co.z += 1
    for frame, key.value in ((1, 0), (31, 1)):
        key.keyframe_insert("value", frame=frame)


def test_the_panel_copies_an_action_that_is_not_playing_and_leaves_its_armature_alone(scene, stored):
    source, bake = walker()
    source.animation_data_clear()
    source.pose.bones["LeftArm"].rotation_quaternion = (0, 1, 0, 0)
    before = posed_matrices(source, list(BONES.values()), [7])
    stored.source, stored.source_armature, stored.source_action = "ACTION", source, bake.action
    assert not bpy.ops.posebake.bake.poll()  # onto itself
    armature, stored.foot_lock = make_rig(Build(scale=(2, 2, 2))), False
    assert bpy.ops.posebake.bake() == {"FINISHED"}
    assert source.animation_data is None and scene.frame_current == 7
    assert np.allclose(posed_matrices(source, list(BONES.values()), [7]), before, atol=1e-5)
    assert np.degrees(angle_between(posed_limbs(armature, range(1, 32)), limb_vectors(walk()))).max() < 0.1
    start, end = posed_matrices(armature, ["Hips"], [1, 31])[:, 0, :3, 3]
    assert end - start == pytest.approx([0, -2, 0], abs=0.01)


def test_root_motion_on_the_object_and_constraints_count():
    source, bake = walker()
    for frame, source.location.x, source.rotation_euler.z in ((1, 5, 0), (31, 7, 1)):
        source.keyframe_insert("location", frame=frame)
        source.keyframe_insert("rotation_euler", frame=frame)
    reach = source.pose.bones["RightForeArm"].constraints.new("IK")
    reach.target, reach.chain_count = bpy.data.objects.new("Goal", None), 2
    armature = make_rig()
    bake_performance(armature, load_action(source, bake.action, FREE), FREE)
    limbs, hips = zip(
        *(
            (posed_limbs(a, [1, 12, 31]), posed_matrices(a, ["Hips"], [1, 31])[:, 0, :3, 3])
            for a in (source, armature)
        ),
        strict=True,
    )
    assert np.degrees(angle_between(*limbs)).max() < 0.1
    assert hips[0] - hips[1] == pytest.approx(np.array([[5, 0, 0]] * 2), abs=0.01)


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_file_keeps_its_rate_and_face_and_stays_out_of_the_scene(scene, tmp_path, suffix):
    source, bake = walker()
    smiling_mesh(source)
    save_bake(path := tmp_path / f"walk{suffix}", source, bake)
    empty_scene(fps=25)
    motion = finish(load_input(path, Settings(start=0.5))).motion
    assert not bpy.data.objects and not bpy.data.actions and bpy.context.scene.render.fps == 25
    assert motion.rate == pytest.approx(30) and len(motion.root) == 16
    assert np.degrees(angle_between(limb_vectors(motion), limb_vectors(walk())[15:])).max() < 0.2
    assert motion.root[-1] - motion.root[0] == pytest.approx([0, -0.5, 0], abs=0.01)
    assert motion.face["mouthSmileLeft"][[0, -1]] == pytest.approx([0.5, 1], abs=0.02)


def test_planted_feet_hold_on_other_legs(data):
    armature, bones = target(data, "kaykit_knight.glb")
    bpy.context.scene.render.fps = 30
    performance = finish(load_input(data / "mocap/cmu_02_01_walk.bvh", Settings(start=0.1)))
    planted = performance.motion.at_rate(30).contacts[:, 0].min(1) > 0.99
    slides = []
    for settings in (FREE, Settings()):
        bake_performance(armature, performance, settings)
        ankle = posed_matrices(armature, [bones["leftFoot"]], range(1, len(planted) + 1))[:, 0, :2, 3]
        slides.append(np.linalg.norm(np.diff(ankle, axis=0), axis=1)[planted[1:] & planted[:-1]].mean())
    print("slide in mm a frame, free and locked:", np.round(slides, 5) * 1000)
    assert slides[1] < 0.3 * slides[0]


def test_choosing_an_action_and_a_rate(tmp_path, capfd):
    source, _ = walker()
    bake_motion(source, walk(2).mirrored(), "Other")
    bpy.ops.wm.save_as_mainfile(filepath=str(path := tmp_path / "takes.blend"), copy=True)
    performance = finish(load_input(path, Settings(fps=60), action="Walk"))
    assert performance.rate == 60 and limb_error(performance.motion, replace(walk(), rate=60)).max() < 0.1
    assert cli.main(["bake", str(path), "--action", "Run", "-o", str(tmp_path / "out.bvh")]) == 1
    assert "Choose from: Other, Walk" in capfd.readouterr().err


def test_a_source_can_be_mapped_by_hand(tmp_path):
    save_bake(path := tmp_path / "walk.bvh", *walker())
    arm = {joint: BONES[joint] for joint in ("leftUpperArm", "leftLowerArm", "leftHand")}
    assert finish(load_input(path, FREE, source_map=arm)).motion.joints == arm.keys()
    with pytest.raises(PosebakeError, match=r"hips the bone 'Pelvis', which walk\.bvh lacks"):
        finish(load_input(path, FREE, source_map={"hips": "Pelvis"}))


def test_parts_that_the_rig_lacks_are_not_tracked():
    rig = read_rig(make_rig())
    assert parts_shown(Settings.parts, rig) == {"body", "face"}
    assert parts_shown(frozenset({"hands"}), rig) == {"hands"}
    headless = replace(rig, bone_map={"hips": "Hips"})
    assert parts_shown(Settings.parts, headless) == {"body"}
    assert parts_shown(Settings.parts, replace(headless, shape_keys=("jawOpen",))) == {"body", "face"}
