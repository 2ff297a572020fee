import json
import shutil

import bpy
import numpy as np
import pytest
from rigs import make_rig, posed_limbs

from posebake.blender.inputs import load_input
from posebake.core.arrays import angle_between
from posebake.core.jobs import finish
from posebake.core.settings import Settings


@pytest.fixture
def gestures(stored, scene):
    return scene.posebake_gestures


@pytest.fixture
def schema(tmp_path):
    meta = {"source": "seed", "cycle_period_frames": 25}
    entry = {"_meta": meta, "gesture_type": "cyclic", "arm_left.rot": 70, "root.x_sway": 40}
    path = tmp_path / "schema.json"
    path.write_text(json.dumps({"meta": {"version": "3.0"}, "gestures": {"flap": entry}}))
    return path


def test_a_cyclic_action_repeats(gestures, scene, schema):
    armature, scene.render.fps, gestures.schema = make_rig(), 24, str(schema)
    bpy.ops.posebake.gesture_action()
    action = armature.animation_data.action
    assert (action.name, tuple(action.frame_range), action.use_cyclic) == ("flap", (1, 21), True)
    limbs = posed_limbs(armature, [1, 11, 21, 51])
    assert np.degrees(angle_between(limbs[0, 0], limbs[1, 0])) == pytest.approx(70, abs=1)
    assert limbs[2:] == pytest.approx(limbs[:2], abs=1e-4)

    gestures.gesture = "absent"
    with pytest.raises(RuntimeError, match="no gesture 'absent'"):
        bpy.ops.posebake.gesture_action()
    assert list(bpy.data.actions) == [action]


def test_a_schema_is_an_input_at_the_scenes_rate(scene, schema):
    scene.render.fps = 60
    motion = finish(load_input(schema, Settings(), action="flap")).motion
    assert (motion.rate, len(motion.root)) == (60, 51)


def test_a_config_is_loaded_extended_saved_and_exported(gestures, take_file, tmp_path):
    shutil.copy(take_file, tmp_path)
    path, characters = tmp_path / "config.json", {"chick": {"artboard": [512, 512]}}
    listed = {"walk": {"video": "walk.npz", "end": 0.8}}
    path.write_text(json.dumps({"gestures": listed, "characters": characters}))
    assert not bpy.ops.posebake.export_gestures.poll()
    bpy.ops.posebake.load_gestures(filepath=str(path))
    bpy.ops.posebake.add_gestures(directory=str(tmp_path), files=[{"name": "walk.npz"}])
    bpy.ops.posebake.save_gestures(filepath=str(path))
    both = listed | {"walk_2": {"video": "walk.npz"}}
    assert json.loads(path.read_text()) == {"gestures": both, "characters": characters}

    bpy.ops.posebake.remove_gesture()
    path.write_text("{")
    with pytest.raises(RuntimeError, match="not JSON"):
        bpy.ops.posebake.load_gestures(filepath=str(path))
    assert not bpy.ops.posebake.gesture_dashboard.poll()
    bpy.ops.posebake.export_gestures()
    assert list(json.loads((tmp_path / "gesture_schema_v3.json").read_text())["gestures"]) == ["walk"]
    assert bpy.ops.posebake.gesture_dashboard.poll()
    armature = make_rig()
    bpy.ops.posebake.gesture_action()
    assert armature.animation_data.action.name == "walk"
