"""Animations in any axes, VRM animations and SMPL parameters, made here from a walk whose truth is known."""

import io
import json
import struct
from dataclasses import replace

import numpy as np
import pytest

import posebake
from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, angle_between, unit
from posebake.core.errors import PosebakeError
from posebake.core.humanoid import INDEX
from posebake.core.recording import Recording
from posebake.core.rig import Bone, Rig
from posebake.core.settings import Settings
from posebake.formats.bvh_reader import read_bvh
from posebake.pipeline import Performance, performance_of
from posebake.retarget.bearings import mirrored
from posebake.retarget.mapping import guess_map
from tests.motions import limb_error, limb_vectors, motion_of, walk

WALK = walk(2.0)
Y_UP = rotations.about(LEFT, -np.pi / 2)


def recording(motion=WALK, turn=rotations.IDENTITY):
    rest = np.tile(np.eye(4), (len(humanoid.JOINTS), 1, 1))
    rest[:, :3, 3] = motion_of().positions()[0]
    bones = tuple(map(Bone, humanoid.JOINTS, humanoid.PARENTS))
    rig = Rig("rig", bones, rest, bone_map={joint: joint for joint in humanoid.BODY_JOINTS})
    heads, turns = (
        rotations.rotate(turn, motion.positions()),
        rotations.multiply(turn, motion.world_rotations()),
    )
    return Recording(rig, motion.rate, heads, turns)


def assert_stands(motion):
    assert np.allclose(limb_vectors(motion)[..., 2], limb_vectors(WALK)[..., 2], atol=1e-6)
    assert np.ptp(motion.root[:, 2]) < 1e-6


@pytest.mark.parametrize(
    ("axis", "angle", "up"), [(LEFT, -1, "Y"), (LEFT, 1, "-Y"), (FORWARD, 1, "-X"), (LEFT, 2, "-Z")]
)
def test_motion_that_stands_along_another_axis_than_its_rest(axis, angle, up):
    turned = recording(turn=rotations.about(axis, angle * np.pi / 2))
    found = performance_of(turned, "", Settings())
    assert_stands(found.motion)
    assert found.notes[0].startswith(f"{up} was taken as up")
    told = performance_of(turned, "", Settings(up_axis="z"))
    assert not told.notes
    assert "--up-axis" in told.warnings[0]


@pytest.mark.parametrize(("height", "speed"), [(0.1, 0), (1.0, 0), (1.0, 1)], ids=["floor", "bed", "swim"])
def test_motion_that_is_meant_to_lie_stays_lying(height, speed):
    lying = walk(1.0, speed=speed) if speed else motion_of(30)
    local = lying.rotations.copy()
    local[:, 0] = rotations.about(LEFT, np.pi / 2)
    motion = replace(lying, rotations=local, root=lying.root * [1, 1, 0] + height * UP + 0.2 * LEFT)
    found = performance_of(recording(motion), "", Settings())
    assert limb_error(found.motion, motion).max() < 0.01
    assert found.warnings[0].startswith("The body lies on its front throughout. If that is not")


@pytest.mark.parametrize("normal", [LEFT, FORWARD])
def test_left_handed_axes_are_mirrored_back(normal):
    found = performance_of(mirrored(recording(), normal), "", Settings())
    assert limb_error(found.motion, WALK).max() < 0.01
    assert "left-handed" in found.notes[0]
    assert not found.warnings


def backward_knees():
    local = WALK.rotations.copy()
    knees = [INDEX[leg.lower] for leg in humanoid.LEGS]
    local[:, knees] = rotations.inverse(local[:, knees])
    return replace(WALK, rotations=local)


def test_a_birds_legs_are_not_mirrored():
    assert (
        limb_error(performance_of(recording(backward_knees()), "", Settings()).motion, backward_knees()).max()
        < 0.01
    )


def tilted(angle):
    turn, local = rotations.about(LEFT, angle), WALK.rotations.copy()
    local[:, 0] = turn
    return replace(WALK, rotations=local, root=rotations.rotate(turn, WALK.root))


