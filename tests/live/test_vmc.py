import select
import socket
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from motions import motion_of, random_motion
from second_life_files import matrices

from posebake.cli import main
from posebake.core import humanoid, rotations
from posebake.core.errors import PosebakeError
from posebake.live.pose import LivePose
from posebake.live.vmc import parse_address
from posebake.live.vmc_receiver import VmcReceiver
from posebake.live.vmc_sender import VmcSender

TURNED = (0, 0.6, 0, 0.8)  # in Unity, to the avatar's right


def padded(text):
    return text.encode() + b"\0" * (4 - len(text) % 4)


def message(address, name, *values):
    head = padded(f"/VMC/Ext/{address}") + padded(",s" + "f" * len(values)) + padded(name)
    return head + struct.pack(f">{len(values)}f", *values)


def bundle(*parts):
    return b"#bundle\0" + bytes(8) + b"".join(struct.pack(">i", len(part)) + part for part in parts)


def decoded(packet):
    """OSC, read without python-osc."""
    if packet.startswith(b"#bundle"):
        rest = packet[16:]
        while rest:
            end = 4 + int.from_bytes(rest[:4])
            yield from decoded(rest[4:end])
            rest = rest[end:]
        return
    values, kinds = [], ["s", "s"]
    for kind in kinds:
        size = packet.index(0) // 4 * 4 + 4 if kind == "s" else 4
        piece, packet = packet[:size], packet[size:]
        values.append(piece.rstrip(b"\0").decode() if kind == "s" else struct.unpack(">" + kind, piece)[0])
        if len(values) == 2:
            kinds += values[1][1:]
    yield values[0], *values[2:]


def heard(listener):
    while select.select([listener], [], [], 0.05)[0]:
        yield from decoded(listener.recv(65536))


@pytest.fixture
def udp():
    with socket.socket(type=socket.SOCK_DGRAM) as opened:
        opened.bind(("127.0.0.1", 0))
        yield opened


@pytest.fixture
def receiver():
    with VmcReceiver(port=0) as opened:
        yield opened


def deliver(udp, receiver, *packets):
    for packet in packets:
        udp.sendto(packet, ("127.0.0.1", receiver.port))
    select.select([receiver._socket], [], [], 5)
    return receiver.newest()


def performer():
    turns = rotations.from_rotation_vector(np.random.default_rng(2).normal(0, 0.6, (1, 55, 3)))
    face = {"jawOpen": np.array([0.5]), "eyeBlinkLeft": np.array([0.75])}
    whole = {"joints": frozenset(humanoid.JOINTS), "offsets": humanoid.OFFSETS * 1.2}
    return replace(random_motion(1, frames=1), rotations=turns, face=face, **whole)


def test_a_round_trip_keeps_the_pose(receiver):
    motion = performer()
    with VmcSender(port=receiver.port) as sender:
        sender.send(LivePose(motion, 0))
    select.select([receiver._socket], [], [], 5)
    got = receiver.newest().motion
    assert receiver.host == "127.0.0.1" and got.joints == motion.joints
    assert np.degrees(rotations.angle_apart(got.world_rotations(), motion.world_rotations())).max() < 0.001
    assert got.positions() == pytest.approx(motion.positions(), abs=1e-5)
    assert (got.face["jawOpen"], got.face["eyeBlinkLeft"]) == (0.5, 0.75)
    assert receiver.newest() is None


def test_another_decoder_finds_the_same_joints_in_unity_axes(udp):
    motion = performer()
    with VmcSender(*udp.getsockname()) as sender:
        sender.send(LivePose(motion, 0))
    messages = list(heard(udp))
    bones = {m[1]: np.array(m[2:]) for m in messages if m[0] == "/VMC/Ext/Bone/Pos"}
    assert len(bones) == 55
    trunk = "Hips Spine Chest UpperChest "
    arm = "RightShoulder RightUpperArm RightLowerArm RightHand RightThumbProximal RightThumbIntermediate "
    leg = "Hips LeftUpperLeg LeftLowerLeg LeftFoot LeftToes"
    for chain, joint in ((trunk + arm + "RightThumbDistal", "rightThumbDistal"), (leg, "leftToes")):
        place = np.zeros(3)
        for name in reversed(chain.split()):
            place = bones[name][:3] + matrices(bones[name][3:]) @ place
        x, y, z = place
        assert [-x, -z, y] == pytest.approx(motion.positions()[0, humanoid.INDEX[joint]], abs=1e-5)
    shapes = dict(m[1:] for m in messages if m[0] == "/VMC/Ext/Blend/Val")
    assert [shapes[name] for name in ("A", "Blink_L", "JawOpen")] == pytest.approx([0.6, 0.75, 0.5])
    assert messages[-1] == ("/VMC/Ext/Blend/Apply",)


