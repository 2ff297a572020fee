"""Whatever a release stored opens with the values that it was saved with."""

import bpy
import numpy as np
import pytest

import posebake
from compatibility import readings
from compatibility.readings import open_blend, read_json
from posebake.blender.armature import read_rig
from posebake.cli import main
from posebake.formats.take_file import read_take

GESTURE_FILES = (
    "gesture_schema_v3.json",
    "rest_pose.json",
    "motion_curves.json",
    "gesture_specs.json",
    "parameter_mapping_spec.json",
)


def run(*arguments):
    assert main(list(map(str, arguments))) == 0


def leaves(data, path=""):
    """Path to value, for everything inside nested dictionaries and lists."""
    if not isinstance(data, dict | list) or not data:
        return {path: data if data or not isinstance(data, dict | list) else "empty"}
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {place: leaf for key, value in items for place, leaf in leaves(value, f"{path}/{key}").items()}


def assert_holds(now, stored, tolerance=1e-6):
    """`now` has every value of `stored`, and may have more."""
    now, stored = leaves(now), leaves(stored)
    assert {path: now.get(path, "missing") for path in stored} == pytest.approx(stored, abs=tolerance)


def fields(data, path=""):
    """The path of every key. A list's items share one path, since their number is a measurement."""
    if isinstance(data, list):
        return {field for item in data for field in fields(item, f"{path}[]")}
    items = data.items() if isinstance(data, dict) else ()
    return {path} | {field for key, value in items for field in fields(value, f"{path}/{key}")}


@pytest.mark.parametrize("name", ["take.npz", "walk.npz"])
def test_a_take(release, name):
    take = read_take(release / name)
    with np.load(release / name) as stored:
        for field in set(stored) - {"posebake_take"}:
            assert np.array_equal(getattr(take, field), stored[field]), field


@pytest.mark.parametrize("name", ["plain.bones.json", "saved.bones.json"])
def test_a_bone_map(release, registered, name):
    armature, bones = (
        open_blend(release / "rig.blend").objects["Rig"],
        read_json(release / "plain.bones.json"),
    )
    assert read_rig(armature).bone_map != bones
    bpy.ops.posebake.load_map(filepath=str(release / name))
    assert read_rig(armature).bone_map == bones


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_a_job_file_with_its_report_and_receipts(release, kind):
    """A receipt holds a digest of the job's settings, so a skip also shows that each was read as before."""
    folder = release / f"batch-{kind}"
    stored = read_json(folder / "batch-report.json")
    run("batch", release / f"jobs.{kind}", "-o", folder)
    report = read_json(folder / "batch-report.json")
    assert fields(stored) <= fields(report)
    (was,), (now,) = stored["jobs"], report["jobs"]
    assert_holds(now, {key: was[key] for key in ("name", "output", "action", "frames", "rate", "error")})
    # Another version bakes again, as docs/batch.md says.
    assert now["status"] == ("skipped" if release.name == posebake.__version__ else "baked")


def test_a_gesture_config_is_saved_as_it_was_loaded(release, registered):
    config = release / "gestures" / "config.json"
    stored = read_json(config)
    bpy.ops.posebake.load_gestures(filepath=str(config))
    bpy.ops.posebake.save_gestures(filepath=str(config.with_name("again.json")))
    assert_holds(read_json(config.with_name("again.json")), stored)


def test_a_gesture_schema_plays_as_it_did(release):
    for name, poses in read_json(release / "readings.json")["gestures"].items():
        assert np.array(readings.gesture_poses(release, name)) == pytest.approx(np.array(poses), abs=0.005)


def test_an_export_over_gesture_files_keeps_their_fields_seeds_and_values(release):
    folder = release / "gestures"
    stored = [read_json(folder / name) for name in GESTURE_FILES]
    for name in GESTURE_FILES[1:]:  # Only the schema is read back; other programs read these.
        (folder / name).unlink()
    run("gestures", folder / "config.json")
    now = [read_json(folder / name) for name in GESTURE_FILES]
    for name, old, new in zip(GESTURE_FILES, stored, now, strict=True):
        assert fields(old) - fields(new) == set(), name
    was, gestures = stored[0]["gestures"], now[0]["gestures"]
    assert gestures["flap"] == was["flap"]
    # Measured again, so the values may improve: docs/gestures.md promises 2 degrees.
    swings = {key: value for key, value in was["walk"].items() if key.endswith(".rot")}
    assert_holds(gestures["walk"], swings | {"gesture_type": was["walk"]["gesture_type"]}, tolerance=2)


def test_a_pointing_library(release):
    library, again = release / "library.json", release / "again.json"
    where = ["--rig", release / "rig.blend", "--target", 2, -2, 1.5, "-o", release / "pointing.bvh"]
    run("point", library, *where, "--save-library", again)
    assert_holds(read_json(again)["examples"], read_json(library)["examples"], tolerance=1e-4)


def test_sidebar_settings_and_the_kept_bone_map(release, registered):
    stored = read_json(release / "readings.json")["sidebar"]
    del stored["posebake"]["version"]  # A migration raises it.
    assert_holds(readings.sidebar_values(release), stored)


def test_a_stored_range_and_person_belong_to_the_stored_input(release, registered):
    stored = open_blend(release / "sidebar.blend").posebake
    before = stored.settings()
    assert (before.start, before.end, before.person, before.start_frame) == (0.25, 2, 2, 2)
    assert stored.use_range and stored.use_focal_length and not stored.use_neutral_time
    assert stored.settings_for_any_clip().end == 0
    stored.source = "FILE"
    assert (stored.start, stored.end, stored.person) == (0, 0, 1)
    stored.source = "ACTION"
    assert stored.settings() == before


def test_a_puppet_plays_and_bakes_again_with_its_weights(release, registered):
    stored = np.array(read_json(release / "readings.json")["flag"])
    near = pytest.approx(stored, abs=0.02 * np.ptp(stored, axis=0).max())
    scene = open_blend(release / "puppet.blend")
    assert np.array(readings.flag_bounds()) == near
    # That release keyed a puppet frame for frame, whatever the scene's rate.
    scene.render.fps = round(read_take(release / "walk.npz").rate)
    older = set(bpy.data.actions)
    assert bpy.ops.posebake.bake_puppet() == {"FINISHED"}
    assert older < set(bpy.data.actions) and "muted and kept" in scene.posebake_puppet.report
    assert np.array(readings.flag_bounds()) == near
    scene.objects["flag"].select_set(True)
    bpy.ops.posebake.reset_puppet_weights()
    bpy.ops.posebake.bake_puppet()
    assert np.array(readings.flag_bounds()) != near
