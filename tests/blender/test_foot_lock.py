"""Blender's evaluated feet, on legs that are not the performer's."""

from dataclasses import replace

import numpy as np
import pytest
from motions import mocap
from rigs import posed_matrices

from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.core.arrays import angle_between, length
from posebake.core.settings import Settings
from posebake.retarget.solve import retarget


def baked_legs(armature, motion, **settings):
    """(T, 2, 4, 3) hip, knee, ankle and ball, in leg lengths above where each is at rest."""
    rig = read_rig(armature)
    names = [rig.bone_map[s + j] for s in ("left", "right") for j in ("UpperLeg", "LowerLeg", "Foot", "Toes")]
    rest = (rig.world @ rig.rest)[[rig.index[name] for name in names], :3, 3].reshape(2, 4, 3)
    set_scene_rate(motion.rate)
    bake = bake_motion(armature, motion, "test", Settings(**settings))
    points = posed_matrices(armature, names, range(1, bake.last_frame + 1))[..., :3, 3].reshape(-1, 2, 4, 3)
    leg = length(np.diff(rest[0, :3], axis=0)).sum()
    return points / leg, rest / leg


def knees(points):
    return np.degrees(angle_between(points[:, :, 1] - points[:, :, 0], points[:, :, 2] - points[:, :, 1]))


@pytest.mark.parametrize("rig", ["kaykit_knight.glb", "rocketbox_biped.fbx"])
@pytest.mark.parametrize("take", [("cmu_02_01_walk", 0.1, 2.8), ("cmu_01_01_jump_turn", 1, 4)])
def test_planted_feet_hold_without_sinking_or_popping(data, rig, take):
    armature, motion = open_rig(data / "rigs" / rig), mocap(data, *take)
    (free, _), (locked, rest) = (baked_legs(armature, motion, foot_lock=on) for on in (False, True))
    held = (motion.contacts[1:, :, 0] > 0.5) & (motion.contacts[:-1, :, 0] > 0.5)
    slide, free_slide = (
        length(np.diff(x[:, :, 2, :2], axis=0))[held].mean() * motion.rate for x in (locked, free)
    )
    assert slide < 0.015 < free_slide
    assert (locked[:, :, 2:, 2] - rest[:, 2:, 2]).min() > -0.01
    jerk, free_jerk = (np.abs(np.diff(knees(x), 2, axis=0)).max() for x in (locked, free))
    assert jerk < 1.3 * free_jerk + 4
    assert locked[:, :, 2, 2].min(1).max() == pytest.approx(free[:, :, 2, 2].min(1).max(), abs=0.06)


def test_biped_keeps_its_neck_and_spine_when_fingers_and_toes_are_not_baked(data):
    rig = read_rig(open_rig(data / "rigs" / "rocketbox_biped.fbx"))
    motion = mocap(data, "cmu_02_01_walk", 0.1, 0.3)
    motion = replace(motion, joints=motion.joints - {"leftToes", "rightToes"})
    keyed = retarget(motion, rig, Settings(parts=frozenset({"body"}))).rotations
    assert {"Bip01 Neck", "Bip01 Spine"} <= keyed.keys()
