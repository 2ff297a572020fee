"""The samples, a dropped file, the backdrop's place, and what a bake leaves on show."""

import ast
import re
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest
from motions import take_of, walk
from rigs import make_rig

import posebake
from posebake.blender.armature import read_rig
from posebake.blender.sidebar.leftovers import tidy
from posebake.blender.sidebar.messages import in_frames, without_flags
from posebake.blender.sidebar.overlay import stick_figure
from posebake.blender.sidebar.placing import plane_behind
from posebake.core.keypoints import FACE
from posebake.formats.take_file import write_take


def test_the_sample_character_stands_clear_of_the_cube_ready_to_bake(stored, take_file):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.posebake.add_sample_character()
    bpy.ops.posebake.use_file(filepath=str(take_file))
    assert bpy.context.object.type == "ARMATURE" and bpy.context.object.location.x > 2
    assert bpy.ops.posebake.bake.poll()


@pytest.mark.parametrize("shown", [FACE, ("nose", "left_ear", "right_ear", "left_shoulder")])
def test_a_face_clip_stands_behind_the_head(shown):
    armature, take = make_rig(), take_of(walk()).select(shown)
    image = np.random.default_rng(0).uniform(0.3, 0.7, take.image.shape[1:]) * take.size + 0 * take.image
    plane = plane_behind(replace(take, image=image, confidence=take.confidence * 0 + 1), armature, False)
    head = armature.data.bones[read_rig(armature).bone_map["head"]].head_local
    aside, behind, above = plane.translation - head
    assert abs(aside) < 0.6 and 0.2 < behind < 1 and abs(above) < 0.25 and plane.to_scale().z < 2


@pytest.fixture
def with_a_gap(stored, tmp_path):
    """Bakes a walk whose performer is lost from 0.4 to 0.8 s."""
    take = take_of(walk(rate=50))
    seen = ((take.times < 0.399) | (take.times > 0.799))[:, None]
    write_take(replace(take, confidence=take.confidence * seen), tmp_path / "gap.npz")
    armature, stored.filepath, stored.markers = make_rig(), str(tmp_path / "gap.npz"), True
    stored.start_frame = 101
    bpy.ops.posebake.bake()
    return armature


def test_the_report_is_in_frames_and_sets_warnings_apart(stored, with_a_gap):
    assert "Not in view: frames 113 to 125." in stored.report and "Warning" not in stored.report
    bpy.context.scene.posebake_bones.neck = read_rig(with_a_gap).bone_map["leftUpperArm"]
    bpy.ops.posebake.bake()
    assert re.search("^Warning: The bone map gives the neck", stored.report, re.MULTILINE)


def test_markers_and_keypoints_go_with_their_bake(scene, stored, with_a_gap):
    scene.timeline_markers.new("Mine")
    data, action = with_a_gap.animation_data, with_a_gap.animation_data.action
    tidy(scene)
    assert len(scene.timeline_markers) > 1 and len(stick_figure(scene))
    data.action = None
    tidy(scene)
    assert (
        scene.timeline_markers.keys() == ["Mine"] and not len(stick_figure(scene)) and stored.is_report_stale
    )
    data.action = action
    tidy(scene)
    assert len(stick_figure(scene)) and not stored.is_report_stale
    bpy.data.actions.remove(action)
    tidy(scene)
    assert "points" not in stored.preview


def test_a_bake_without_markers_clears_the_last_ones(scene, stored, with_a_gap):
    stored.markers = False
    bpy.ops.posebake.bake()
    assert not scene.timeline_markers


def test_moments_in_messages_become_frames():
    text = "Cuts at 0.50, 1.00 s. Choose a range within 0 to 2.00 s. It lasts 2.00 s. No face is at 1 s."
    assert in_frames(text, lambda s: 1 + round(10 * s), lambda s: 101 + round(10 * s)) == (
        "Cuts at frames 106, 111. Choose a range within frames 1 to 21. It lasts 2.00 s. "
        "No face is at frame 11."
    )


def test_no_message_that_a_panel_may_show_keeps_its_flag():
    addon, left, count = Path(posebake.__file__).parent, [], 0
    for folder in ("blender", "capture", "export", "formats", "pipeline", "reconstruct", "retarget", "views"):
        for path in (path for path in (addon / folder).rglob("*.py") if path.name != "messages.py"):
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = [
                str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings
            ]
            flagged = [text for text in texts if re.search(r"[ (]--[a-z]", text)]
            count += len(flagged)
            left += [text for text in flagged if "--" in without_flags(text)]
    assert count > 30 and left == []
