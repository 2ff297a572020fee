"""Further views from the sidebar and the command line, and their sound through Blender's decoder."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from clips import ffmpeg, numbered_clip
from filmed_twice import calibration, seen_from, written
from mathutils import Vector
from rigs import make_rig
from rooms import heard, room_sound

from posebake.capture.sound import heard_offsets
from posebake.cli import main
from posebake.core.jobs import finish
from posebake.fix.blender.session import Session
from posebake.fix.showing import pictured_joints
from posebake.formats.take_file import write_take


def with_sound(path, samples, options):
    sources = "-f lavfi -i color=s=64x48:r=5 -f f32le -ar 8000 -i - -shortest"
    ffmpeg(*sources.split(), *options.split(), path, feed=samples.astype(np.float32).tobytes())
    return path


def test_the_sound_is_heard_past_a_clip_that_has_none(tmp_path):
    pytest.importorskip("aud", reason="the bpy 4.2 wheel is built without sound")
    sound = room_sound(0)
    first = with_sound(tmp_path / "a.mp4", heard(sound, 3, 8, 1), "-ar 48000 -ac 2")
    second = with_sound(tmp_path / "側.mov", heard(sound, 1.25, 8, 2), "-ar 44100")
    mute = [numbered_clip(tmp_path / name, frames=2) for name in ("c.mp4", "d.mkv")]
    assert finish(heard_offsets(first, [*mute, second])) == {second: pytest.approx(1.75, abs=0.04)}
    assert list(heard_offsets(first, mute[:1])) == []  # no Blender is started


def test_the_sidebar_keeps_its_views_and_bakes_with_them(stored, tmp_path):
    make_rig()
    stored.filepath, stored.camera = str(written(tmp_path / "front.npz", 0)), True
    stored.calibration = str(calibration(tmp_path / "c.toml", side=70, front=0))
    for path in ("off.mp4", "//side.npz", stored.filepath, "gone.mp4"):
        bpy.ops.posebake.add_view()
        stored.views[-1].path = path
    stored.views[0].use, stored.views[1].has_offset, stored.views[1].offset = False, True, -0.3
    written(tmp_path / "side.npz", 70, 9)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    with pytest.raises(RuntimeError, match=r"gone\.mp4 is not there"):
        bpy.ops.posebake.bake()
    bpy.ops.posebake.remove_view(index=3)

    assert bpy.ops.posebake.bake() == {"FINISHED"}
    report = bpy.context.scene.posebake.report
    assert "front.npz is not used: it is given twice" in report and "27 mm from the calibration" in report
    assert "side.npz has an offset of -0." in report and "by the given one" in report
    first, second = (bpy.data.objects[name].matrix_world for name in ("Posebake Camera", "Posebake Camera 2"))
    apart = first.to_quaternion().rotation_difference(second.to_quaternion()).angle
    assert np.degrees(apart) == pytest.approx(70, abs=0.5)


def test_a_view_is_never_written_over(tmp_path, capsys):
    view = written(tmp_path / "b.npz", 70)
    (tmp_path / "out.bvh").hardlink_to(view)
    before, source = view.read_bytes(), str(written(tmp_path / "a.npz", 0))
    assert main(["bake", source, "--view", str(view), "-o", str(tmp_path / "out.bvh")]) == 1
    assert "would replace the input" in capsys.readouterr().err and view.read_bytes() == before


@pytest.fixture
def upright_side(stored, tmp_path):
    """The take of a second view that starts 9 frames late and is upright, after a bake with it."""
    side = seen_from(70, 9)
    side = replace(side, size=(960, 1280), image=side.image + np.array([-160, 280]))
    write_take(side, tmp_path / "b.npz")
    make_rig()
    stored.filepath, stored.views.add().path = str(written(tmp_path / "a.npz", 0)), str(tmp_path / "b.npz")
    stored.keep_contacts, stored.camera = False, True
    assert bpy.ops.posebake.bake() == {"FINISHED"}
    return side


def test_a_view_of_another_shape_is_framed_and_corrected(upright_side, scene):
    def wrist():
        return pictured_joints(Session(bpy.context).baked, 40, 2)["right_wrist"]

    scene.frame_set(41)
    seen = upright_side.select(["right_wrist"]).image[40 - 9, 0]
    assert np.abs(wrist() - seen).max() < 8
    # The scene is 1280 by 720, and the view's whole height is fitted into it.
    camera, lens = (
        bpy.data.objects["Posebake Camera 2"],
        Session(bpy.context).baked.motion.cameras[1].focal[0],
    )
    _, height, _ = world_to_camera_view(scene, camera, camera.matrix_world @ Vector((0, 640, -lens)))
    assert height == pytest.approx(1, abs=1e-3)

    wanted = seen + np.array([25, 0])
    bpy.ops.posebake.move_keypoint(keypoint="right_wrist", at=wanted, view=2)
    assert np.abs(wrist() - wanted).max() < 10
