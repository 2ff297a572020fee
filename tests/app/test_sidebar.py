import shutil

import pytest

pytestmark = pytest.mark.app

RUNNING = "addon('blender.sidebar.job_operator').running"
ACTIONS = "[action.name for action in bpy.data.actions]"
STORED = "bpy.context.scene.posebake"


def test_bake_cancel_undo_and_preview(window, clip):
    window.screenshot("no-clip")
    window(f"{STORED}.filepath = {str(clip)!r}")
    window.screenshot("no-armature")
    window("bpy.context.view_layer.objects.active = bpy.data.objects['Armature']")
    window("with inside('WINDOW'): bpy.ops.ed.undo_push()")  # as a click would have
    before = window(ACTIONS)

    window.click("posebake.bake")
    window.wait_for(f"{RUNNING} and {RUNNING}.progress.stage == 'Tracking'")
    window.press("ESC")
    assert window(f"{RUNNING} is None")
    assert window(ACTIONS) == before

    window.click("posebake.bake")
    window.wait_for(f"{RUNNING} and {RUNNING}.progress.seconds_left")
    window.screenshot("progress")
    window.wait_for(f"not {RUNNING}")
    assert window("bpy.data.objects['Armature'].animation_data.action.name") == "video"

    window.press("Z", ctrl=True)
    assert window(ACTIONS) == before
    assert window(f"{STORED}.filepath") == str(clip)
    window.press("Z", ctrl=True, shift=True)
    assert "video" in window(ACTIONS)

    window(f"{STORED}.show_clip = {STORED}.show_keypoints = True")
    window("""
with inside('WINDOW'):
    bpy.ops.view3d.view_axis(type='FRONT')
space = view().spaces.active
space.region_3d.view_location, space.region_3d.view_distance = (0.9, 0, 1), 5
space.shading.color_type = 'TEXTURE'
""")
    for frame in (1, 15, 28):
        window(f"bpy.context.scene.frame_set({frame})")
        window.screenshot(f"preview-{frame}")
    # The clip runs at 60 frames a second and the scene at 24.
    shown = window(f"{STORED}.preview.empty.image_user.frame_offset") + 28
    assert shown == pytest.approx(1 + 27 * 60 / 24, abs=1)

    assert window("len(addon('blender.sidebar.overlay').stick_figure(bpy.context.scene))") > 10


def test_a_failed_bake_says_why_in_the_panel(window, tmp_path):
    (tmp_path / "notes.mp4").write_text("not a video")
    window(f"{STORED}.filepath = {str(tmp_path / 'notes.mp4')!r}")
    window("bpy.context.view_layer.objects.active = bpy.data.objects['Armature']")
    before = window(ACTIONS)
    window.click("posebake.bake")
    window.wait_for("addon('blender.sidebar.job_operator').failure")
    window.screenshot("failure")
    failure = window("addon('blender.sidebar.job_operator').failure")
    assert "notes.mp4" in failure and str(tmp_path) not in failure
    assert window(ACTIONS) == before


def test_movie_clip_in_pose_mode_and_working_on_meanwhile(window, clip, rig_file):
    shutil.copy(clip, rig_file.with_name("walk.mp4"))
    window(f"{STORED}.source, {STORED}.end = 'MOVIE_CLIP', 0.5")
    window(f"{STORED}.movie_clip = bpy.data.movieclips.load('//walk.mp4')")
    window("bpy.context.view_layer.objects.active = bpy.data.objects['Armature']")
    set_mode = "with inside('WINDOW'): bpy.ops.object.mode_set('EXEC_DEFAULT', True, mode={!r})".format
    window(set_mode("POSE"))
    before = window(ACTIONS)

    window.click("posebake.bake")
    window.wait_for(RUNNING)
    window(set_mode("EDIT"))
    window.wait_for(f"{RUNNING}.progress.stage.startswith('Waiting')")
    assert window(ACTIONS) == before
    window(set_mode("POSE"))
    window.wait_for(f"not {RUNNING}")
    assert window("bpy.data.actions['walk'].frame_range[:]") == [1, 13]
    window("show_panels('main', 'tracking', 'motion', 'keys', 'face')")
    window.screenshot("movie-clip")

    window.press("Z", ctrl=True)
    assert window(ACTIONS) == before
    assert window("bpy.data.objects['Armature'].mode") == "POSE"
