"""A stand-in for a Puppetry viewer, as strict as a real one. It shares no code with the plug-in.

Its LLSD, its skeleton and its kinematics (matrices, not quaternions) are its own.
"""

import re
import struct
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress

import numpy as np

PLUGIN = [sys.executable, "-m", "posebake.live.leap"]
REPLY, COMMAND, CONTROL = "reply-pump", "command-pump", "puppetry.controller"

# Name, parent, offset and tip of the default shape, in metres. The right fingers mirror the left.
_TABLE = """
mPelvis - 0 0 1.067 0 0 0.084
mTorso mPelvis 0 0 0.084 -0.015 0 0.205
mChest mTorso -0.015 0 0.205 -0.01 0 0.25
mNeck mChest -0.01 0 0.251 0 0 0.077
mHead mNeck 0 0 0.076 0 0 0.079
mEyeRight mHead 0.098 -0.036 0.079 0.025 0 0
mEyeLeft mHead 0.098 0.036 0.079 0.025 0 0
mCollarLeft mChest -0.021 0.085 0.165 0 0.079 0
mShoulderLeft mCollarLeft 0 0.079 0 0 0.247 0
mElbowLeft mShoulderLeft 0 0.248 0 0 0.205 0
mWristLeft mElbowLeft 0 0.205 0 0 0.06 0
mHandMiddle1Left mWristLeft 0.013 0.101 0.015 -0.001 0.04 -0.006
mHandMiddle2Left mHandMiddle1Left -0.001 0.04 -0.006 -0.001 0.049 -0.008
mHandMiddle3Left mHandMiddle2Left -0.001 0.049 -0.008 -0.002 0.033 -0.006
mHandIndex1Left mWristLeft 0.038 0.097 0.015 0.017 0.036 -0.006
mHandIndex2Left mHandIndex1Left 0.017 0.036 -0.006 0.014 0.032 -0.006
mHandIndex3Left mHandIndex2Left 0.014 0.032 -0.006 0.011 0.025 -0.004
mHandRing1Left mWristLeft -0.01 0.099 0.009 -0.013 0.038 -0.008
mHandRing2Left mHandRing1Left -0.013 0.038 -0.008 -0.013 0.04 -0.009
mHandRing3Left mHandRing2Left -0.013 0.04 -0.009 -0.01 0.028 -0.006
mHandPinky1Left mWristLeft -0.031 0.095 0.003 -0.024 0.025 -0.006
mHandPinky2Left mHandPinky1Left -0.024 0.025 -0.006 -0.015 0.018 -0.004
mHandPinky3Left mHandPinky2Left -0.015 0.018 -0.004 -0.013 0.016 -0.004
mHandThumb1Left mWristLeft 0.031 0.026 0.004 0.028 0.032 0
mHandThumb2Left mHandThumb1Left 0.028 0.032 -0.001 0.023 0.031 0
mHandThumb3Left mHandThumb2Left 0.023 0.031 -0.001 0.015 0.025 0
mCollarRight mChest -0.021 -0.085 0.165 0 -0.079 0
mShoulderRight mCollarRight 0 -0.079 0 0 -0.247 0
mElbowRight mShoulderRight 0 -0.248 0 0 -0.205 0
mWristRight mElbowRight 0 -0.205 0 0 -0.06 0
mHipRight mPelvis 0.034 -0.129 -0.041 -0.001 0.049 -0.491
mKneeRight mHipRight -0.001 0.049 -0.491 -0.029 0 -0.469
mAnkleRight mKneeRight -0.029 0 -0.468 0.112 0 -0.061
mFootRight mAnkleRight 0.112 0 -0.061 0.105 -0.01 0
mHipLeft mPelvis 0.034 0.127 -0.041 -0.001 -0.046 -0.491
mKneeLeft mHipLeft -0.001 -0.046 -0.491 -0.029 0.001 -0.469
mAnkleLeft mKneeLeft -0.029 0.001 -0.468 0.112 0 -0.061
mFootLeft mAnkleLeft 0.112 0 -0.061 0.105 0.008 0.001
"""
_FACE = """
Root EyeAltRight EyeAltLeft ForeheadLeft ForeheadRight EyebrowOuterLeft EyebrowCenterLeft
EyebrowInnerLeft EyebrowOuterRight EyebrowCenterRight EyebrowInnerRight EyeLidUpperLeft EyeLidLowerLeft
EyeLidUpperRight EyeLidLowerRight Ear1Left Ear2Left Ear1Right Ear2Right NoseLeft NoseCenter NoseRight
CheekLowerLeft CheekUpperLeft CheekLowerRight CheekUpperRight Jaw Chin TeethLower LipLowerLeft
LipLowerRight LipLowerCenter TongueBase TongueTip JawShaper ForeheadCenter NoseBase TeethUpper
LipUpperLeft LipUpperRight LipCornerLeft LipCornerRight LipUpperCenter EyecornerInnerLeft
EyecornerInnerRight NoseBridge
"""
BONES = {
    name: (parent, np.array(numbers[:3], float), np.array(numbers[3:], float))
    for name, parent, *numbers in map(str.split, _TABLE.strip().splitlines())
}
BONES |= {
    name.replace("Left", "Right"): (parent.replace("Left", "Right"), offset * [1, -1, 1], tip * [1, -1, 1])
    for name, (parent, offset, tip) in BONES.items()
    if name.startswith("mHand")
}
KNOWN = {*BONES, *(f"mFace{name}" for name in re.findall(r"\w+", _FACE))}


