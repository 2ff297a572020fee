import bpy
import numpy as np
import pytest
from second_life_files import play_anim

from posebake.core.files import ASSETS
from posebake.second_life.settings import MOST_SECONDS, Playback


@pytest.fixture
def chosen(stored, scene):
    return scene.posebake_second_life


def test_the_panel_has_the_formats_defaults_and_limits(chosen):
    defaults = vars(Playback())
    assert {name: getattr(chosen, name) for name in defaults} == pytest.approx(defaults)
    chosen.priority = chosen.ease_in = chosen.ease_out = 1000
    assert (chosen.priority, chosen.ease_in, chosen.ease_out) == (6, MOST_SECONDS, MOST_SECONDS)


def test_the_button_exports_the_source_and_the_baked_action_alike(stored, chosen, scene, take_file, tmp_path):
    played = []
    assert not bpy.ops.posebake.export_second_life.poll()
    stored.filepath, stored.foot_lock = str(take_file), False
    bpy.ops.import_scene.gltf(filepath=str(ASSETS / "rigs" / "a_pose.glb"))
    bpy.context.view_layer.objects.active = next(item for item in scene.objects if item.type == "ARMATURE")
    bpy.ops.posebake.bake()
    for chosen.motion in ("SOURCE", "ACTIVE"):
        chosen.filepath = str(tmp_path / chosen.motion)
        assert bpy.ops.posebake.export_second_life() == {"FINISHED"}
        played.append(play_anim(tmp_path / f"{chosen.motion}.anim", np.linspace(0, 1, 5)))
    (turns, path), (baked_turns, baked_path) = played
    assert baked_path == pytest.approx(path, abs=0.03)
    for joint in ("mHipLeft", "mKneeRight", "mElbowLeft"):
        assert baked_turns[joint] == pytest.approx(turns[joint], abs=0.05)
