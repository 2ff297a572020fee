"""Synthetic sensors, mounted at random on a known motion, through the files that users have."""

from dataclasses import replace

import numpy as np
import pytest
from motions import motion_of

from posebake.core import humanoid, rotations
from posebake.core.arrays import LEFT, UP, unit
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.pipeline import load_performance
from posebake.reconstruct.sensors.names import joint_named

LEGS = {
    "Pelvis": "hips",
    "LFemur": "leftUpperLeg",
    "LTibia": "leftLowerLeg",
    "femur_r_imu": "rightUpperLeg",
    "tibia_r_imu": "rightLowerLeg",
}
VEST = {
    "spine": "upperChest",
    "head": "head",
    "humerus_r": "rightUpperArm",
    "RForearm": "rightLowerArm",
    "hand_r": "rightHand",
}


def performed(arms_down=True):
    """From the calibration pose into a squat with a reach, and back."""
    wave = np.sin(np.linspace(0, np.pi, 121)) ** 2
    joints = {"hips": rotations.about(LEFT, 0.3 * wave), "head": rotations.about(UP, 0.5 * wave)}
    for leg in humanoid.LEGS:
        joints |= {
            leg.upper: rotations.about(LEFT, -1.2 * wave),
            leg.lower: rotations.about(LEFT, 1.4 * wave),
        }
    arm, drop = humanoid.ARMS[1], np.pi / 2 if arms_down else 1.3 * wave
    joints[arm.upper] = rotations.multiply(
        rotations.about(LEFT, -0.7 * wave), rotations.about(np.array([0, -1.0, 0]), drop)
    )
    joints[arm.lower] = rotations.about(arm.hinge, 1.2 * wave)
    return motion_of(121, 60.0, **joints)


def readings(motion, worn, heading):
    random, facing = np.random.default_rng(heading), rotations.about(UP, np.radians(180 - heading))
    world = motion.world_rotations()
    return {
        name: rotations.multiply(facing, world[:, humanoid.INDEX[joint]], unit(random.normal(size=4)))
        for name, joint in worn.items()
    }


def joined(values):
    return ",".join(f"{value:.7f}" for value in values)


def write_sto(folder, sensors):
    rows = ["\t".join([f"{7 + i / 60}", *(joined(q[i]) for q in sensors.values())]) for i in range(121)]
    (folder / "a.sto").write_text(
        "\n".join(["DataType=Quaternion", "endheader", "\t".join(["time", *sensors]), *rows])
    )
    return folder / "a.sto"


def write_dots(folder, sensors):
    """Both modes, two rates, lost packets, a clock that wraps, and a spreadsheet's decimal commas."""
    for odd, (name, q) in enumerate(sensors.items()):
        values = np.degrees(rotations.to_euler(q, "XYZ")) if odd % 2 else q
        labels = "Euler_X,Euler_Y,Euler_Z" if odd % 2 else "Quat_W,Quat_X,Quat_Y,Quat_Z"
        kept = [i for i in range(0, 121, 1 + (odd == 2)) if not 30 < i < 34]
        rows = [f"{i},{round(i / 60e-6 - 1e6) % 2**32},{joined(values[i])}" for i in kept]
        text = "\n".join(["sep=,", "DeviceTag:,x", "", f"PacketCounter,SampleTimeFine,{labels}", *rows])
        text = text.replace(",", ";").replace(".", ",") if odd == 3 else text
        (folder / f"{name}_20210820_202113_836.csv").write_text(text, "utf-16" if odd == 4 else "utf-8")
    return folder


def write_server(folder, sensors):
    rows = [
        f"{1.6e15 + i / 60e-6:.0f},{name},{joined(q[i])}" for i in range(121) for name, q in sensors.items()
    ]
    (folder / "a.csv").write_text(
        "\n".join(["Timestamp,Address,Quaternion_w,Quaternion_x,Quaternion_y,Quaternion_z", *rows])
    )
    return folder / "a.csv"


