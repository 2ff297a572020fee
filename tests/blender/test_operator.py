import subprocess
import sys

import bpy
import numpy as np
import pytest
from motions import take_of, walk
from rigs import make_rig, posed_limbs

import posebake
from posebake.blender.baking import bake_motion
from posebake.blender.sidebar import backdrop
from posebake.blender.sidebar.messages import without_flags, without_folders
from posebake.blender.sidebar.overlay import stick_figure
from posebake.core import humanoid
from posebake.core.settings import Settings


@pytest.fixture
def armature(stored, take_file):
    stored.filepath = str(take_file)
    return make_rig()


def skinned_mesh(armature):
    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.modifiers.new("Skin", "ARMATURE").object = armature


def test_registers_twice_and_leaves_nothing():
    for _ in range(2):
        posebake.register()
        assert hasattr(bpy.types, "POSEBAKE_PT_main") and bpy.context.scene.posebake.smoothing == 1
        posebake.unregister()
        assert not [name for name in dir(bpy.types) if name.startswith("POSEBAKE")]
        assert not hasattr(bpy.context.scene, "posebake")


def test_enabling_imports_only_the_sidebar():
    code = """
import sys, bpy
sys.modules["numpy"] = None  # importing it now fails, even if Blender has loaded it
import posebake
posebake.register()
posebake.unregister()
print("Loaded", *(name[9:] for name in sys.modules if name.startswith("posebake.")), flush=True)
"""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120, check=False
    )
    assert "Loaded" in done.stdout, done.stderr
    loaded = done.stdout.partition("Loaded")[2].splitlines()[0].split()
    # Of a feature, only its settings and its Blender code. Of the stages, nothing.
    rest = {name for name in loaded if "." in name and not {"blender", "settings"} & set(name.split("."))}
    assert rest == {
        "core.adaptation",
        "core.errors",
        "core.file_ends",
        "core.files",
        "core.host",
        "core.jobs",
        "core.options",
        "core.processes",
        "core.scratch",
        "core.view_files",
        "formats.foreign",
        "formats.readers",
        "formats.text",
    }


def test_the_bone_map_has_a_field_for_each_joint(scene, stored):
    assert set(scene.posebake_bones.bl_rna.properties.keys()) - {"rna_type", "name"} == set(humanoid.JOINTS)


def test_panels_for_one_kind_of_input_show_only_for_it(stored, take_file, tmp_path):
    def shown(path):
        stored.filepath = str(path)
        panels = {
            name: getattr(bpy.types, f"POSEBAKE_PT_{name}") for name in ("people", "keypoints", "sensors")
        }
        return {name for name, panel in panels.items() if panel.poll(bpy.context)}

    for name in ("walk.mp4", "walk.trc"):
        (tmp_path / name).write_text("PathFileType")
    assert shown("") == shown(take_file) == shown(tmp_path / "gone.mp4") == set()
    assert shown(tmp_path / "walk.mp4") == {"people"}
    assert shown(tmp_path / "walk.trc") == {"people", "keypoints"}
    stored.filepath, stored.person, stored.heading = str(take_file), 2, 90
    assert shown(take_file) == {"people", "sensors"}


def test_messages_lose_their_folders(tmp_path):
    (folder := tmp_path / "Мои клипы (new)").mkdir()
    text = f"{folder / 'a b.mp4'} is 1/2 of {folder / 'c.mp4'}. Use this and/or that / those."
    assert without_folders(text) == "a b.mp4 is 1/2 of c.mp4. Use this and/or that / those."


def test_messages_name_settings_by_their_labels():
    assert without_flags("Choose it with From and To (--start, --end).") == "Choose it with Range."
    assert (
        without_flags("Y is up (--up-axis). Give --fps or --map.")
        == "Y is up (Up Axis). Give Input Rate or the Bone Map panel."
    )


def test_only_footage_is_offered_as_a_backdrop(scene, stored, armature, tmp_path):
    bake = bake_motion(armature, walk(), "Walk", Settings())
    for name in ("walk.trc", "walk.npz", "walk.mp4"):
        (tmp_path / name).write_text("PathFileType")
        backdrop.remember(scene, tmp_path / name, take_of(walk()), armature, bake, Settings())
        assert bool(stored.preview.path) == (name == "walk.mp4")


def test_every_setting_has_a_tooltip(stored):
    hidden = {"rna_type", "name", "version", "report", "preview", "people", "people_of"}
    hidden |= {"report_of", "is_report_stale", "clips", "range_on_timeline"}
    assert {p.identifier for p in stored.bl_rna.properties if not p.description} <= hidden


