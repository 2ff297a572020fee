from dataclasses import replace

import numpy as np
import pytest
from motions import LIMB_BONES, limb_vectors, motion_of, random_motion, take_of, walk
from second_life_files import play_anim, play_bvh, read_anim

from posebake.cli import main
from posebake.core import rotations
from posebake.core.arrays import angle_between
from posebake.core.errors import PosebakeError
from posebake.core.settings import Settings
from posebake.formats.take_file import write_take
from posebake.second_life import joints as second_life
from posebake.second_life.avatar import avatar_motion
from posebake.second_life.upload import AvatarMotion, Playback, write_upload

THEIRS = {joint: name for name, joint in second_life.SOURCE.items()}


def export(path, motion, **settings):
    write_upload(path, avatar_motion(motion, Settings(**settings)), Playback())
    return path


@pytest.mark.parametrize(("name", "play"), [("a.anim", play_anim), ("a.bvh", play_bvh)])
def test_limbs_and_travel_match_the_motion(tmp_path, name, play):
    motion = random_motion(1, frames=40)
    turns, path = play(export(tmp_path / name, motion), motion.times)
    for (start, end), ours in zip(LIMB_BONES, limb_vectors(motion).swapaxes(0, 1), strict=True):
        joint, direction = THEIRS[start], second_life.OFFSETS[second_life.INDEX[THEIRS[end]]]
        while joint:
            direction = np.einsum("...ij,...j->...i", turns[joint], direction)
            joint = second_life.PARENT.get(joint)
        assert np.degrees(angle_between(direction, ours[:, [1, 0, 2]] * [-1, 1, 1])).max() < 1
    _, path = play(export(tmp_path / name, walk()), walk().times)
    assert path[-1] == pytest.approx([second_life.LEG_LENGTH / 0.84, 0, 0], abs=0.03)


def shaking(degrees):
    random = np.random.default_rng(0)
    turns = rotations.from_rotation_vector(random.normal(0, np.radians(degrees), (20, 1801, 3)))
    return AvatarMotion(30, dict(zip(second_life.JOINTS, turns, strict=False)), None)


def test_keys_are_reduced_until_the_file_fits(tmp_path):
    assert "within 0.1 " not in write_upload(tmp_path / "a.anim", shaking(0.2), Playback())
    assert (tmp_path / "a.anim").stat().st_size <= 250_000


def test_what_cannot_fit_is_refused_and_the_old_file_stays(tmp_path):
    path = tmp_path / "a.anim"
    path.write_text("old")
    with pytest.raises(PosebakeError, match="250,000 bytes"):
        write_upload(path, shaking(30), Playback())
    with pytest.raises(PosebakeError, match="60 s"):
        export(path, motion_of(62, rate=1))
    with pytest.raises(PosebakeError, match="In Place"):
        export(path, walk(speed=6))
    assert path.read_text() == "old"
    export(path, walk(speed=6), in_place=True)


def test_a_photo_is_held_and_expressions_reach_the_face(tmp_path):
    path = export(tmp_path / "a.anim", replace(motion_of(), face={"eyeBlinkLeft": np.ones(1)}))
    assert read_anim(path)[0]["duration"] == 1
    assert play_anim(path, [0.5])[0]["mFaceEyeLidUpperLeft"][0, 2, 0] < -0.3  # its tip goes down


def test_the_command_needs_no_rig(tmp_path, capsys):
    write_take(take_of(walk()), tmp_path / "walk.npz")
    bake = ["bake", str(tmp_path / "walk.npz"), "-o", str(tmp_path / "a.anim")]
    assert main([*bake, "--priority", "7"]) == 1
    assert "Priority" in capsys.readouterr().err
    assert main([*bake, "--priority", "5", "--loop", "--ease-in", "0.5", "--parts", "left_arm"]) == 0
    header, joints = read_anim(tmp_path / "a.anim")
    assert [header[key] for key in ("priority", "loop", "ease_in", "loop_out")] == [5, 1, 0.5, 1]
    assert "mElbowLeft" in joints and all(name.endswith("Left") for name in joints)
