import bpy
import numpy as np
import pytest
from rigs import posed_matrices

from benchmarks.pointing import left_out, moving_target
from posebake.blender.actions import curves_of
from posebake.blender.armature import read_rig
from posebake.blender.opening import open_rig
from posebake.blender.saving import save_bake
from posebake.core import rotations
from posebake.core.arrays import angle_between, length
from posebake.core.errors import PosebakeError
from posebake.core.files import ASSETS
from posebake.pointing.blender.baking import (
    Target,
    aiming_stance,
    bake_pointing,
    finger_in_world,
    preview_example,
)
from posebake.pointing.blender.placing import add_marker
from posebake.pointing.library import read_library, write_library
from posebake.pointing.starter import starter_library


@pytest.fixture
def armature():
    return open_rig(ASSETS / "rigs" / "a_pose.glb")


def test_a_sequence_meets_its_targets_smoothly_on_a_transformed_armature(armature):
    armature.rotation_mode = "XYZ"
    armature.location, armature.rotation_euler.z, armature.scale = (3, 1, 0), 1.0, (2, 1.7, 2.2)
    rig = read_rig(armature)
    places = [(rig.world @ [*p, 1])[:3] for p in ((2, -2, 2), (-1, -3, 0.5), (0.2, -0.4, 1.2))]
    targets = [Target(places[0], 30, 0.2), Target(places[1], 55, 0.2), Target(places[2], 80, 0, touch=True)]
    bake, _ = bake_pointing(armature, starter_library(), targets)
    assert not bake.warnings and len(bpy.data.actions) == 1
    for place, frame, side in ((places[0], 30, "left"), (places[1], 55, "right")):
        bones = [rig.bone_map[f"{side}Index{joint}"] for joint in ("Proximal", "Distal")]
        knuckle, end = posed_matrices(armature, bones, [frame])[0, :, :3, 3]
        assert np.degrees(angle_between(end - knuckle, place - knuckle)) < 0.5
    assert length(finger_in_world(armature, rig, "left", 80)[1] - places[2]) < 0.002
    arm = posed_matrices(armature, [rig.bone_map["leftUpperArm"]], range(1, 110))[:, 0, :3, :3]
    turns = rotations.from_matrix(rotations.nearest_rotation(arm))
    assert np.degrees(np.abs(np.diff(rotations.angle_apart(turns[1:], turns[:-1]))).max()) < 5


def degrees_off(armature, target, frames, side="left"):
    """By the bones' own heads, and with no code of the bake's."""
    rig, places = read_rig(armature), []
    bones = [rig.bone_map[f"{side}Index{joint}"] for joint in ("Proximal", "Distal")]
    knuckles, ends = posed_matrices(armature, bones, frames)[:, :, :3, 3].swapaxes(0, 1)
    target.hide_viewport = False
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        places.append(np.array(target.matrix_world.translation))
    return np.degrees(angle_between(ends - knuckles, np.array(places) - knuckles))


@pytest.mark.parametrize("kind", ["animated", "parented", "constrained", "walking"])
def test_a_hold_follows_its_target_without_a_jolt(armature, kind):
    bpy.context.scene.render.fps = 24
    target = moving_target(armature, kind, 30, 54)
    target.hide_viewport = kind == "constrained"  # Blender does not move what is disabled
    bake, lines = bake_pointing(armature, starter_library(), [Target(target, 30, 1.0, "left")])
    assert not bake.warnings and "followed to frame 54" in lines[0]
    assert degrees_off(armature, target, range(30, 55)).max() < 0.2
    arm = posed_matrices(armature, [read_rig(armature).bone_map["leftUpperArm"]], range(27, 58))[:, 0, :3, 1]
    assert np.degrees(angle_between(arm[3], arm[-4])) > 10
    assert np.degrees(length(np.diff(arm, 2, axis=0)).max()) < 1.2


