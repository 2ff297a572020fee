import pytest
from batches import statuses
from clips import person_clip
from motions import take_of, walk

from posebake.formats.take_file import write_take

pytestmark = pytest.mark.app


@pytest.fixture
def takes(tmp_path):
    write_take(take_of(walk()), tmp_path / "takes/walk.npz")
    (tmp_path / "takes/broken.bvh").write_text("HIERARCHY")
    return tmp_path / "takes"


def test_a_batch_in_the_background_uses_the_open_file(app, rig_file, takes, tmp_path):
    person_clip(takes / "clip.mp4")
    script = ["--python", app.extension / "headless.py", "--"]
    done = app.run("--background", rig_file, *script, "batch", takes, "-o", tmp_path / "out")
    assert done.returncode == 1, done.stderr
    assert statuses(tmp_path / "out") == {"broken": "failed", "clip": "baked", "walk": "baked"}, done.stderr


def test_the_panel_bakes_a_folder(app, window, takes, tmp_path):
    window(f"""
chosen = bpy.context.scene.posebake_batch
chosen.source, chosen.folder = {str(takes)!r}, {str(tmp_path / "out")!r}
bpy.context.view_layer.objects.active = bpy.data.objects['Armature']
show_panels('batch')
""")
    window.click("posebake.bake_folder")
    window.wait_for("addon('batch.blender.panel')._last_run")
    window.press("F20")  # does nothing but take the mouse off the panel
    window.screenshot("batch")
    assert statuses(tmp_path / "out") == {"broken": "failed", "walk": "baked"}
    assert window("len(bpy.data.actions)") == 0
    app.script(
        "import bpy; assert bpy.data.objects['Armature'].animation_data.action.name == 'walk'",
        tmp_path / "out/rig.blend",
    )
