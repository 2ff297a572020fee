import pytest
from motions import take_of, walk

from posebake.formats.take_file import write_take

pytestmark = pytest.mark.app

ASSIGNED = """
weights, curve = addon('puppet.blender.weights'), bpy.data.objects['head'].data
sum(map(bool, weights.overrides(curve, weights.points_of(curve))))
"""


def test_the_fox_is_imported_baked_and_weighted(window, tmp_path):
    write_take(take_of(walk()), tmp_path / "walk.npz")
    window(f"""
bpy.data.batch_remove(list(bpy.data.objects))
bpy.context.scene.posebake.filepath = {str(tmp_path / "walk.npz")!r}
bpy.context.scene.posebake_puppet.bone = 'nose3-nose4'
show_panels('puppet')
""")
    window.click("posebake.import_puppet")
    window.wait_for("'fox' in bpy.data.objects")
    window.click("posebake.bake_puppet")
    window.wait_for("bpy.data.objects['head'].data.shape_keys")
    assert window("[a.name for a in bpy.data.actions if a.users]") == ["fox"]
    window("""
bpy.context.scene.frame_set(12)
view().spaces.active.region_3d.view_perspective = 'CAMERA'
bpy.context.view_layer.objects.active = bpy.data.objects['head']
bpy.data.objects['head'].select_set(True)
""")
    window.screenshot("puppet_baked")
    window.press("TAB")
    window.press("A")
    window.click("posebake.assign_puppet_weight")
    window.screenshot("puppet")
    assert window(ASSIGNED) == 6
    window.press("Z", ctrl=True)
    assert window(ASSIGNED) == 0