@pytest.mark.parametrize(
    ("motion", "told"),
    [
        (tilted(-np.pi / 2), "lies on its back"),
        (tilted(np.pi), "upside down"),
        (tilted(0.6), "leans by"),
        (tilted(-0.25), "climbs"),
        (replace(WALK, root=WALK.root - 0.18 * WALK.root[:, [1]] * UP), "climbs"),
        (backward_knees(), "knees bend backward"),
        (motion_of(3, head=rotations.about(UP, 3.0)), "head faces backward"),
        (replace(WALK, rate=3000.0), "faster"),
    ],
    ids=range(8),
)
def test_what_no_person_does_gets_a_warning(motion, told):
    (warning,) = Performance("", motion, 30).warnings
    assert told in warning


def test_stairs_are_only_asked_about():
    stairs = Performance("", replace(WALK, root=WALK.root - 0.6 * WALK.root[:, [1]] * UP), 30)
    assert not stairs.warnings
    assert "climbs" in stairs.notes[0]


def test_a_setting_that_does_not_apply_says_so():
    notes = performance_of(recording(), "", Settings(units="mm", sensor_up="y", mirror=True)).notes
    assert [note.split("(")[1].split(")")[0] for note in notes] == ["--units", "--sensor-up"]
    assert notes[1].endswith("does not apply to an animation, and was ignored. Use --up-axis.")


def vrma(motion=WALK, interpolation="LINEAR"):
    """Every node is rolled at rest, as the bones of a real rig are."""
    joints = [INDEX[joint] for joint in humanoid.BODY_JOINTS]
    rolls = rotations.from_rotation_vector(
        np.random.default_rng(0).normal(size=(len(humanoid.JOINTS) + 1, 3))
    )
    rolls[-1] = rotations.IDENTITY
    data, accessors, samplers, channels, nodes = bytearray(), [], [], [], []

    def stored(values):
        kind = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}[values.shape[1]]
        accessors.append(
            {
                "bufferView": 0,
                "byteOffset": len(data),
                "componentType": 5126,
                "count": len(values),
                "type": kind,
            }
        )
        data.extend(values.astype("<f4").tobytes())
        return len(accessors) - 1

    def key(node, path, values):
        if interpolation == "CUBICSPLINE":
            values = np.stack([0 * values, values, 0 * values], 1).reshape(-1, values.shape[1])
        channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
        samplers.append({"input": 0, "output": stored(values), "interpolation": interpolation})

    stored(motion.times[:, None])
    for node, joint in enumerate(joints):
        back = rotations.inverse(rolls[humanoid.PARENTS[joint]])
        place = rotations.rotate(Y_UP, motion.offsets[joint] if joint else motion_of().root[0])
        nodes.append(
            {
                "translation": rotations.rotate(back, place).tolist(),
                "rotation": np.roll(rotations.multiply(back, rolls[joint]), -1).tolist(),
                "children": [n for n, other in enumerate(joints) if humanoid.PARENTS[other] == joint],
            }
        )
        turn = rotations.multiply(
            back, Y_UP, motion.rotations[:, joint], rotations.inverse(Y_UP), rolls[joint]
        )
        key(node, "rotation", np.roll(turn, -1, -1))
    key(0, "translation", rotations.rotate(Y_UP, motion.root))
    key(len(nodes), "translation", motion.times[:, None] * [0.5, 0, 0])
    about = {
        "humanoid": {"humanBones": {joint: {"node": n} for n, joint in enumerate(humanoid.BODY_JOINTS)}},
        "expressions": {"preset": {"blink": {"node": len(nodes)}}},
    }
    document = {
        "nodes": [*nodes, {}],
        "accessors": accessors,
        "bufferViews": [{"buffer": 0}],
        "buffers": [{"byteLength": len(data)}],
        "animations": [{"channels": channels, "samplers": samplers}],
        "extensions": {"VRMC_vrm_animation": about},
    }
    text = json.dumps(document).encode()
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN\0") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


