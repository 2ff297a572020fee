"""From an empty scene to a moving character, and on to a clip of one's own."""

import shutil

import pytest

pytestmark = pytest.mark.app

RUNNING = "addon('blender.sidebar.job_operator').running"
STORED = "bpy.context.scene.posebake"
ACTIONS = "bpy.data.actions.keys()"
POSE = "[[*bone.location, *bone.rotation_quaternion] for bone in bpy.context.object.pose.bones]"
PUSH = "with inside('WINDOW'): bpy.ops.ed.undo_push()"
ON_SCREEN = """
from bpy_extras.view3d_utils import location_3d_to_region_2d as project
armature, shown = bpy.context.object, region('WINDOW')
heads = [armature.matrix_world @ bone.head for bone in armature.pose.bones]
places = [project(shown, view().spaces.active.region_3d, head) for head in heads]
[(x / (shown.width - region('UI').width), y / shown.height) for x, y in places]
"""


def drop(window, path):
    """What Blender calls when a file is let go over the viewport."""
    window.press("F20")  # only puts the mouse there
    files = f"directory={str(path.parent)!r}, files=[{{'name': {path.name!r}}}]"
    window(f"with inside('WINDOW'): bpy.ops.wm.drop_import_file('INVOKE_DEFAULT', {files})")
    window.settle()


def test_two_clicks_give_a_moving_character(window):
    window(f"bpy.data.batch_remove(list(bpy.data.objects))\n{PUSH}")
    window.screenshot("empty")
    window.click("posebake.add_sample_character")
    window.click("posebake.try_sample")
    window.wait_for("bpy.context.screen.is_animation_playing and bpy.context.scene.frame_current > 2")
    window("with inside('WINDOW'): bpy.ops.screen.animation_cancel()")
    assert window("bpy.context.scene.frame_end") == 73

    tops = []
    for frame in range(1, 74, 6):
        across, up = zip(*window(f"bpy.context.scene.frame_set({frame})\n{ON_SCREEN}"), strict=True)
        assert min(across + up) > 0 and max(across + up) < 1
        tops.append(max(up))
    assert min(tops) > 0.6 and max(tops) > min(tops) + 0.1  # large in the view, and jumping
    window.screenshot("sample")

    window.click("posebake.bake")
    window.wait_for(f"'It replaces' in {STORED}.report")
    assert not [name for name in window(ACTIONS) if name.endswith(".001")]
    for _ in range(4):
        window.press("Z", ctrl=True)
    assert window("[*bpy.data.objects, *bpy.data.actions] == []")


def test_a_dropped_clip_is_scrubbed_baked_and_reopened(window, clip, data, tmp_path):
    window("view().spaces.active.show_region_ui = False")
    drop(window, motion := data / "mocap/cmu_02_01_walk.bvh")
    window.press("U")  # Blender may offer its own importer too
    window.wait_for(f"{STORED}.filepath == {str(motion)!r} and {STORED}.last_frame > 50")
    assert window("view().spaces.active.show_region_ui and region('UI').active_panel_category") == "Posebake"

    drop(window, video := tmp_path / shutil.copy(clip, tmp_path / "шаг.mp4"))
    window.screenshot("drop")
    window.press("U")  # Use in Posebake, beside Blender's Add Empty Image
    window.wait_for(f"{STORED}.filepath == {str(video)!r} and {STORED}.last_frame == 31")
    window.click("posebake.use_armature")
    window.click("posebake.scrub_clip", across=0.7)
    for frame, end in ((10, "first_frame"), (22, "last_frame")):
        window(f"bpy.context.scene.frame_set({frame})")
        window.click("posebake.range_from_playhead", across=0.85, having=end)
    window.screenshot("scrubbing")
    window(f"{STORED}.show_clip = {STORED}.markers = True")
    window.click("posebake.bake")
    window.wait_for(f"{STORED}.report")
    assert window("bpy.data.actions['шаг'].frame_range[:]") == pytest.approx([10, 22], abs=0.01)

    saved = str(tmp_path / "saved.blend")
    window(
        f"_ = bpy.ops.wm.save_as_mainfile(filepath={saved!r}), bpy.ops.wm.open_mainfile(filepath={saved!r})"
    )
    window.screenshot("reopened")
    drawn = f"{STORED}.preview.empty.evaluated_get(bpy.context.evaluated_depsgraph_get())"
    assert window(f"{drawn}.image_user.frame_current") == pytest.approx(1 + 21 * 60 / 24, abs=1)
    window("bpy.data.actions.remove(bpy.data.actions['шаг'])")
    window.wait_for(f"not {STORED}.preview.empty and not bpy.context.scene.timeline_markers")


def test_the_rough_body_shows_while_tracking_and_leaves_no_trace(window, data):
    window.click("posebake.use_armature")
    window(f"{STORED}.filepath = {str(data / 'truth/opencap_squat/video.mp4')!r}\n{PUSH}")
    own, actions = window(POSE), window(ACTIONS)

    window.click("posebake.bake")
    window.wait_for(f"{POSE} != {own}")
    assert window(f"{RUNNING}.progress.stage") == "Tracking"
    window(PUSH)  # a step that holds the rough pose
    window.screenshot("rough")
    window.press("ESC")
    assert window(f"{RUNNING} is None") and (window(POSE), window(ACTIONS)) == (own, actions)
    window(PUSH)
    window.press("Z", ctrl=True)
    assert window(POSE) == own

    window.click("posebake.bake")
    window.wait_for(f"{POSE} != {own}")
    window.press("F19")  # any key might start an edit
    assert window(f"bool({RUNNING})") and window(POSE) == own
    window.press("ESC")
