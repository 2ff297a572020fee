import pytest
from other_readers import gltf_document

pytestmark = pytest.mark.app

HAND = "bpy.data.objects['Armature'].pose.bones['LeftHand'].head[:]"


def test_adapt_shows_on_the_frame_and_export_writes_the_takes(window, data, tmp_path):
    window(f"""
stored = bpy.context.scene.posebake
stored.filepath, stored.cycle = {str(data / "mocap/cmu_02_01_walk.bvh")!r}, True
bpy.context.view_layer.objects.active = bpy.data.objects['Armature']
space = view().spaces.active
space.region_3d.view_location, space.region_3d.view_distance = (0.5, 0, 1), 4
with inside('WINDOW'):
    bpy.ops.view3d.view_axis(type='FRONT')
    bpy.ops.posebake.bake()
""")
    window.wait_for("'cmu_02_01_walk' in bpy.data.actions")
    before = window(HAND)
    window("""
fields = bpy.context.scene.posebake_adapt
fields.arm_spacing, fields.hip_height = 30, -10
chosen = bpy.context.scene.posebake_export
stored.engine, stored.root_motion, chosen.takes = 'godot', True, 'CHOSEN'
bpy.data.actions['cmu_02_01_walk'].posebake_export = True
show_panels('export', 'adapt')
""")
    window(f"chosen.filepath = {str(tmp_path / 'hero')!r}")
    window.settle()
    assert window(HAND)[0] > before[0] + 0.1
    window.screenshot("adapt")

    objects = window("bpy.data.objects.keys()")
    window.click("posebake.export")
    window.wait_for("addon('export.blender.panel')._last_run")
    window.press("F20")  # does nothing but take the mouse off the panel
    window.screenshot("export")
    assert [take["name"] for take in gltf_document(tmp_path / "hero.glb")["animations"]] == [
        "cmu_02_01_walk-loop"
    ]
    assert window("bpy.data.objects.keys()") == objects
    assert window(HAND) == pytest.approx(before, abs=1e-4)
