"""Ranges in frames, switches for special values, and what belongs to one clip."""

import re
import shutil

import bpy
import pytest
from rigs import make_rig

import posebake
from posebake.blender.sidebar.length import length_of
from posebake.core.settings import OPTIONS, Settings


@pytest.fixture
def other(take_file, tmp_path):
    return str(shutil.copy(take_file, tmp_path / "other.npz"))


def test_a_video_has_a_length_and_can_be_scrubbed_before_any_bake(scene, stored):
    scene.render.fps, scene.frame_end, stored.filepath = 24, 10, str(posebake.SAMPLE_CLIP)
    assert (stored.first_frame, stored.last_frame) == (1, 184)  # 230 frames at 30 a second
    bpy.ops.posebake.scrub_clip()
    assert scene.frame_end == 184
    for end, frame in (("first_frame", 25), ("last_frame", 49)):
        scene.frame_set(frame)
        bpy.ops.posebake.range_from_playhead(end=end)
    assert stored.preview.empty.image_user.frame_offset + 49 == 61
    assert (stored.start, stored.end, stored.settings().start_frame) == (1, 2, 25)
    stored.last_frame = 900
    assert (stored.end, stored.last_frame) == (0, 184)
    stored.first_frame = 900
    assert stored.first_frame == 183
    stored.use_range = False
    assert stored.settings() == Settings()
    stored.filepath = "other.mp4"
    assert not (bpy.data.objects or bpy.data.images or bpy.data.movieclips or bpy.data.actions)


def test_a_file_that_is_no_video_has_no_length(stored, tmp_path):
    (tmp_path / "notes.mp4").write_text("not a video")
    stored.filepath = str(tmp_path / "notes.mp4")
    assert length_of(stored) is None and not bpy.ops.posebake.scrub_clip.poll()


@pytest.mark.parametrize("fps", [0, 25])
def test_a_range_is_keyed_alone_on_the_frames_that_were_chosen(stored, take_file, fps):
    armature, stored.filepath, stored.fps = make_rig(), str(take_file), fps
    bpy.ops.posebake.bake()
    assert armature.animation_data.action.frame_range[:] == pytest.approx((1, stored.last_frame), abs=1)
    stored.first_frame, stored.last_frame = 7, 25
    bpy.ops.posebake.bake()
    assert armature.animation_data.action.frame_range[:] == (7, 25)
    assert not armature.animation_data.nla_tracks


def test_range_person_and_moments_stay_with_their_clip(stored, take_file, other):
    stored.filepath = str(take_file)
    stored.first_frame, stored.person_shown, stored.use_neutral_time, stored.use_fps = 4, 2, True, True
    stored.smoothing = 2
    own = stored.settings()
    assert stored.settings_for_any_clip() == Settings(smoothing=2) != own
    stored.filepath = other
    assert stored.settings() == Settings(smoothing=2) and not stored.use_range
    stored.filepath = str(take_file)
    assert stored.settings() == own


def test_scripts_may_set_the_range_before_the_clip(stored, take_file, other):
    make_rig()
    stored.end = 0.5
    for path in (str(take_file), other):
        stored.filepath = path
        assert stored.end == stored.settings_for_any_clip().end == 0.5
    bpy.ops.posebake.bake()
    stored.start = 0.25
    stored.filepath = str(take_file)
    assert (stored.start, stored.settings().start_frame) == (0.25, 1)


@pytest.mark.parametrize("name", [name for name, option in OPTIONS.items() if option.usual is not None])
def test_a_special_value_is_a_switch(stored, name):
    assert not getattr(stored, f"use_{name}")
    setattr(stored, f"use_{name}", True)
    setattr(stored, f"{name}_shown", -5)  # no value of the field switches it off again
    assert getattr(stored, f"use_{name}") and getattr(stored.settings(), name) != OPTIONS[name].default
    setattr(stored, f"use_{name}", False)
    assert stored.settings() == Settings()


def test_every_special_value_has_its_switch():
    special = {name for name, option in OPTIONS.items() if re.search(r"\. (0|-1) [a-z]", option.help)}
    assert len(special) > 5 and {name for name in special if OPTIONS[name].usual is None} == {"end"}
