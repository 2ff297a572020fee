import pytest

pytestmark = pytest.mark.app

STORED = "bpy.context.scene.posebake"
SCENE = "sorted(bpy.data.objects.keys()), bpy.context.scene.render.fps, len(bpy.data.meshes)"


def test_an_animation_file_bakes_and_the_map_draws(window, data):
    window("bpy.context.view_layer.objects.active = bpy.data.objects['Armature']")
    window(f"{STORED}.filepath = {str(data / 'rigs/cesium_man.gltf')!r}")
    before = window(SCENE)
    window.click("posebake.bake")
    window.wait_for(f"{STORED}.report or addon('blender.sidebar.job_operator').failure")
    assert window("addon('blender.sidebar.job_operator').failure") == ""
    assert window("bpy.data.objects['Armature'].animation_data.action.name") == "cesium_man"
    assert window(SCENE) == before

    window(f"{STORED}.source, {STORED}.report = 'ACTION', ''")
    window("bpy.context.scene.posebake_bones.leftHand = bpy.context.scene.posebake_bones.spine = ''")
    window("show_panels('main', 'bone_map')")
    window.screenshot("bone-map")