def notation(value):
    match value:
        case bool():
            return b"true" if value else b"false"
        case int():
            return b"i%d" % value
        case float():
            return b"r%r" % value
        case str():
            return b's(%d)"%b"' % (len(value.encode()), value.encode())
        case list():
            return b"[%b]" % b",".join(map(notation, value))
    return b"{%b}" % b",".join(b"'%b':%b" % (key.encode(), notation(item)) for key, item in value.items())


def binary(value):
    match value:
        case bool():
            return b"1" if value else b"0"
        case int():
            return struct.pack(">ci", b"i", value)
        case float():
            return struct.pack(">cd", b"r", value)
        case str():
            return struct.pack(">cI", b"s", len(value.encode())) + value.encode()
        case list():
            return struct.pack(">cI", b"[", len(value)) + b"".join(map(binary, value)) + b"]"
    entries = (b"k" + binary(key)[1:] + binary(item) for key, item in value.items())
    return struct.pack(">cI", b"{", len(value)) + b"".join(entries) + b"}"


def framed(payload):
    return b"%d:%b" % (len(payload), payload)


def frame(pump, data, in_binary=False):
    message = {"pump": pump, "data": data}
    return framed(b"<? LLSD/Binary ?>\n" + binary(message) if in_binary else notation(message))


def parsed(payload):
    """Notation with no header, no NaN and nothing after it."""
    tokens = re.findall(r"'[^'\\]*'|i-?\d+|r-?\d[\d.]*(?:e[-+]?\d+)?|true|false|[][{}:,]", payload.decode())
    assert "".join(tokens) == payload.decode(), f"not notation: {payload[:200]}"
    tokens.reverse()

    def value():
        token = tokens.pop()
        if token in "[{":
            items = []
            while tokens[-1] not in "]}":
                items.append(value())
                if tokens[-1] in ",:":
                    tokens.pop()
            closed = token + tokens.pop()
            assert closed in ("[]", "{}")
            return items if token == "[" else dict(zip(items[::2], items[1::2], strict=True))
        if token[0] in "ir":
            return (int if token[0] == "i" else float)(token[1:])
        return token[1:-1] if token[0] == "'" else token == "true"

    result = value()
    assert not tokens
    return result


def matrix(packed):
    axis = np.array(packed) / max(np.linalg.norm(packed), 1)
    (x, y, z), w = axis, np.sqrt(max(1 - axis @ axis, 0))
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * skew + 2 * skew @ skew


def pose_in(data, dialect):
    """Joint to its `local`, `shift`, `turn` and `place`, from the one pose command that this dialect has."""
    assert data["command"] == dialect
    if dialect == "move":
        keys = {"local_rot": "local", "rot": "turn", "pos": "place"}
        groups = [({name: joint for name, joint in data.items() if name != "command"}, keys)]
    else:
        keys = {"joint_state": {"rotation": "local", "position": "shift"}}
        keys["inverse_kinematics"] = {"rotation": "turn", "position": "place"}
        groups = [(joints, keys[group]) for group, joints in data["data"].items()]
    pose = {}
    for joints, keys in groups:
        for name, parameters in joints.items():
            assert name in KNOWN, f"{name} would crash the viewer"
            for key, triple in parameters.items():
                assert [type(number) for number in triple] == [float] * 3
                if keys[key] in ("place", "shift"):
                    assert np.abs(triple).max() <= (10 if keys[key] == "place" else 5)
                else:
                    assert np.linalg.norm(triple) <= 1 + 1e-6
                pose.setdefault(name, {})[keys[key]] = triple
    if dialect == "move":
        pose.pop("mPelvis", None)  # that viewer's pelvis is fixed
    return pose


