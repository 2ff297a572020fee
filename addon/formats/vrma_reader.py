"""Reads a VRM animation without Blender, whose importer makes no armature of nodes that have no mesh."""

import base64
import json
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import LEFT, Floats, Quaternions, Vectors, length, unit
from ..core.errors import PosebakeError
from ..core.files import check_readable
from ..core.keypoints import FACE_CHANNELS
from ..core.recording import Recording
from ..core.rig import Bone, Rig

MOST_BYTES, MOST_POSES, DEEPEST_NODE = 256 << 20, 10_000_000, 200  # poses are frames times nodes
_EXTENSION = "VRMC_vrm_animation"
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}
_AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_SLOWEST_RATE, _FASTEST_RATE = 30, 120  # at which sparse or uneven keys are sampled
_Y_UP = np.array([0.0, 1, 0])
_FULL_GAZE = np.radians([30, 22])  # aside and up, for a channel at 1
# The channels that each preset expression stands for. A name without its side means both.
_PRESETS = {
    "aa": {"jawOpen": 0.83}, "ih": {"mouthStretch": 1.0}, "ou": {"mouthPucker": 1.0},
    "ee": {"mouthLowerDown": 1.0}, "oh": {"mouthFunnel": 0.77}, "happy": {"mouthSmile": 1.0},
    "relaxed": {"mouthSmile": 0.4}, "angry": {"browDown": 1.0}, "sad": {"mouthFrown": 0.83},
    "surprised": {"browInnerUp": 1.0, "browOuterUp": 1.0}, "blink": {"eyeBlink": 1.0},
    "blinkLeft": {"eyeBlinkLeft": 1.0}, "blinkRight": {"eyeBlinkRight": 1.0},
}  # fmt: skip
_DAMAGE = (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, RecursionError, struct.error)


@dataclass(frozen=True)
class _Track:
    times: Floats
    values: Floats  # (keys, width); of a spline, each key's tangent in, value and tangent out
    interpolation: str

    def at(self, times: Floats) -> Floats:
        before = np.clip(np.searchsorted(self.times, times + 1e-5) - 1, 0, len(self.times) - 1)
        after = np.minimum(before + 1, len(self.times) - 1)
        span = (self.times[after] - self.times[before])[:, None]
        share = np.clip((times - self.times[before])[:, None] / np.maximum(span, 1e-9), 0, 1) * (span > 0)
        if self.interpolation == "CUBICSPLINE":
            into, values, out = self.values.reshape(len(self.times), 3, -1).swapaxes(0, 1)
            eased = values[before] + (values[after] - values[before]) * share**2 * (3 - 2 * share)
            bowed = span * share * (1 - share) * (out[before] * (1 - share) - into[after] * share)
            return np.asarray(eased + bowed)
        start, end = self.values[before], self.values[after]
        if self.interpolation == "STEP":
            return start
        if start.shape[1] == 4:
            start, end = (unit(np.roll(q, 1, -1)) for q in (start, end))
            return np.roll(rotations.slerp(start, end, share[:, 0]), -1, -1)
        return np.asarray(start + (end - start) * share)


@dataclass(frozen=True)
class _Animation:
    """The first row of every series is the rest pose, and the frames follow."""

    nodes: list[dict[str, Any]]
    tracks: dict[tuple[int, str], _Track]
    times: Floats

    def series(self, node: int, path: str) -> Floats:
        rest = np.array(self.nodes[node].get(path, _AT_REST[path]), float)
        if "matrix" in self.nodes[node]:
            matrix = np.array(self.nodes[node]["matrix"], float).reshape(4, 4).T
            turn = np.roll(rotations.from_matrix(rotations.nearest_rotation(matrix[:3, :3])), -1)
            rest = {"translation": matrix[:3, 3], "rotation": turn, "scale": length(matrix[:3, :3].T)}[path]
        track = self.tracks.get((node, path))
        values = np.vstack([rest, track.at(self.times) if track else np.tile(rest, (len(self.times), 1))])
        if values.shape[1] != len(_AT_REST[path]) or not (np.abs(values) < 1e9).all():
            raise ValueError(f"the {path} of node {node} is not valid")
        if path == "rotation" and (length(values) < 0.5).any():
            raise ValueError(f"a rotation of node {node} is not valid")
        return unit(np.roll(values, 1, -1)) if path == "rotation" else values


