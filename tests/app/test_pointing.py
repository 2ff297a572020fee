import pytest

pytestmark = pytest.mark.app

STORED = "bpy.context.scene.posebake_pointing"


def test_two_clicks_point_at_a_new_target_that_can_be_moved(window):
    window("""
bpy.context.view_layer.objects.active = bpy.data.objects['Armature']
space = view().spaces.active.region_3d
space.view_location, space.view_distance = (0.6, -0.3, 1), 4
show_panels('pointing')
""")
    window.screenshot("pointing_empty")
    window.click("posebake.add_target")
    window.wait_for("'Target' in bpy.data.objects")
    assert window("bpy.data.objects['Target'].location.y") < -1
    window("bpy.context.view_layer.objects.active = bpy.data.objects['Target']")
    for _ in range(2):
        window(f"{STORED}.report = ''; bpy.data.objects['Target'].location.z += 0.2")
        window.click("posebake.point")
        window.wait_for(f"{STORED}.report")
    assert "pointed at with the left arm" in window(f"{STORED}.report")
    assert window("[a.name for a in bpy.data.actions if a.name.startswith('Pointing')]") == ["Pointing"]
    window(f"_ = bpy.ops.posebake.add_target(); {STORED}.show = True")  # a script's target is only a place
    window(f"bpy.context.scene.frame_set({STORED}.targets[0].frame)")
    window.screenshot("pointing")