def test_a_target_that_goes_behind_the_back_is_followed_as_far_as_can_be(armature):
    bpy.context.scene.render.fps = 24
    pivot, target = (bpy.data.objects.new(name, None) for name in ("Pivot", "Target"))
    for item in (pivot, target):
        bpy.context.scene.collection.objects.link(item)
    target.parent, target.location = pivot, (0, -3, 1.4)
    for frame, turn in ((30, 0), (54, -2.6)):
        pivot.rotation_euler.z = turn
        pivot.keyframe_insert("rotation_euler", frame=frame)
    bake, _ = bake_pointing(armature, starter_library(), [Target(target, 30, 1.0, "left")])
    assert "and 54 it is where the arm cannot point" in bake.warnings[-1]
    assert degrees_off(armature, target, range(30, 42)).max() < 0.2
    bake, lines = bake_pointing(armature, starter_library(), [Target(target, 30, 1.0)])
    assert "right arm" in lines[0] and degrees_off(armature, target, range(30, 55), "right").max() < 0.2


def test_advice_refusals_and_blending_against_ik(armature):
    with pytest.raises(PosebakeError, match="too soon"):
        bake_pointing(armature, starter_library(), [Target((1, -2, 1), 30), Target((1, -2, 2), 32)])
    assert not bpy.data.actions
    bake, _ = bake_pointing(armature, starter_library(), [Target((0.5, 4, 1.4))])
    assert "Demonstrate the left arm" in bake.warnings[0]
    blending, alone = left_out(starter_library(), aiming_stance(read_rig(armature)))
    assert blending < alone / 2


def test_the_panel_edits_a_library_and_bakes(stored, armature, tmp_path):
    pointing, path = bpy.context.scene.posebake_pointing, tmp_path / "library.json"
    bpy.context.view_layer.objects.active = armature
    write_library(starter_library()[5:7], path)
    pointing.library = str(path)
    bpy.ops.posebake.mirror_example()
    pointing.example = "0"
    bpy.ops.posebake.delete_example()
    assert [example.arm for example in read_library(path)] == ["right", "left"]
    bpy.ops.posebake.preview_example()
    bpy.context.scene.posebake.filepath = str(tmp_path / "shown.bvh")
    save_bake(tmp_path / "shown.bvh", armature, preview_example(armature, starter_library()[10], 1))
    bpy.ops.posebake.add_examples()
    pointing.example = "0"
    bpy.ops.posebake.replace_example()
    assert [example.name.startswith("shown") for example in read_library(path)] == [True, False, True]
    bpy.context.scene.cursor.location = 0, -3, 1.5
    bpy.ops.posebake.add_target()
    pointing.targets[0].arm, pointing.targets[0].item = "both", None
    bpy.ops.posebake.point()
    assert [action.name for action in bpy.data.actions] == ["Pointing"]
    assert "both arms" in pointing.report and "does not follow" not in pointing.report


def test_new_targets_are_ahead_and_a_second_bake_replaces_the_first(stored, armature):
    pointing, layer = bpy.context.scene.posebake_pointing, bpy.context.view_layer
    armature.rotation_mode, armature.location, layer.objects.active = "XYZ", (5, 0, 0), armature
    armature.rotation_euler.z = np.pi / 2  # it faces +X
    for _ in range(3):
        bpy.ops.posebake.add_target()
    places = np.array([target.place for target in pointing.targets])
    assert (places[:, 0] > 6).all() and (places[:, 2] > 1).all() and places[0, 1] > 0.3 > -0.3 > places[1, 1]
    pointing.targets[2].item = add_marker(places[2], 0.1)
    bpy.ops.posebake.remove_target()
    assert "Target" not in bpy.data.objects

    layer.objects.active = marker = pointing.targets[0].item = add_marker(places[0], 0.1)
    pointing.replace = True
    for _ in range(2):
        marker.location.z += 0.2
        bpy.ops.posebake.point()
    assert [action.name for action in bpy.data.actions] == ["Pointing"] and "Warning" not in pointing.report
    assert degrees_off(armature, marker, [pointing.targets[0].frame]).max() < 0.2
    next(curves_of(bpy.data.actions[0])).keyframe_points[0].co.y += 0.1
    bpy.ops.posebake.point()
    assert len(bpy.data.actions) == 2 and "was kept" in pointing.report
