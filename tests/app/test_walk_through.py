"""What a new artist tries, and what goes wrong for them, in as few windows as will do."""

import shutil

import pytest
from clips import H264, ffmpeg, person_clip
from motions import take_of, walk

from posebake.formats.take_file import write_take

pytestmark = pytest.mark.app

JOBS = "addon('blender.sidebar.job_operator')"
STORED = "bpy.context.scene.posebake"
ACTIONS = "bpy.data.actions.keys()"
SELECT = "bpy.context.view_layer.objects.active = bpy.data.objects['Armature']"
EXTENSION = "module='bl_ext.user_default.posebake'"


def finish(window, operator):
    window.click(f"posebake.{operator}")
    window.settle()
    window.wait_for(f"not {JOBS}.running")
    assert window(f"{JOBS}.failure") == ""


def start_tracking(window):
    window("with inside('WINDOW'): bpy.ops.posebake.bake('INVOKE_DEFAULT', True)")
    assert window(f"bool({JOBS}.running)")


def test_blender_starts_without_numpy(app):
    app.script("import bpy, sys; bpy.context.scene.posebake; assert 'numpy' not in sys.modules")


def test_first_bake_then_saving_moving_deleting_and_disabling(window, clip, tmp_path):
    (folder := tmp_path / "Мои клипы").mkdir()
    video = person_clip(folder / "шаг 1.mp4")
    window(f"{SELECT}; {STORED}.filepath = {str(video)!r}")
    window.screenshot("first")
    finish(window, "bake")
    assert window(ACTIONS) == ["шаг 1"]
    window(f"{STORED}.show_clip = {STORED}.show_keypoints = True")
    window.screenshot("first-baked")

    saved = str(folder / "сцена.blend")
    window(f"_ = bpy.ops.wm.save_as_mainfile(filepath={saved!r})")
    shutil.move(video, tmp_path / "moved.mp4")
    window(f"_ = bpy.ops.wm.open_mainfile(filepath={saved!r}, load_ui=False)")
    assert "шаг 1" in window(ACTIONS) and not window("bpy.ops.posebake.bake.poll()")
    window(f"for {STORED}.show_clip in (False, True, False, True): pass")
    assert window(f"{STORED}.report").count("has moved") == 1
    window.screenshot("moved-clip")

    window(f"{STORED}.filepath = {str(clip)!r}")
    before = window(ACTIONS)
    start_tracking(window)
    window(f"with inside('WINDOW'): bpy.ops.preferences.addon_disable({EXTENSION})")
    window.settle()
    assert not window("hasattr(bpy.context.scene, 'posebake')")
    window(f"with inside('WINDOW'): bpy.ops.preferences.addon_enable({EXTENSION})")
    window.show_sidebar()
    assert window(f"{STORED}.filepath") == str(clip)

    start_tracking(window)
    window("bpy.data.objects.remove(bpy.data.objects['Armature'])")
    window.wait_for(f"not {JOBS}.running")
    window.screenshot("deleted-armature")
    assert "Armature is no longer in the scene" in window(f"{JOBS}.failure")
    assert window(ACTIONS) == before


def test_two_people_are_chosen_from_pictures(window, data, tmp_path):
    twice = "scale=-2:640,split[a][b];[b]hflip[c];[a][c]hstack"
    source = data / "truth/opencap_squat/video.mp4"
    ffmpeg("-i", source, "-t", 1.2, "-r", 15, "-filter_complex", twice, *H264.split(), tmp_path / "two.mp4")
    window(f"{SELECT}; {STORED}.filepath = {str(tmp_path / 'two.mp4')!r}")
    window(f"{STORED}.parts = {{'body'}}; show_panels('people')")
    window("with inside('WINDOW'): bpy.ops.posebake.find_people('INVOKE_DEFAULT', True)")
    window.wait_for(f"not {JOBS}.running")
    window(f"""
first, second, *_ = {STORED}.people
first.armature, second.armature = bpy.data.objects['Armature'], bpy.data.objects['Armature'].copy()
bpy.context.scene.collection.objects.link(second.armature)
""")
    assert window(f"all(addon('blender.sidebar.people')._icon(p.portrait) for p in {STORED}.people)")
    window.screenshot("people")
    finish(window, "bake_people")
    assert window("[p.armature.animation_data.action.name for p in (first, second)]") == [
        "two",
        "two person 2",
    ]


def test_other_inputs_and_second_life(window, data, tmp_path):
    window(f"{SELECT}; {STORED}.end = 1")
    for panel, name in (("sensors", "imu_leg_swing.sto"), ("keypoints", "opencap_markers.trc")):
        window(f"{STORED}.filepath = {str(data / 'keypoints' / name)!r}")
        window("show_panels('main', 'sensors', 'keypoints')")
        finish(window, "bake")
        window.screenshot(panel)
        assert window(f"addon('blender.sidebar.settings_panels').POSEBAKE_PT_{panel}.poll(bpy.context)")
        assert name.partition(".")[0] in window(ACTIONS)

    write_take(take_of(walk()), tmp_path / "walk.npz")
    window(f"{STORED}.filepath = {str(tmp_path / 'walk.npz')!r}")
    window(f"{STORED}_second_life.filepath = {str(tmp_path / 'walk.anim')!r}")
    window(f"{STORED}_second_life.motion = 'SOURCE'; show_panels('second_life')")
    finish(window, "export_second_life")
    window.screenshot("second-life")
    assert (tmp_path / "walk.anim").stat().st_size > 1000