def read_vrma(path: Path, rate: float = 0.0) -> Recording:
    """`rate` is not needed: glTF always has seconds."""
    what = f"The VRM animation {path}"
    check_readable(path, "VRM animation")
    if path.stat().st_size > MOST_BYTES:
        raise PosebakeError(f"{what} is over {MOST_BYTES >> 20} MB.", "Split it.")
    try:
        with np.errstate(all="ignore"):
            return _recording(path.stem, *_unpacked(path.read_bytes()))
    except _DAMAGE as error:
        told = str(error)[:120] if type(error) is ValueError else "it is damaged"
        raise PosebakeError(f"{what} cannot be read: {told}.", "Export it again.") from None


def _unpacked(data: bytes) -> tuple[dict[str, Any], list[bytes]]:
    """The document and its buffers."""
    chunks, place = [data], 12
    if data.startswith(b"glTF"):
        chunks = []
        while place + 8 <= len(data) and len(chunks) < 2:
            (size,) = struct.unpack_from("<I", data, place)
            chunks.append(data[place + 8 : place + 8 + size])
            place += 8 + size
    document = json.loads(chunks[0])
    if _EXTENSION not in document.get("extensions", {}):
        raise ValueError(f"it has no {_EXTENSION}")
    links = [buffer.get("uri") for buffer in document.get("buffers", ())]
    if any(link and not link.startswith("data:") for link in links):
        raise ValueError("its keys are in another file")
    return document, [base64.b64decode(link.partition(",")[2]) if link else chunks[1] for link in links]


def _accessor(document: dict[str, Any], buffers: list[bytes], index: int) -> Floats:
    accessor = document["accessors"][index]
    if "sparse" in accessor:
        raise ValueError("its keys are stored sparsely")
    view, kind = (
        document["bufferViews"][accessor["bufferView"]],
        np.dtype(_COMPONENTS[accessor["componentType"]]),
    )
    width, data = _WIDTHS[accessor["type"]], buffers[view["buffer"]]
    start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
    stride = max(view.get("byteStride", 0), width * kind.itemsize)
    if start < 0 or not 0 < accessor["count"] * stride <= len(data) - start + stride - width * kind.itemsize:
        raise ValueError("it is cut short")
    values = np.ndarray((accessor["count"], width), kind, data, start, (stride, kind.itemsize)).astype(float)
    return values if kind.kind == "f" else np.maximum(values / np.iinfo(kind).max, -1)


def _tracks(document: dict[str, Any], buffers: list[bytes]) -> dict[tuple[int, str], _Track]:
    animation, tracks, keys = (document.get("animations") or [{}])[0], {}, 0
    for channel in animation.get("channels", ()):
        sampler, target = animation["samplers"][channel["sampler"]], channel["target"]
        if target.get("path") in _AT_REST and "node" in target:
            times, values = (_accessor(document, buffers, sampler[end]) for end in ("input", "output"))
            track = _Track(times[:, 0], values, sampler.get("interpolation", "LINEAR"))
            if len(values) != len(times) * (3 if track.interpolation == "CUBICSPLINE" else 1):
                raise ValueError("a channel has more or fewer values than times")
            if not (np.abs(times) < 1e9).all() or (np.diff(track.times) < 0).any():
                raise ValueError("its times do not rise")
            if (keys := keys + len(values)) > MOST_POSES:
                raise ValueError(f"it has over {MOST_POSES:,} keys")
            tracks[target["node"], target["path"]] = track
    return tracks


def _rate(tracks: list[_Track]) -> float:
    """glTF has only seconds, so the spacing of the keys tells."""
    steps = np.diff(max((track.times for track in tracks), key=len, default=np.zeros(1)))
    if not steps.any():
        return _SLOWEST_RATE
    own = float(1 / steps.mean())
    if np.ptp(steps) < 0.1 * steps.mean() and 9.9 < own < 1001:
        return round(own) if abs(own / round(own) - 1) < 2e-4 else own
    return float(np.clip(np.round(1 / np.median(steps[steps > 0])), _SLOWEST_RATE, _FASTEST_RATE))


def _skeleton(nodes: list[dict[str, Any]], joints: list[int]) -> tuple[list[int], list[int]]:
    """The nodes that are or carry joints, parents first; and each one's parent among them."""
    above = {child: n for n, node in enumerate(nodes) for child in node.get("children", ())}
    places: dict[int, int] = {}
    for node in joints:
        chain = [node]
        while chain[-1] in above:
            chain.append(above[chain[-1]])
            if len(chain) > DEEPEST_NODE:
                raise ValueError(f"its nodes nest over {DEEPEST_NODE} deep")
        for link in chain[::-1]:
            places.setdefault(link, len(places))
    return list(places), [places[above[node]] if node in above else -1 for node in places]


