"""Adds clips to a binary glTF file, and mends what Blender's exporter wrote."""

import json
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats, Quaternions
from .clips import Clip, keys_of, scaled_bones, used_shapes

_HEADER, _CHUNK = struct.Struct("<4sII"), struct.Struct("<I4s")
_FLOAT = 5126
_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}
Channel = tuple[int, str, Floats]  # a node, which of its properties, and (T, N) values


def w_last(q: Quaternions) -> Floats:
    return np.roll(q, -1, -1)


class Glb:
    def __init__(self, document: dict[str, Any], binary: bytes = b"") -> None:
        self.document, self._binary = document, bytearray(binary)

    @classmethod
    def read(cls, path: Path) -> "Glb":
        """Of a file that Blender has just written."""
        data = path.read_bytes()
        start = _HEADER.size + _CHUNK.size
        end = start + _CHUNK.unpack_from(data, _HEADER.size)[0]
        return cls(json.loads(data[start:end]), data[end + _CHUNK.size :])

    def write(self, path: Path) -> None:
        if self._binary:
            self.document["buffers"] = [{"byteLength": len(self._binary)}]
        text = json.dumps(self.document, separators=(",", ":"), allow_nan=False).encode()
        chunks = [
            (b"JSON", text + b" " * (-len(text) % 4)),
            (b"BIN\0", bytes(self._binary) + bytes(-len(self._binary) % 4)),
        ]
        body = b"".join(_CHUNK.pack(len(data), kind) + data for kind, data in chunks if data)
        path.write_bytes(_HEADER.pack(b"glTF", 2, _HEADER.size + len(body)) + body)

    def rename(self, names: Mapping[str, str]) -> None:
        for kind in ("nodes", "meshes", "skins"):
            for item in self.document.get(kind, ()):
                if item.get("name") in names:
                    item["name"] = names[item["name"]]

    def stretch_time(self, factor: float) -> None:
        """Make every animation last `factor` times as long. Their keys must not be cubic."""
        samplers = [sampler for item in self.document.get("animations", ()) for sampler in item["samplers"]]
        for accessor in (self.document["accessors"][index] for index in {s["input"] for s in samplers}):
            view = self.document["bufferViews"][accessor["bufferView"]]
            start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
            times = np.frombuffer(self._binary, "<f4", accessor["count"], start)
            times *= factor
            accessor["min"], accessor["max"] = [float(times.min())], [float(times.max())]

    def add_clips(self, armature: str, clips: Sequence[Clip]) -> None:
        """After those that it has. Bones are looked for under the node called `armature`."""
        nodes = self.document["nodes"]
        tops = (
            index for index, node in enumerate(nodes) if node.get("name") == armature and "mesh" not in node
        )
        below = max((list(self._below(top)) for top in tops), key=len)
        bones = {nodes[index].get("name"): index for index in reversed(below) if "mesh" not in nodes[index]}
        meshes = {node.get("name"): index for index, node in enumerate(nodes) if "mesh" in node}
        scaled, shaped = scaled_bones(clips), used_shapes([clip.shapes for clip in clips])
        for clip in clips:
            channels: list[Channel] = []
            for row, name in enumerate(clip.bones):
                channels.append((bones[name], "translation", clip.translations[:, row]))
                channels.append((bones[name], "rotation", w_last(clip.rotations[:, row])))
                if name in scaled:
                    channels.append((bones[name], "scale", clip.scales[:, row]))
            for mesh in sorted(shaped.keys() & meshes.keys()):
                extras = self.document["meshes"][nodes[meshes[mesh]]["mesh"]].get("extras", {})
                if names := extras.get("targetNames"):
                    weights = [clip.shapes[mesh].get(name, np.zeros(len(clip.times))) for name in names]
                    channels.append((meshes[mesh], "weights", np.column_stack(weights)))
            self.add_animation(clip.name, clip.times, channels)

    def add_animation(self, name: str, times: Floats, channels: Sequence[Channel]) -> None:
        animation: dict[str, Any] = {"name": name, "channels": [], "samplers": []}
        inputs: dict[int, int] = {}  # by the number of keys
        for number, (node, target, values) in enumerate(channels):
            at, keys = keys_of(times, values)
            if len(at) not in inputs:
                inputs[len(at)] = self._add_accessor(at[:, None], bounded=True)
            output = self._add_accessor(keys.reshape(-1, 1) if target == "weights" else keys)
            animation["samplers"].append(
                {"input": inputs[len(at)], "output": output, "interpolation": "LINEAR"}
            )
            animation["channels"].append({"sampler": number, "target": {"node": node, "path": target}})
        self.document.setdefault("animations", []).append(animation)

    def _below(self, node: int) -> Iterator[int]:
        waiting = list(self.document["nodes"][node].get("children", ()))
        while waiting:
            yield (child := waiting.pop(0))
            waiting += self.document["nodes"][child].get("children", ())

    def _add_accessor(self, values: Floats, bounded: bool = False) -> int:
        data = np.ascontiguousarray(values, "<f4")
        views, accessors = (self.document.setdefault(kind, []) for kind in ("bufferViews", "accessors"))
        self._binary += bytes(-len(self._binary) % 4)
        views.append({"buffer": 0, "byteOffset": len(self._binary), "byteLength": data.nbytes})
        self._binary += data.tobytes()
        accessors.append(
            {
                "bufferView": len(views) - 1,
                "componentType": _FLOAT,
                "count": len(data),
                "type": _TYPES[data.shape[1]],
            }
        )
        if bounded:
            accessors[-1] |= {"min": data.min(0).tolist(), "max": data.max(0).tolist()}
        return len(accessors) - 1
