import pytest

pytestmark = pytest.mark.app

STORED = "bpy.context.scene.posebake_pointing"


def test_the_starter_library_points_at_the_cursor(window):
    window(f"""
bpy.context.view_layer.objects.active = bpy.data.objects['Armature']
bpy.context.scene.cursor.location = 1.5, -1.5, 1.8
{STORED}.show = True
show_panels('pointing')
_ = bpy.ops.posebake.add_target()
""")
    window("_ = bpy.ops.posebake.point()")
    window(f"bpy.context.scene.frame_set({STORED}.targets[0].frame)")
    window.screenshot("pointing")
    assert "pointed at with the left arm" in window(f"{STORED}.report")
