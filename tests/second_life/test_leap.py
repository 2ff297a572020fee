"""The plug-in as a child process of the test viewer."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import viewer as sl
from clips import children_of, is_running, needs_proc, person_clip, wait_for
from motions import mocap, motion_of
from viewer import Viewer

from posebake.core import humanoid, rotations
from posebake.core.arrays import LEFT
from posebake.second_life.leap.avatar import Avatar, avatar_of, parts_in, pose_command
from posebake.second_life.leap.framing import frame_of
from posebake.second_life.leap.pipes import Outbox

# The real plug-in, but each Motion is copied to a file on its way through, with noise on standard output.
TAPPED = """
import os, pickle, sys
from posebake.second_life.leap.main import run
from posebake.live.source import LiveSource
newest, copies = LiveSource.newest, open(sys.argv.pop(1), "wb", 0)
def tapped(source):
    if pose := newest(source):
        copies.write(pickle.dumps(pose.motion))
        os.write(1, b"native noise"), print("Python noise", flush=True)
    return pose
LiveSource.newest = tapped
run()
"""
TO_VIEWER = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
LIMBS = {"Shoulder": ("UpperArm", "LowerArm"), "Elbow": ("LowerArm", "Hand")}
LIMBS |= {"Hip": ("UpperLeg", "LowerLeg"), "Knee": ("LowerLeg", "Foot")}
for ours, theirs in {"Index": "Index", "Middle": "Middle", "Ring": "Ring", "Little": "Pinky"}.items():
    LIMBS[f"Hand{theirs}1"] = (f"{ours}Proximal", f"{ours}Intermediate")
    LIMBS[f"Hand{theirs}2"] = (f"{ours}Intermediate", f"{ours}Distal")
LIMBS["HandThumb1"] = ("ThumbMetacarpal", "ThumbProximal")
TURNS = {"mChest": "upperChest", "mNeck": "neck", "mHead": "head", "mWristLeft": "leftHand"}
TURNS |= {"mWristRight": "rightHand", "mAnkleLeft": "leftFoot", "mAnkleRight": "rightFoot"}


def degrees_off(pose, motion, size=1.0):
    """The worst angle between a bone that the viewer has posed and ours."""
    bones, places, cosines = sl.solved(pose, size), motion.positions()[0], []
    for side in humanoid.SIDES:
        for bone, (start, end) in LIMBS.items():
            if side + start in motion.joints:
                ours = TO_VIEWER @ (places[humanoid.INDEX[side + end]] - places[humanoid.INDEX[side + start]])
                _, head, tip = bones[f"m{bone}{side.title()}"]
                cosines.append(ours @ (tip - head) / np.linalg.norm(ours) / np.linalg.norm(tip - head))
    turns = rotations.to_matrix(motion.world_rotations()[0])
    for bone, joint in TURNS.items():
        if joint in motion.joints:
            ours = TO_VIEWER @ turns[humanoid.INDEX[joint]] @ TO_VIEWER.T
            cosines.append((np.trace(ours.T @ bones[bone][0]) - 1) / 2)
    assert len(cosines) >= 7
    return np.degrees(np.arccos(min(*cosines, 1)))


def received(motion, dialect="set", mask=31, effectors=False, skeleton=None, in_place=False):
    command = pose_command(motion, avatar_of(skeleton or {}), parts_in(mask), dialect, effectors, in_place)
    return sl.pose_in(sl.parsed(frame_of("puppetry", command).partition(b":")[2])["data"], dialect)


def contorted(seed):
    """Every joint, fingers and all, is turned at random."""
    turns = np.random.default_rng(seed).normal(size=(1, len(humanoid.JOINTS), 3))
    return replace(
        motion_of(), rotations=rotations.from_rotation_vector(turns), joints=frozenset(humanoid.JOINTS)
    )


def motions_in(path):
    with path.open("rb") as file:
        while file.peek(1):
            yield pickle.load(file)


@pytest.mark.parametrize(("dialect", "options"), [("set", []), ("move", ["--effectors"])])
def test_a_clip_reaches_the_viewer(tmp_path, dialect, options):
    clip, copies = person_clip(tmp_path / "a clip.mp4", 20), tmp_path / "motions"
    plugin = [sys.executable, "-c", TAPPED, copies]
    with Viewer("--camera", 9001, "--source", clip, *options, dialect=dialect, size=1.3, plugin=plugin) as v:
        v.until(lambda: len(v.poses) > 3 and v.poses[-1] == v.poses[-2] == v.poses[-3])  # held, and resent
        whole = list(v.poses)
        v.command("enable_parts", parts_mask=1 | 8)
        v.until(lambda: "mElbowLeft" not in v.poses[-1])
        assert {"mHead", "mElbowRight"} <= v.poses[-1].keys()
        v.command("stop")
        assert v.exit_code() == 0
        assert "native noise" in v.log
        assert "Python noise" in v.log
    motions = list(motions_in(copies))
    assert degrees_off(whole[-1], motion_of(), 1.3) > 20
    for pose in whole:
        assert min(degrees_off(pose, motion, 1.3) for motion in motions) < 1


@pytest.mark.parametrize("effectors", [False, True])
@pytest.mark.parametrize("dialect", ["set", "move"])
def test_any_pose_survives_the_wire(dialect, effectors):
    for seed in range(4):
        motion = contorted(seed)
        pose = received(motion, dialect, effectors=effectors, skeleton=sl.skeleton(0.6))
        assert degrees_off(pose, motion, 0.6) < 1
        assert ("place" in pose["mElbowLeft"]) == effectors


def ankles_of(pose, size=1.0):
    bones = sl.solved(pose, size)
    return np.array([bones[name][1] for name in ("mAnkleLeft", "mAnkleRight")])


@pytest.mark.parametrize("size", [0.6, 1.3])
def test_the_pelvis_drops_and_travels_over_feet_that_stay_on_the_floor(size):
    def crouched(bend, ahead=0.0, **more):
        turns = {"UpperLeg": -bend, "LowerLeg": 2 * bend, "Foot": -bend}
        legs = {side + j: rotations.about(LEFT, a) for side in humanoid.SIDES for j, a in turns.items()}
        motion = replace(motion_of(**legs), root=np.zeros((1, 3)))
        ankle = motion.positions()[0, humanoid.INDEX["leftFoot"]] * [0, 1, 1]
        motion = replace(motion, root=np.array([[0, -ahead, motion.ankle_height]]) - ankle)
        return received(motion, skeleton=sl.skeleton(size), **more)

    floor = ankles_of({}, size).mean(0)
    standing, squatting = crouched(0), crouched(1.0)
    assert np.linalg.norm(standing["mPelvis"]["shift"]) < 0.04 * size  # not the skeleton file's 1.067 m
    assert -0.5 < squatting["mPelvis"]["shift"][2] / size < -0.38
    for pose in (standing, squatting, crouched(1.0, ahead=1.0, in_place=True)):
        assert ankles_of(pose, size).mean(0) == pytest.approx(floor, abs=0.002)
    forward = ankles_of(crouched(0.5, ahead=1.0), size).mean(0) - floor
    assert forward == pytest.approx([size * 0.962 / humanoid.LEG_LENGTH, 0, 0], abs=0.005)
    assert crouched(0, ahead=40)["mPelvis"]["shift"][0] == 5


def test_a_planted_foot_of_a_real_walk_hardly_slides(data):
    walk = mocap(data, "cmu_02_01_walk", end=2.0)
    theirs = np.array(
        [ankles_of(received(walk.frames(slice(row, row + 1)))) for row in range(len(walk.root))]
    )
    ours = walk.positions()[:, [humanoid.INDEX[leg.end] for leg in humanoid.LEGS]]
    planted = np.linalg.norm(np.diff(ours, axis=0), axis=-1) * walk.rate < 0.15
    speeds = np.linalg.norm(np.diff(theirs, axis=0), axis=-1) * walk.rate
    assert planted.sum() > 20 and speeds[planted].mean() < 0.15 and np.ptp(theirs[..., 0]) > 2


def test_a_filmed_squat_lowers_the_pelvis(data):
    clip = data / "truth/opencap_squat/video.mp4"
    with Viewer("--source", clip, "--loop", "--effectors", size=1.2) as viewer:
        viewer.until(lambda: viewer.poses and viewer.poses[-1]["mPelvis"]["shift"][2] < -0.3)
    floor = ankles_of({}, 1.2)[:, 2].min()
    assert all(-0.03 < ankles_of(pose, 1.2)[:, 2].min() - floor < 0.1 for pose in viewer.poses)


def test_a_straight_arm_reaches_where_the_skeleton_says():
    motion = motion_of(leftUpperArm=rotations.IDENTITY, leftLowerArm=rotations.IDENTITY)
    skeleton = sl.skeleton(2.0)
    skeleton["mElbowLeft"]["tip_relative_end_position"] = [0.0, 0.53, 0.0]  # the hand's length further
    pose = received(motion, effectors=True, skeleton=skeleton)
    place = pose["mElbowLeft"]["place"] - np.array(pose["mPelvis"]["shift"]) / (2 * 0.677)
    assert place == pytest.approx([-0.036 / 0.677, 1, 0.454 / 0.677], abs=1e-4)


@pytest.mark.parametrize(
    ("bit", "joints"),
    [
        (1, {"mNeck", "mHead"}),
        (2, {"mFaceJaw", "mEyeLeft", "mFaceEyeLidUpperLeft"}),
        (4, {"mCollarLeft", "mWristLeft", "mHandIndex1Left"}),
        (8, {"mShoulderRight", "mElbowRight"}),
        (16, {"mHandThumb3Left", "mHandPinky1Right"}),
    ],
)
def test_each_bit_switches_its_part(bit, joints):
    motion = contorted(0)
    motion.face["eyeBlinkLeft"] = np.ones(1)
    assert joints <= received(motion).keys()
    assert not joints & received(motion, mask=31 - bit).keys()


def test_a_strange_skeleton_or_pose_sends_nothing_that_the_viewer_rejects():
    skeleton = {name: joint for name, joint in sl.skeleton().items() if not name.startswith("mHand")}
    skeleton |= {"scale": float("nan"), "mMadeUp": {}, "mChest": {"parent_relative_position": [1e999, 0, 0]}}
    skeleton |= {"mTorso": {"parent_relative_position": ["a", {}, 1]}, "mNeck": 3}
    motion = contorted(0)
    motion.rotations[:, humanoid.INDEX["head"]] = np.nan
    pose = received(motion, effectors=True, skeleton=skeleton)
    assert not {"mHead", "mHandIndex1Left"} & pose.keys()
    default = received(motion, effectors=True)["mElbowLeft"]["place"]
    assert pose["mElbowLeft"]["place"] == pytest.approx(default, abs=1e-6)
    assert pose_command(replace(motion, joints=frozenset({"head"})), Avatar(), parts_in(0), "set") is None


@needs_proc
def test_a_missing_camera_and_bad_frames_leave_it_listening():
    with Viewer(in_binary=False) as viewer:  # notation with `set`, as viewers of early 2023 spoke
        viewer.shake_hands()
        viewer.write(sl.framed(b"{'pump':") + sl.framed(b"") + sl.framed(b"[" * 9999))
        viewer.command("set_camera", camera_id="front")
        wait_for(lambda: "Camera 9001 cannot be opened" in viewer.log)
        viewer.command("set_camera", camera_id=9002)
        wait_for(lambda: "Camera 9002 cannot be opened" in viewer.log)
        workers = children_of(viewer.process.pid)
        viewer.process.stdin.close()
        assert viewer.process.wait() == 0
        assert "Skipped a frame" in viewer.log
        assert "Traceback" not in viewer.log
    assert workers
    assert not any(map(is_running, workers))


def test_it_stops_while_the_models_load():
    with Viewer("--camera", 9001, dialect="move") as viewer:
        viewer.shake_hands()
        wait_for(lambda: "Camera 9001" in viewer.log)
        viewer.command("stop")
        assert viewer.exit_code() == 0


@pytest.mark.parametrize(("raw", "cause"), [(b"hello:", "not a LEAP frame"), (b"99999999999:", "limit")])
def test_a_bad_length_ends_it_with_one_line(raw, cause):
    with Viewer() as viewer:
        viewer.write(raw)
        assert viewer.exit_code() == 1
        assert cause in viewer.log
        assert viewer.log.count("\n") == 1


def test_a_missing_clip_is_told_in_one_line(tmp_path):
    done = subprocess.run(
        [*sl.PLUGIN, "--source", tmp_path / "no.mp4"], input=b"", capture_output=True, check=False
    )
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (1, b"", 1)


@needs_proc
def test_a_viewer_that_stops_reading_can_still_stop_it():
    with Viewer(plugin=[sys.executable, "-c", FULL_PIPE]) as viewer:
        viewer.listening = True
        viewer.command("stop")
        assert viewer.process.wait() == 0


# Standard output is already full when the plug-in starts, so its very first write blocks.
FULL_PIPE = """
import fcntl, os
os.write(1, bytes(fcntl.fcntl(1, fcntl.F_GETPIPE_SZ)))
from posebake.second_life.leap.main import run
run()
"""


def test_a_viewer_that_closes_its_end_ends_it():
    with Viewer() as viewer:
        viewer.process.stdout.close()
        assert viewer.process.wait() == 0
        assert "Traceback" not in viewer.log


def test_poses_do_not_pile_up_behind_a_viewer_that_is_not_reading():
    reading, writing = os.pipe()
    outbox, size = Outbox(writing), 1 << 18
    for number in range(100):
        outbox.send_pose(bytes([number]) * size)
    with os.fdopen(reading, "rb") as pipe:
        frames = [pipe.read(size)]
        if frames[0][0] != 99:  # the one that was on its way
            frames.append(pipe.read(size))
    outbox.finish(5)
    os.close(writing)
    assert frames[-1][0] == 99
    assert all(len(set(frame)) == 1 for frame in frames)
