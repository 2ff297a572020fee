"""The Linux zip, installed in a clean profile of the real application, under an awkward name.

Run with `-m app`.

POSEBAKE_BLENDER      the command that starts Blender; `unshare -n blender` also takes the network away
POSEBAKE_SCREENSHOTS  a folder to keep pictures of the window in (needs ImageMagick)
"""

import shutil

import pytest
from app.driving import Application, virtual_display


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (profile := folder / "Мария Иванова/Blender profile").mkdir(parents=True)
    application = Application(profile)
    if not shutil.which(application.command[0]):
        pytest.skip("needs Blender on PATH, or its command in POSEBAKE_BLENDER")
    application.install(folder)
    yield application
    shutil.rmtree(folder)


@pytest.fixture(scope="session")
def clip(data):
    return data / "truth/opencap_walk/video.mp4"


@pytest.fixture(scope="session")
def rig_file(app, data, tmp_path_factory):
    """A character in a 24 fps scene, with nothing active."""
    path = tmp_path_factory.mktemp("rig") / "rig.blend"
    app.script(f"""
import bpy
bpy.data.batch_remove(list(bpy.data.objects))
bpy.ops.import_scene.gltf(filepath={str(data / "rigs/rpm_male_arkit.glb")!r}, disable_bone_shape=True)
bpy.ops.object.select_all(action="DESELECT")
bpy.context.view_layer.objects.active = None
bpy.ops.wm.save_as_mainfile(filepath={str(path)!r})
""")
    return path


@pytest.fixture(scope="session")
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    with virtual_display() as name:
        yield name


@pytest.fixture
def window(app, display, rig_file, tmp_path):
    """The rig file with the sidebar open. An error in drawing or in an operator fails the test."""
    with app.window(rig_file, display, tmp_path) as opened:
        yield opened
