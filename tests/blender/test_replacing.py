import bpy
import pytest
from motions import walk
from rigs import make_rig

from posebake.blender.actions import curves_of
from posebake.blender.baking import bake_motion
from posebake.blender.replacing import bake_replacing
from posebake.core.errors import PosebakeError
from posebake.core.settings import Settings


@pytest.fixture
def armature():
    return make_rig()


def bake(armature, source="clip", span=(0, 9), **settings):
    motion = walk().frames(slice(8))
    return bake_replacing(
        armature, source, lambda: bake_motion(armature, motion, "Walk", Settings(**settings)), span=span
    )


@pytest.mark.parametrize("push", [False, True])
def test_a_new_bake_takes_the_place_and_the_name_also_after_saving(armature, tmp_path, push):
    bake(armature, push_to_nla=push)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "rig.blend"))
    armature = bpy.data.objects["Rig"]
    armature.name = "Hero"
    new = bake(armature, push_to_nla=push, start_frame=5)
    assert bpy.data.actions.keys() == ["Walk"] and new.action.frame_range[0] == 5
    assert armature.animation_data.nla_tracks.keys() == ["Walk"] * push


def first_key(action):
    return next(curves_of(action)).keyframe_points[2]


def give_to_another(action):
    bpy.data.objects.new("Other", None).animation_data_create().action = action


@pytest.mark.parametrize(
    "edit",
    [
        lambda action: setattr(first_key(action).co, "y", 0.123),
        lambda action: setattr(first_key(action), "interpolation", "CONSTANT"),
        lambda action: next(curves_of(action)).modifiers.new("NOISE"),
        lambda action: setattr(action, "name", "Keeper"),
        lambda action: bpy.data.objects["Rig"].animation_data.nla_tracks.new().strips.new("Mine", 40, action),
        give_to_another,
    ],
)
def test_what_the_artist_has_touched_is_kept_and_named(armature, edit):
    edit(first := bake(armature).action)
    second = bake(armature)
    assert len(bpy.data.actions) == 2 and f'"{first.name}" is edited or in use' in second.notes[0]


def test_other_clips_ranges_and_armatures_are_left_alone(armature):
    bake(armature, span=(0, 2))
    bake(armature, span=(2, 4))
    bake(armature, source="another")
    bake(make_rig())
    assert len(bpy.data.actions) == 4


def test_a_failed_bake_leaves_the_earlier_one_playing(armature):
    first = bake(armature).action
    with pytest.raises(PosebakeError):
        bake(armature, cycle=True)  # too short
    assert armature.animation_data.action == first
    assert bake(armature).action.name == "Walk"


def test_the_operator_replaces_by_choice_and_corrections_are_no_edit(stored, armature, take_file):
    stored.filepath = str(take_file)
    for _ in range(2):  # as released, for a script that does not ask
        bpy.ops.posebake.bake()
    assert bpy.data.actions.keys() == ["walk", "walk.001"]
    texts = len(bpy.data.texts) // 2
    fields = bpy.context.window_manager.posebake_fix
    fields.first, fields.last = 5, 15
    assert bpy.ops.posebake.correct_range(kind="smooth") == {"FINISHED"}
    stored.replace = True
    bpy.ops.posebake.bake()
    assert bpy.data.actions.keys() == ["walk"] and len(bpy.data.texts) == texts

    stored.first_frame, stored.last_frame, stored.lay_over = 10, 20, True
    for _ in range(2):
        bpy.ops.posebake.bake()
    assert len(bpy.data.actions) == len(armature.animation_data.nla_tracks) == 2
