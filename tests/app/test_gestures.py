import pytest
from motions import take_of, walk

from posebake.formats.take_file import write_take

pytestmark = pytest.mark.app

STORED = "bpy.context.scene.posebake_gestures"
FAILURE = "addon('blender.sidebar.job_operator').failure"


def test_gestures_are_exported_and_made_into_an_action(window, tmp_path):
    write_take(take_of(walk(4, speed=0)), tmp_path / "march.npz")
    window("bpy.context.view_layer.objects.active = bpy.data.objects['Armature']")
    window(f"_ = bpy.ops.posebake.add_gestures(directory={str(tmp_path)!r}, files=[{{'name': 'march.npz'}}])")
    window(f"{STORED}.schema = {str(tmp_path / 'schema.json')!r}")
    window("show_panels('gestures')")
    window.click("posebake.export_gestures")
    window.wait_for(f"{STORED}.report or {FAILURE}")
    assert window(FAILURE) == ""
    assert "march" in (tmp_path / "gesture_dashboard.html").read_text("utf-8")
    window.click("posebake.gesture_action")
    window.wait_for("'march' in bpy.data.actions")
    window.screenshot("gestures")
    window.press("Z", ctrl=True)
    assert not window("'march' in bpy.data.actions")