def solved(pose, size=1.0):
    """Bone to its rotation, start and far end, in metres from where the pelvis rests.

    A bone points at its target.
    """
    bones = {"-": (np.eye(3), -size * BONES["mPelvis"][1], None)}
    for name, (parent, offset, tip) in BONES.items():
        above, origin, _ = bones[parent]
        given, start = pose.get(name, {}), origin + above @ offset * size
        if "shift" in given:
            assert name == "mPelvis"
            start = np.array(given["shift"])
        turn = matrix(given["turn"]) if "turn" in given else above @ matrix(given.get("local", [0, 0, 0]))
        if "place" in given:
            now, wanted = turn @ tip, np.array(given["place"]) * 0.677 * size - start
            halfway = now / np.linalg.norm(now) + wanted / np.linalg.norm(wanted)
            turn = matrix(np.cross(now / np.linalg.norm(now), halfway / np.linalg.norm(halfway))) @ turn
        bones[name] = (turn, start, start + turn @ tip * size)
    return bones


def skeleton(size=1.0):
    """The arguments of set_skeleton, for an avatar `size` times the default."""
    numbers = {name: number for number, name in enumerate(BONES)}
    joints = {name: {"id": 200 + number, "parent_id": 0} for number, name in enumerate(sorted(KNOWN))}
    for name, (parent, offset, tip) in BONES.items():
        joints[name] = {
            "id": numbers[name],
            "parent_id": numbers.get(parent, -1),
            "parent_relative_position": (offset * size).tolist(),
            "tip_relative_end_position": (tip * size).tolist(),
        }
    return joints | {"scale": 2 * 0.677 * size}


class Viewer:
    """Launches the plug-in, and reads from it only while a test asks for something."""

    def __init__(self, *arguments, dialect="set", in_binary=None, size=1.0, camera=9001, plugin=PLUGIN):
        self.dialect, self.size, self.camera = dialect, size, camera
        self.in_binary = dialect == "set" if in_binary is None else in_binary
        self.listening, self.asked, self.poses = False, set(), []
        self._log = tempfile.TemporaryDirectory()
        with open(f"{self._log.name}/log", "ab") as log:  # noqa: PTH123
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
            self.process = subprocess.Popen([*plugin, *map(str, arguments)], **pipes)
        self._watchdog = threading.Timer(120, self.process.kill)  # only keeps a failure from hanging
        self._watchdog.start()
        self.send(REPLY, {"command": COMMAND, "features": {}})

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._watchdog.cancel()
        self.process.terminate()
        with suppress(OSError), self.process:
            pass
        self._log.cleanup()

    @property
    def log(self):
        with open(f"{self._log.name}/log", errors="replace") as log:  # noqa: PTH123
            return log.read()

    def write(self, raw):
        with suppress(BrokenPipeError):
            self.process.stdin.write(raw)
            self.process.stdin.flush()

    def send(self, pump, data):
        self.write(frame(pump, data, self.in_binary))

    def command(self, name, **arguments):
        if self.listening:
            self.send(CONTROL, {"command": name} | ({"args": arguments} if arguments else {}))

    def read(self):
        """Take one frame and answer it. False at the end of the plug-in's output."""
        prefix = b""
        while (byte := self.process.stdout.read(1)).isdigit():
            prefix += byte
        if not prefix and not byte:
            return False
        assert byte == b":", f"stray output: {prefix + byte}"
        message = parsed(self.process.stdout.read(int(prefix)))
        {COMMAND: self._operate, "puppetry": self._puppet}[message["pump"]](message["data"])
        return True

    def until(self, condition):
        while not condition():
            assert self.read(), f"the plug-in ended: {self.log}"

    def shake_hands(self):
        self.until(lambda: self.asked == {"camera", "skeleton"})

    def next_pose(self):
        count = len(self.poses)
        self.until(lambda: len(self.poses) > count)
        return self.poses[-1]

    def exit_code(self):
        while self.read():
            pass
        return self.process.wait()

    def _answer(self, request, **answer):
        self.send(request["reply"], answer | {"reqid": request["reqid"]})

    def _operate(self, data):
        if data["op"] == "listen":
            self.listening = data["source"] == CONTROL and bool(data["listener"])
            self._answer(data, status=True)
        else:
            assert (data["op"], data["api"]) == ("getAPI", "puppetry")
            old = ["move", "get_camera", "set_camera", "send_skeleton"]
            names = old if self.dialect == "move" else ["get", "set"]
            self._answer(data, name="puppetry", key="command", ops=[{"name": name} for name in names])

    def _puppet(self, data):
        if self.dialect == "set":
            wanted = data["data"] if data["command"] == "get" else []
            assert isinstance(wanted, list)
        else:
            wanted = {"get_camera": ["camera"], "send_skeleton": ["skeleton"]}.get(data["command"], [])
        self.asked.update(wanted)
        if "camera" in wanted:
            self._answer(data, camera_id=self.camera)
        if "skeleton" in wanted:
            self.command("set_skeleton", **skeleton(self.size))
        if not wanted:
            self.poses.append(pose_in(data, self.dialect))
