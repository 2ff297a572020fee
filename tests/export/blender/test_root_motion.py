"""Travel on the root, Unreal's IK bones, and cycles, as Blender plays them."""

import bpy
import numpy as np
import pytest
from characters import imported, joints_at
from planted_motions import SPEED_M_S, STRIDE_SECONDS, squatting, turning, walking
from rigs import BONES, Build, make_rig, posed_matrices

import posebake
from posebake.blender.baking import bake_motion
from posebake.blender.saving import save_bake
from posebake.core.arrays import length
from posebake.core.settings import Settings

BODY = list(BONES.values())


def unreal_rig():
    """With a root that the hips are not connected to, and some of the mannequin's IK bones."""
    armature = make_rig(Build(in_between=True, any_roll=True))
    bpy.ops.object.mode_set(mode="EDIT")
    bones = armature.data.edit_bones
    bones["Hips"].use_connect = False
    for name, parent, place in (
        ("ik_foot_root", "Root", "Root"),
        ("ik_foot_l", "ik_foot_root", "LeftFoot"),
        ("ik_hand_root", "Root", "Root"),
        ("ik_hand_gun", "ik_hand_root", "RightHand"),
        ("ik_hand_l", "ik_hand_gun", "LeftHand"),
    ):
        bone = bones.new(name)
        bone.head, bone.tail, bone.parent = bones[place].head, bones[place].tail, bones[parent]
        bone.roll, bone.use_deform = bones[place].roll, False
    bpy.ops.object.mode_set(mode="OBJECT")
    return armature


def assert_carries(armature, root, frames, turns):
    """The root keeps to the floor, moves smoothly under the hips, and faces as they do if it `turns`."""
    roots, hips = posed_matrices(armature, [root, "Hips"], frames).swapaxes(0, 1)
    assert np.abs(roots[:, 2, 3]).max() < 1e-4
    assert length((hips - roots)[:, :2, 3]).max() < 0.15
    assert length(np.diff(roots[:, :3, 3], 2, axis=0)).max() < 0.003
    turned = np.degrees(np.arccos(np.clip((np.trace(roots[-1, :3, :3] @ roots[0, :3, :3].T) - 1) / 2, -1, 1)))
    assert turned == pytest.approx(180 if turns else 0, abs=8 if turns else 0.1)


@pytest.mark.parametrize("heading", [False, True])
def test_a_rigs_own_root_takes_the_travel_and_no_joint_moves(heading):
    armature, frames = unreal_rig(), range(1, 122)
    bake_motion(armature, turning(), "Plain")
    wanted = joints_at(armature, frames[::20], BODY)
    bake_motion(armature, turning(), "Rooted", Settings(root_motion=True, root_heading=heading))
    assert_carries(armature, "Root", frames, heading)
    for name, places in joints_at(armature, frames[::20], BODY).items():
        assert places == pytest.approx(wanted[name], abs=1e-3)


@pytest.mark.parametrize(
    ("suffix", "root"), [(".glb", "root"), (".fbx", "root"), (".bvh", "root"), (".fbx", "Root")]
)
def test_a_root_is_added_or_freed_from_the_hips_in_the_file_alone(tmp_path, suffix, root):
    armature = make_rig(Build(any_roll=True, in_between=root == "Root"))
    bake = bake_motion(armature, turning(), "Turn", Settings(root_heading=True))
    wanted = joints_at(armature, range(1, 122, 20), BODY)
    save_bake(tmp_path / f"out{suffix}", armature, bake)
    assert "root" not in armature.data.bones and "no root bone" in bake.notes[0]
    armature, frames, _ = imported(tmp_path / f"out{suffix}", 121)
    assert [bone.name for bone in armature.data.bones if not bone.parent] == [root]
    assert_carries(armature, root, frames, turns=True)
    for name, places in joints_at(armature, frames[::20], BODY).items():
        assert places == pytest.approx(wanted[name], abs=1e-3)


def test_the_root_stays_still_under_a_squat():
    armature = unreal_rig()
    bake_motion(armature, squatting(), "Squat", Settings(root_motion=True))
    root, hips = joints_at(armature, range(1, 92, 5), ["Root", "Hips"]).values()
    assert np.ptp(root[:, 2]) < 1e-5 and length(np.ptp(root, axis=0)) < length(np.ptp(hips[:, :2], axis=0))


@pytest.mark.parametrize("root_motion", [False, True])
def test_ik_bones_follow_their_hands_and_feet(tmp_path, root_motion):
    armature = unreal_rig()
    bake = bake_motion(armature, walking(1), "Walk", Settings(root_motion=root_motion))
    names = ["ik_foot_l", "ik_hand_gun", "ik_hand_l", "LeftFoot", "RightHand", "LeftHand"]
    in_scene = posed_matrices(armature, names, range(1, 32, 10))
    assert in_scene[:, :3] == pytest.approx(in_scene[:, 3:], abs=1e-3)
    save_bake(tmp_path / "out.fbx", armature, bake, Settings(engine="unreal"))
    armature, frames, _ = imported(tmp_path / "out.fbx", 4)
    in_file = posed_matrices(armature, names, frames)[..., :3, 3]
    assert in_file == pytest.approx(in_scene[..., :3, 3], abs=1e-3)


@pytest.mark.parametrize("in_place", [False, True])
def test_a_cycle_repeats_with_its_feet_locked_across_the_seam(in_place):
    armature = unreal_rig()
    settings = Settings(cycle=True, root_motion=not in_place, in_place=in_place)
    bake = bake_motion(armature, walking(4, turn=0.6), "Walk", settings)
    period = bake.last_frame - bake.first_frame
    assert period == round(STRIDE_SECONDS * 30) and bake.action.use_cyclic and not bake.warnings
    at = joints_at(armature, range(1 + period // 2, 2 + period // 2 + 2 * period), ["Root", *BODY])
    steps = {name: np.diff(places, axis=0) * 30 for name, places in at.items()}
    ground = np.array([0, SPEED_M_S * in_place, 0])  # in place, it moves back at the walk's speed
    assert np.abs(steps["Root"] - ground - [0, -SPEED_M_S, 0]).max() < 0.03
    assert np.ptp(steps["Root"], axis=0).max() < 1e-3
    seam = period - period // 2
    jolts = np.max([length(np.diff(steps[name], axis=0)) for name in BODY], 0)
    assert jolts[seam - 1] <= np.delete(jolts[:period], seam - 1).max()
    slower_foot = np.minimum(*(length(steps[foot] - ground) for foot in ("LeftFoot", "RightFoot")))
    assert slower_foot[seam - 2 : seam + 2].max() < 0.03 and np.median(slower_foot) < 0.03


@pytest.mark.parametrize(("suffix", "is_told"), [(".glb", False), (".blend", True)])
def test_the_lack_of_a_root_is_told_only_where_none_is_added(take_file, tmp_path, suffix, is_told):
    settings = Settings(root_motion=True, end=0.3, engine="none" if is_told else "unreal")
    bake = posebake.bake(take_file, make_rig(), output=tmp_path / f"out{suffix}", settings=settings)
    assert any("no root bone" in line for line in (*bake.notes, *bake.warnings)) == is_told