@pytest.mark.parametrize("interpolation", ["LINEAR", "STEP", "CUBICSPLINE"])
def test_a_vrm_animation(tmp_path, interpolation):
    (path := tmp_path / "a.vrma").write_bytes(vrma(interpolation=interpolation))
    motion = posebake.load(path).motion
    assert motion.rate == 30
    assert limb_error(motion, WALK).max() < 0.01
    assert np.allclose(motion.root[:, :2], WALK.root[:, :2], atol=1e-4)
    assert np.allclose(motion.face["eyeBlinkLeft"], WALK.times / 2, atol=1e-4)


_SMPL_JOINTS = {1: "leftUpperLeg", 2: "rightUpperLeg", 4: "leftLowerLeg", 5: "rightLowerLeg"}
_SMPL_JOINTS |= {16: "leftUpperArm", 18: "leftLowerArm", 19: "rightLowerArm"}


def smpl(joints=52, world=rotations.IDENTITY, split=False, motion=WALK, **more):
    poses = np.zeros((len(motion.root), joints, 3))
    for place, joint in _SMPL_JOINTS.items():
        poses[:, place] = rotations.rotate(
            Y_UP, rotations.to_rotation_vector(motion.rotations[:, INDEX[joint]])
        )
    poses[:, 0] = rotations.to_rotation_vector(rotations.multiply(world, rotations.inverse(Y_UP)))
    arrays = {"poses": poses.reshape(len(poses), -1)}
    if split:
        arrays = {"global_orient": poses[:, 0], "body_pose": poses[:, 1:]}
    file = io.BytesIO()
    np.savez(file, trans=rotations.rotate(world, motion.root), gender=np.array(None), **arrays, **more)
    return file.getvalue()


@pytest.mark.parametrize(
    ("joints", "turn", "split"),
    [(52, 0, False), (55, 0, False), (24, -1, False), (24, 1, True), (22, 0, True)],
)
def test_smpl_parameters_in_any_world(tmp_path, joints, turn, split):
    world = rotations.about(LEFT, turn * np.pi / 2)
    (path := tmp_path / "a.npz").write_bytes(smpl(joints, world, split, mocap_framerate=np.array(30.0)))
    found = posebake.load(path)
    rises = [np.degrees(np.arcsin(unit(limb_vectors(m))[..., 2])) for m in (found.motion, WALK)]
    assert np.abs(rises[0] - rises[1]).max() < 10  # SMPL's own rest pose is that far from a straight T
    assert np.ptp(found.motion.root[:, 2]) < 1e-6
    assert not found.warnings


def test_smpl_says_what_it_lacks(tmp_path):
    (path := tmp_path / "a.npz").write_bytes(smpl())
    assert "--fps" in posebake.load(path).notes[0]
    assert posebake.load(path, Settings(fps=120)).rate == 120
    path.write_bytes(smpl(30))
    with pytest.raises(PosebakeError, match="30 joints"):
        posebake.load(path)


def test_real_takes_raise_no_alarm(data):
    for path in sorted(data.glob("mocap*/*.bvh")):
        whole = read_bvh(path)
        few = replace(whole, heads=whole.heads[::12], turns=whole.turns[::12], rate=whole.rate / 12)
        found = performance_of(few, "", Settings())
        assert not [*found.warnings, *found.notes], path.name


def test_real_awkward_animations(data):
    folder = data / "awkward"
    at = posebake.load(folder / "z_up_motion.bvh").motion.positions()
    assert np.degrees(angle_between(at[:, INDEX["head"]] - at[:, INDEX["leftFoot"]], UP)).max() < 20
    bones = guess_map(read_bvh(folder / "makehuman_walk.bvh").rig).bones
    assert (bones["leftUpperLeg"], bones["leftShoulder"]) == ("UpLeg_L", "Clavicle_L")
    assert len(posebake.load(folder / "twist.vrma").motion.root) == 1800
