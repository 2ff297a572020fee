import json
import socket
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from motions import motion_of
from pythonosc.osc_packet import OscPacket

from posebake.core import humanoid
from posebake.core.errors import PosebakeError
from posebake.live.avatar import read_avatar
from posebake.live.pose import LivePose
from posebake.live.vmc_sender import VmcSender

# A small avatar's local positions in Unity, where its left is -X and it faces +Z.
UNITY = {
    "Hips": (0, 0.5, 0.01),
    "Spine": (0, 0.04, 0.02),
    "LeftHand": (-0.3, 0.2, 0),
    "LeftThumbProximal": (-0.01, 0, 0.01),
}


def vrm(version):
    places = np.array(list(UNITY.values())) * ([1, 1, -1] if version == 0 else [-1, 1, 1])
    nodes = [{"translation": place, "children": [n + 1]} for n, place in enumerate(places.tolist())]
    nodes[-1].pop("children")
    names = [name[0].lower() + name[1:] for name in UNITY]
    if version == 0:
        extension = {
            "VRM": {"humanoid": {"humanBones": [{"bone": b, "node": n} for n, b in enumerate(names)]}}
        }
    else:
        # VRM 1 names the thumb's bones otherwise, and lets a bone have axes of its own.
        bones = {name.replace("Proximal", "Metacarpal"): {"node": n} for n, name in enumerate(names)}
        extension = {"VRMC_vrm": {"humanoid": {"humanBones": bones}}}
        nodes[2]["rotation"] = [0, 1, 0, 0]
        nodes[3]["translation"] = (places[3] * [-1, 1, -1]).tolist()
    text = json.dumps({"nodes": nodes, "extensions": extension}).encode()
    return struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text), len(text), b"JSON") + text


@pytest.mark.parametrize("version", [0, 1])
def test_an_avatar_gets_its_own_bone_positions_back(tmp_path, version):
    (tmp_path / "a.vrm").write_bytes(vrm(version))
    stepped = [[0, -0.915, humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT]]
    motion = replace(motion_of(), root=np.array(stepped), joints=frozenset(humanoid.JOINTS))
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(5)
        with VmcSender(*udp.getsockname(), avatar=read_avatar(tmp_path / "a.vrm")) as sender:
            sender.send(LivePose(motion, 0))
        messages = [timed.message for timed in OscPacket(udp.recv(65536)).messages]
    sent = {m.params[0]: m.params[1:4] for m in messages if m.address.endswith("Bone/Pos")}
    expected = UNITY | {"Hips": (0, 0.5, 0.51)}  # a step as long as its own hips are high
    assert sent == {name: pytest.approx(place, abs=1e-6) for name, place in expected.items()}


@given(
    version=st.sampled_from([0, 1]),
    at=st.integers(0, 400),
    put=st.sampled_from(b'-09e{["n\0'),
    cut=st.booleans(),
)
def test_a_damaged_avatar_is_read_or_refused(tmp_path_factory, version, at, put, cut):
    whole, path = vrm(version), tmp_path_factory.mktemp("avatar") / "a.vrm"
    path.write_bytes(whole[:at] + bytes([put]) + (b"" if cut else whole[at + 1 :]))
    try:
        assert np.isfinite(read_avatar(path).offsets).all()
    except PosebakeError as error:
        assert "a.vrm" in str(error)  # noqa: PT017
