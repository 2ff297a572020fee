"""The same motion gives the same pose, however the rig was made."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from motions import limb_vectors, motion_of, random_motion
from rigs import BONES, Build, builds, character_axes, empty_scene, make_rig, posed_limbs, posed_matrices

from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion
from posebake.blender.opening import open_rig
from posebake.core import humanoid, rotations
from posebake.core.arrays import LEFT, UP, angle_between, unit
from posebake.core.files import ASSETS
from posebake.core.settings import Settings

TOLERANCE = np.radians(0.1)
FRAMES = range(1, 5)
EVEN = st.floats(0.1, 10).map(lambda s: (s, s, s))


def baked(build, motion):
    empty_scene()
    armature = make_rig(build)
    bake_motion(armature, motion, "Take")
    return armature


def turns_from_rest(armature, build, names, frames=FRAMES):
    """(T, N, 3, 3) in the character's axes."""
    rest = np.array([armature.matrix_world @ armature.data.bones[name].matrix_local for name in names])
    turns = posed_matrices(armature, names, frames)[..., :3, :3] @ np.linalg.inv(rest[:, :3, :3])
    axes = character_axes(armature, build)
    return axes.T @ turns @ axes


@given(builds())
def test_limbs_point_as_in_the_motion(build):
    motion = random_motion(build.seed)
    armature = baked(build, motion)
    limbs = posed_limbs(armature, FRAMES) @ character_axes(armature, build)
    assert angle_between(limbs, limb_vectors(motion)).max() < TOLERANCE


@settings(max_examples=15)
@given(builds(scale=EVEN))
def test_twist_is_that_of_the_motion(build):
    """Elbows and knees keep their hinge axes, and hands, feet, hips and head face the right way."""
    motion = random_motion(build.seed)
    armature = baked(build, motion)
    marks = [
        (joint, axis, axis) for joint in ("hips", "head", "leftFoot", "rightToes") for axis in (LEFT, UP)
    ]
    for limb in humanoid.LIMBS:
        drop = rotations.about(np.cross(UP, limb.direction), build.arm_drop)
        marks += [(joint, rotations.rotate(drop, limb.hinge), limb.hinge) for joint in limb[:3]]
    joints, at_rest, in_t_pose = zip(*marks, strict=True)
    turns = turns_from_rest(armature, build, [BONES[joint] for joint in joints])
    wanted = rotations.rotate(
        motion.world_rotations()[:, [humanoid.INDEX[j] for j in joints]], np.array(in_t_pose)
    )
    assert angle_between(np.einsum("tnij,nj->tni", turns, at_rest), wanted).max() < TOLERANCE


@settings(max_examples=15)
@given(builds(scale=EVEN))
def test_hips_travel_in_proportion_to_the_rig(build):
    motion = random_motion(build.seed)
    armature = baked(build, motion)
    path = posed_matrices(armature, ["Hips"], FRAMES)[:, 0, :3, 3] @ character_axes(armature, build)
    assert (path - path[0])[:, :2] / build.scale[0] == pytest.approx(
        (motion.root - motion.root[0])[:, :2], abs=1e-3
    )


@pytest.mark.parametrize("count", range(1, 7))
def test_a_bend_is_spread_over_the_whole_spine(count):
    build = Build(spine_bones=count, any_roll=True)
    armature = baked(build, motion_of(**dict.fromkeys(humanoid.SPINE, rotations.about(LEFT, 0.3))))
    turns = turns_from_rest(armature, build, [f"Spine{n or ''}" for n in range(count)], [1])
    assert rotations.angle_of(rotations.from_matrix(turns[0])) == pytest.approx(
        0.9 * np.arange(1, count + 1) / count, abs=TOLERANCE
    )


def test_a_resized_part_keeps_its_size():
    motion, armature = random_motion(1), make_rig(Build(in_between=True))
    armature.pose.bones["Root"].scale = (2, 2, 2)
    bake_motion(armature, motion, "Take")
    assert posed_limbs(armature, FRAMES) == pytest.approx(2 * limb_vectors(motion), abs=1e-3)


@pytest.mark.parametrize("scale", [(-1, 1, 1), (-1, -1, -1)])
def test_a_mirrored_object_performs_the_mirror_image(scale):
    motion = random_motion(2)
    armature = baked(replace(Build(any_roll=True), scale=scale), motion)
    assert angle_between(posed_limbs(armature, FRAMES) * scale, limb_vectors(motion)).max() < TOLERANCE


@pytest.mark.parametrize("name", ["t_pose", "a_pose"])
def test_sample_rigs(name):
    armature, motion = open_rig(ASSETS / "rigs" / f"{name}.glb"), random_motion(3, rate=24)
    bake_motion(armature, motion, "Take", Settings(keep_contacts=False))  # random arms pass through the body
    limbs = posed_limbs(armature, FRAMES, read_rig(armature).bone_map)
    assert angle_between(unit(limbs), limb_vectors(motion)).max() < TOLERANCE