def test_another_senders_root_proportions_and_presets(udp, receiver):
    places = {"Hips": (0, 1, 0), "Spine": (0, 0.1, 0), "Chest": (0, 0.1, 0), "Neck": (0, 0.3, 0)}
    places |= {"LeftUpperLeg": (-0.1, -0.05, 0), "RightUpperLeg": (0.1, -0.05, 0)}
    bones = [message("Bone/Pos", name, *place, 0, 0, 0, 1) for name, place in places.items()]
    root = message("Root/Pos", "root", 0, 0, 2, *TURNED, 1, 1, 1, 0, 0, 0)
    motion = deliver(udp, receiver, bundle(root, *bones, message("Blend/Val", "Blink_R", 1))).motion
    assert motion.root[0] == pytest.approx([0, -2, 0.95]) and not motion.face
    assert motion.positions()[0, humanoid.INDEX["neck"], 2] == pytest.approx(1.5)
    assert motion.rotations[0, 0] == pytest.approx([0.8, 0, 0, -0.6])
    assert deliver(udp, receiver, padded("/VMC/Ext/Blend/Apply")).motion.face == {"eyeBlinkRight": 1}


def test_malformed_packets_are_ignored(udp, receiver):
    good = deep = message("Bone/Pos", "Head", 0, 0, 0, *TURNED)
    for _ in range(1500):
        deep = bundle(deep)
    bad = [b"", b"\xff" * 9, good[:-2], deep, bundle(good)[:-1], bundle() + struct.pack(">i", -4) + good]
    bad += [
        good.replace(b",sf", b",si"),
        good.replace(b"Head", b"\xff\xfead"),
        good.replace(b"Head", b"Tail"),
    ]
    bad += [message("Bone/Pos", "Head", *v) for v in ([0] * 7, [np.nan] * 7, [np.inf, 0, 0, *TURNED], [1])]
    assert deliver(udp, receiver, *bad) is None
    assert deliver(udp, receiver, bundle(bundle(*[good] * 700))).motion.joints == {"head"}

    @given(st.integers(0, len(good) + 20), st.binary(min_size=1, max_size=8))
    def survives(at, noise):
        pose = deliver(udp, receiver, bundle(good)[:at] + noise + bundle(good)[at + len(noise) :])
        assert pose is None or np.isfinite(pose.motion.positions()).all()

    survives()


def test_parts_switch_off_and_a_busy_port_is_told(receiver):
    receiver.set_parts(frozenset({"head"}))
    with VmcSender(port=receiver.port) as sender:
        sender.send(LivePose(motion_of(), 0))
    select.select([receiver._socket], [], [], 5)
    assert receiver.newest().motion.joints == {"neck", "head"}
    with pytest.raises(PosebakeError, match="another port"):
        VmcReceiver(port=receiver.port)


def test_addresses():
    assert parse_address("9000") == parse_address(":9000") == ("127.0.0.1", 9000)
    assert parse_address("[::1]:9000") == ("::1", 9000)
    for text in ("a:b", "a:0", "a:70000", "::1", "a:"):
        with pytest.raises(PosebakeError):
            parse_address(text)


def test_the_command_refuses_a_missing_clip(udp, tmp_path, capsys):
    assert main(["live", "--source", str(tmp_path / "no.mp4"), "--vmc", str(udp.getsockname()[1])]) == 1
    assert "does not exist" in capsys.readouterr().err