def loaded(path, source_map=None, **settings):
    return finish(load_performance(path, Settings(**settings), source_map=source_map))


def worst(motion, truth, worn):
    joints = [humanoid.INDEX[joint] for joint in worn.values()]
    return np.degrees(
        rotations.angle_apart(motion.world_rotations(), truth.world_rotations())[:, joints].max()
    )


@pytest.mark.parametrize(("write", "heading"), [(write_sto, 33), (write_dots, 148), (write_server, 291)])
def test_the_heading_is_found_and_the_feet_stay_put(tmp_path, write, heading):
    truth = performed()
    motion = loaded(write(tmp_path, readings(truth, LEGS, heading))).motion
    assert motion.rate == 60
    assert worst(motion, truth, LEGS) < 1
    ankle = motion.positions()[:, humanoid.INDEX["leftFoot"]]
    assert np.abs(ankle - [*ankle[0, :2], humanoid.ANKLE_HEIGHT]).max() < 0.01
    assert np.ptp(motion.root[:, 2]) > 0.15


@pytest.mark.parametrize("pose", ["standing", "t_pose"])
def test_a_vest_keys_its_own_joints(tmp_path, pose):
    truth = performed(pose == "standing")
    path = write_sto(tmp_path, readings(truth, VEST, 200))
    motion = loaded(path, calibration_pose=pose, heading=200).motion
    assert worst(motion, truth, VEST) < 0.5
    assert motion.joints.isdisjoint({"hips", "leftUpperArm", "rightFoot"})
    found = loaded(path)
    assert ("T Pose" in found.notes[1]) == (pose == "t_pose")
    assert worst(found.motion, truth, VEST) < 15  # one arm shows the heading only roughly


def test_a_late_calibration_with_y_up_and_a_map(tmp_path):
    truth = performed()
    truth = replace(truth, rotations=np.roll(truth.rotations, 60, 0))
    worn = {f"Dot {number}": joint for number, joint in enumerate(LEGS.values())}
    tip = rotations.about(LEFT, -np.pi / 2)
    path = write_sto(
        tmp_path, {name: rotations.multiply(tip, q) for name, q in readings(truth, worn, 5).items()}
    )
    with pytest.raises(PosebakeError, match="No sensor is named"):
        loaded(path)
    names = {joint: name for name, joint in worn.items()}
    assert worst(loaded(path, names, calibration_time=1, sensor_up="y").motion, truth, worn) < 1
    with pytest.raises(PosebakeError, match="after the recording"):
        loaded(path, names, calibration_time=9)


def test_exchanged_labels_are_mended_and_told(tmp_path):
    truth, worn = performed(), LEGS | {"LFemur": "leftLowerLeg", "LTibia": "leftUpperLeg"}
    performance = loaded(write_sto(tmp_path, readings(truth, worn, 70)))
    assert worst(performance.motion, truth, worn) < 1
    assert "exchanged" in " ".join(performance.notes)


def test_a_squat_keeps_both_feet_down_despite_an_error(tmp_path):
    truth, thigh = performed(), humanoid.INDEX["leftUpperLeg"]
    truth.rotations[:, thigh] = rotations.scaled(truth.rotations[:, thigh], 1.2)
    feet = [humanoid.INDEX[leg.end] for leg in humanoid.LEGS]
    motion = loaded(write_sto(tmp_path, readings(truth, LEGS, 10))).motion
    before, after = (np.ptp(m.positions()[:, feet, 2], axis=1).max() for m in (truth, motion))
    assert after < 0.015 < 0.04 < before


def test_names():
    names = ["Left Lower Leg", "rfoot", "S1_upper_arm_L", "calcn_r_imu", "femur", "lowerback"]
    assert [joint_named(name) for name in names] == [
        "leftLowerLeg",
        "rightFoot",
        "leftUpperArm",
        "rightFoot",
        "",
        "spine",
    ]
