import pytest

pytestmark = pytest.mark.app

STATE = "addon('live.blender.state')"
POSE = "[round(v, 5) for b in rig.pose.bones for row in b.matrix_basis for v in row]"


def test_the_character_follows_a_clip_and_the_recording_is_baked(window, data, clip, tmp_path):
    window(f"""
rig = bpy.context.view_layer.objects.active = bpy.data.objects['Armature']
live = bpy.context.window_manager.posebake_live
live.source, live.clip, live.loop = 'CLIP', {str(data / "truth/opencap_squat/video.mp4")!r}, True
live.folder = {str(tmp_path / "takes")!r}
space = view().spaces.active.region_3d
space.view_location, space.view_distance = (0.3, 0, 0.9), 3.2
show_panels('live')
hips = lambda: (rig.matrix_world @ rig.pose.bones['Hips'].head).z
standing = hips()
""")
    before = window(POSE)
    window("_ = bpy.ops.posebake.live_start()")
    window.wait_for(f"{STATE}.current.session.last and hips() < standing - 0.2")
    window.wait_for(f"{STATE}.current.session.picture is not None")
    window.screenshot("live")
    window("_ = bpy.ops.posebake.live_record()")
    window.wait_for("hips() > standing - 0.05")
    window.wait_for(f"{STATE}.current.session.recorded_seconds > 1")
    window.screenshot("live_recording")
    window(f"worker = {STATE}.current.session.source.workers.processes[0]")
    window("with inside('WINDOW'): bpy.ops.posebake.live_stop()")
    assert window("worker.poll()") is not None
    window.wait_for("rig.animation_data and rig.animation_data.action")
    window.screenshot("live_baked")
    (saved,) = (tmp_path / "takes").glob("*.npz")
    assert window(f"str({STATE}.current.saved)") == str(saved) and window(POSE) != before

    # A recording is baked when its clip ends.
    window(f"live.loop, live.clip = False, {str(clip)!r}")
    window("first = rig.animation_data.action.name")
    window("with inside('WINDOW'): bpy.ops.posebake.live_record()")
    window.wait_for("rig.animation_data.action.name != first")

    window("with inside('WINDOW'): bpy.ops.posebake.live_start()")
    window(f"worker = {STATE}.current.session.source.workers.processes[0]")
    window.press("Z", ctrl=True)
    assert window(f"{STATE}.current.session is None and worker.poll() is not None")