def _recording(name: str, document: dict[str, Any], buffers: list[bytes]) -> Recording:
    about, nodes, tracks = document["extensions"][_EXTENSION], document["nodes"], _tracks(document, buffers)
    listed = about.get("humanoid", {}).get("humanBones", {})
    joints = {joint: listed[joint]["node"] for joint in humanoid.JOINTS if listed.get(joint)}
    if "hips" not in joints or len(set(joints.values())) < len(joints):
        raise ValueError("it does not give the hips and each other joint a node of their own")
    kept, parents = _skeleton(nodes, list(joints.values()))
    rate = _rate(list(tracks.values()))
    first = min((track.times[0] for track in tracks.values()), default=0.0)
    duration = max((track.times[-1] for track in tracks.values()), default=0.0) - first
    if duration * rate * len(kept) > MOST_POSES:
        raise ValueError(f"its frames times its bones are over {MOST_POSES:,}")
    animation = _Animation(nodes, tracks, first + filters.even_times(duration, rate))
    heads, turns = _posed(animation, kept, parents)
    if not (np.abs(heads) < 1e12).all():
        raise ValueError("its scales are not valid")
    rest = np.tile(np.eye(4), (len(kept), 1, 1))
    rest[:, :3, :3], rest[:, :3, 3] = rotations.to_matrix(turns[0]), heads[0]
    names = [str(nodes[node].get("name") or node) for node in kept]
    names = [n if names.count(n) == 1 else f"{n}.{node}" for n, node in zip(names, kept, strict=True)]
    world = np.eye(4)
    world[:3, :3] = rotations.to_matrix(rotations.about(LEFT, np.pi / 2))
    bones = tuple(Bone(own, parent, 0.0) for own, parent in zip(names, parents, strict=True))
    rig = Rig(name, bones, rest, world, {joint: names[kept.index(node)] for joint, node in joints.items()})
    several = len(document.get("animations", ())) > 1
    return Recording(
        rig,
        rate,
        heads[1:],
        rotations.multiply(turns[1:], rotations.inverse(turns[0])),
        _expressions(about, animation) | _gaze(about, animation),
        up=_Y_UP,
        notes=("The file has several animations. This is the first.",) if several else (),
    )


def _posed(animation: _Animation, nodes: list[int], parents: list[int]) -> tuple[Vectors, Quaternions]:
    heads, turns, scales = list[Vectors](), list[Quaternions](), list[Vectors]()
    for node, parent in zip(nodes, parents, strict=True):
        head, turn, scale = (animation.series(node, path) for path in _AT_REST)
        if parent >= 0:
            head = heads[parent] + rotations.rotate(turns[parent], head * scales[parent])
            turn, scale = rotations.multiply(turns[parent], turn), scale * scales[parent]
        heads.append(head)
        turns.append(turn)
        scales.append(scale)
    return np.stack(heads, 1), np.stack(turns, 1)


def _expressions(about: dict[str, Any], animation: _Animation) -> dict[str, Floats]:
    """A weight is its node's place along X. Custom expressions with ARKit's names outrank the presets."""
    listed, spellings = about.get("expressions", {}), {name.lower(): name for name in FACE_CHANNELS}

    def weights(group: str, names: Any) -> dict[str, Floats]:
        nodes = {
            name: entry["node"] for name, entry in listed.get(group, {}).items() if name.lower() in names
        }
        keyed = {name: node for name, node in nodes.items() if (node, "translation") in animation.tracks}
        return {name: animation.series(node, "translation")[1:, 0].clip(0, 1) for name, node in keyed.items()}

    channels: dict[str, Floats] = {}
    for preset, values in weights("preset", {name.lower() for name in _PRESETS}).items():
        for stem, share in _PRESETS.get(preset, {}).items():
            for channel in {stem, f"{stem}Left", f"{stem}Right"}.intersection(FACE_CHANNELS):
                channels[channel] = np.maximum(channels.get(channel, 0.0), share * values)
    return channels | {
        spellings[name.lower()]: values for name, values in weights("custom", spellings).items()
    }


def _gaze(about: dict[str, Any], animation: _Animation) -> dict[str, Floats]:
    """The gaze is its node's own rotation, from looking along +Z."""
    node = about.get("lookAt", {}).get("node")
    if (node, "rotation") not in animation.tracks:
        return {}
    x, y, z = rotations.rotate(animation.series(node, "rotation")[1:], np.array([0.0, 0, 1])).T
    left, up = np.arctan2(x, z) / _FULL_GAZE[0], np.arcsin(y.clip(-1, 1)) / _FULL_GAZE[1]
    shares = {"OutLeft": left, "InRight": left, "InLeft": -left, "OutRight": -left}
    shares |= {way + side: sign * up for way, sign in (("Up", 1), ("Down", -1)) for side in ("Left", "Right")}
    return {f"eyeLook{name}": share.clip(0, 1) for name, share in shares.items()}