def test_bakes_the_range_onto_the_armature_of_the_active_mesh(scene, stored, armature):
    skinned_mesh(armature)
    stored.start, stored.end, stored.start_frame = 0.2, 0.8, 240
    assert bpy.ops.posebake.bake() == {"FINISHED"}
    assert armature.animation_data.action.frame_range[:] == (240, 258)
    assert scene.frame_end == 258 and "240 to 258" in stored.report
    left_arm, right_arm = posed_limbs(armature, [250])[0, [0, 2], 2]
    assert left_arm < -0.2 and abs(right_arm) < 0.1


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda stored, _: setattr(stored, "filepath", ""), "Choose a video"),
        (lambda stored, _: setattr(stored, "source", "MOVIE_CLIP"), "open a movie clip"),
        (lambda stored, _: setattr(stored, "filepath", "/gone/walk.mp4"), "walk.mp4 is not there"),
        (lambda stored, _: setattr(stored, "parts", set()), "Parts cannot be nothing"),
        (lambda stored, _: (setattr(stored, "start", 2), setattr(stored, "end", 1)), "not after its start"),
        (lambda *_: bpy.ops.mesh.primitive_cube_add(), "No armature is active"),
        (lambda *_: bpy.ops.object.mode_set(mode="EDIT"), "Edit Mode"),
        (lambda _, rig: (skinned_mesh(rig), bpy.ops.object.mode_set(mode="EDIT")), "could not be undone"),
    ],
)
def test_a_disabled_button_says_why(stored, armature, spoil, reason):
    assert bpy.ops.posebake.bake.poll()
    spoil(stored, armature)
    with pytest.raises(RuntimeError, match=rf"poll\(\).*{reason}"):
        bpy.ops.posebake.bake()


def test_a_failed_bake_leaves_the_scene_alone(scene, stored, armature):
    stored.start, scene.frame_end = 5, 2
    with pytest.raises(RuntimeError, match="No person is in that range"):
        bpy.ops.posebake.bake()
    assert not bpy.data.actions and armature.animation_data is None
    assert (scene.frame_end, stored.report) == (2, "")


@pytest.fixture
def preview(scene, stored, armature, tmp_path):
    """Bakes a walk whose clip is a photo, with the given settings."""
    picture = bpy.data.images.new("Photo", 16, 9)
    picture.save(filepath=str(tmp_path / "photo.png"))
    bpy.data.images.remove(picture)

    def show(**settings):
        bake = bake_motion(armature, walk(), "Walk", Settings(**settings))
        backdrop.remember(
            scene, tmp_path / "photo.png", take_of(walk()), armature, bake, Settings(**settings)
        )
        bpy.context.view_layer.update()

    return show


@pytest.mark.parametrize("mirror", [False, True])
def test_keypoints_stand_behind_the_character_at_its_size(scene, armature, preview, mirror):
    armature.location.x = 5
    preview(mirror=mirror)
    points = stick_figure(scene).reshape(-1, 3)
    assert points[:, 1].min() > 0.5
    assert (points[:, 2].min(), points[:, 2].max()) == pytest.approx((0, 1.65), abs=0.2)
    # The person stands a metre to the side, and holds their right arm out toward the character.
    aside = (points[:, 0] - 5) * (-1 if mirror else 1)
    assert (aside.min(), aside.max()) == pytest.approx((0.3, 1.35), abs=0.15)


def test_keypoints_move_with_the_frame_and_survive_saving(scene, preview, tmp_path):
    preview()
    first = stick_figure(scene)
    scene.frame_set(10)
    later = stick_figure(scene)
    assert np.abs(later - first).max() > 0.02
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "rig.blend"))
    assert stick_figure(bpy.context.scene) == pytest.approx(later)


def test_the_clip_switch_cleans_up_and_keypoints_follow_the_picture(scene, stored, preview):
    preview()
    before = stick_figure(scene)
    assert len(before)
    stored.show_clip = True
    stored.preview.empty.location.x += 2
    bpy.context.view_layer.update()
    assert stick_figure(scene) - before == pytest.approx(np.broadcast_to([2, 0, 0], before.shape), abs=1e-4)
    preview()
    assert len(bpy.data.objects) == 2 and len(bpy.data.images) == 1
    stored.show_clip = False
    assert bpy.data.objects.keys() == ["Rig"] and not bpy.data.images
