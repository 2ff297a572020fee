"""Adds clips to an FBX file as named takes.

Blender's exporter can write several takes, but not with their shape keys, nor each at its own rate.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..core import rotations
from ..core.arrays import Floats
from .clips import Clip, keys_of, scaled_bones, used_shapes
from .fbx_tree import FbxTree, Record, array, double, int32, int64, text

_TICKS_A_SECOND = 46_186_158_000
_NAME_END = "\0\1"  # parts an object's name from its class
_KEY_VERSION, _LINEAR = 4008, 1 << 2
_ANIMATION_KINDS = ("AnimationStack", "AnimationLayer", "AnimationCurveNode", "AnimationCurve")
_XYZ = ("X", "Y", "Z")


def _name(record: Record) -> str:
    return record.text(1).partition(_NAME_END)[0]


def _rename(record: Record, name: str) -> None:
    record.values[1] = text(name + _NAME_END + record.text(1).partition(_NAME_END)[2])


def _add_property(properties: Record, name: str, kind: str, label: str, flags: str, value: bytes) -> None:
    properties.add("P", text(name), text(kind), text(label), text(flags), value)


class Fbx:
    def __init__(self, path: Path) -> None:
        self._tree = FbxTree(path)
        self._objects, self._links = self._tree.top.one("Objects"), self._tree.top.one("Connections")
        self._by_id = {record.integer(0): record for record in self._objects.children}
        self._new_ids = (number for number in itertools.count(1 << 20) if number not in self._by_id)
        self._attached: dict[int, list[Record]] = {}
        for link in self._links.children:
            if link.text(0) == "OO" and link.integer(1) in self._by_id:
                self._attached.setdefault(link.integer(2), []).append(self._by_id[link.integer(1)])

    def write(self, path: Path) -> None:
        self._count_objects()
        self._tree.write(path)

    def rename(self, names: Mapping[str, str]) -> None:
        for record in self._objects.children:
            if _name(record) in names:
                _rename(record, names[_name(record)])

    def name_take(self, name: str) -> None:
        """Name the one take that Blender's exporter has written."""
        for record in (*self._objects.all("AnimationStack"), *self._objects.all("AnimationLayer")):
            _rename(record, name)
        for take in self._tree.top.one("Takes").all("Take"):
            take.values[0], take.one("FileName").values[0] = text(name), text(f"{name}.tak")

    def add_clips(self, armature: str, clips: Sequence[Clip], shape_curves: bool = False) -> None:
        """After those that it has. With `shape_curves`, shape keys become properties of the top bone."""
        models = [model for model in self._objects.all("Model") if model.text(2) != "LimbNode"]
        top = next(model for model in models if _name(model) == armature)
        bones = {_name(bone): bone for bone in self._below(top, "LimbNode")}
        scaled, shaped = scaled_bones(clips), used_shapes([clip.shapes for clip in clips])
        channels = {
            (_name(model), _name(channel)): channel
            for model in models
            for channel in self._shape_channels(model)
            if _name(channel) in shaped.get(_name(model), ())
        }
        curves = {name: mesh for mesh, names in shaped.items() for name in names} if shape_curves else {}
        for name in curves:
            _add_property(bones[clips[0].bones[0]].one("Properties70"), name, "Number", "", "A+U", double(0))
        for clip in clips:
            layer = self._add_take(clip)
            for row, name in enumerate(clip.bones):
                angles = np.degrees(rotations.to_euler(clip.rotations[:, row], "XYZ"))
                self._animate(
                    layer, bones[name], "Lcl Translation", "T", clip.times, clip.translations[:, row]
                )
                self._animate(layer, bones[name], "Lcl Rotation", "R", clip.times, angles)
                if name in scaled:
                    self._animate(layer, bones[name], "Lcl Scaling", "S", clip.times, clip.scales[:, row])
            for (mesh, name), channel in channels.items():
                percent = clip.shapes[mesh][name][:, None] * 100
                self._animate(layer, channel, "DeformPercent", "DeformPercent", clip.times, percent)
            for name, mesh in curves.items():
                self._animate(
                    layer, bones[clip.bones[0]], name, name, clip.times, clip.shapes[mesh][name][:, None]
                )

    def _children(self, record: Record, subtype: str) -> list[Record]:
        return [child for child in self._attached.get(record.integer(0), ()) if child.text(2) == subtype]

    def _below(self, model: Record, subtype: str) -> Iterator[Record]:
        for child in self._children(model, subtype):
            if child.kind == "Model":
                yield child
                yield from self._below(child, subtype)

    def _shape_channels(self, model: Record) -> Iterator[Record]:
        for geometry in self._children(model, "Mesh"):
            for deformer in self._children(geometry, "BlendShape"):
                yield from self._children(deformer, "BlendShapeChannel")

    def _add_object(self, kind: str, name: str, label: str) -> Record:
        record = self._objects.add(kind, int64(next(self._new_ids)), text(name + _NAME_END + label), text(""))
        record.is_block = True
        return record

    def _link(self, child: Record, parent: Record, its_property: str = "") -> None:
        link = self._links.add("C", text("OP" if its_property else "OO"), child.values[0], parent.values[0])
        link.values += [text(its_property)] if its_property else []

    def _add_take(self, clip: Clip) -> Record:
        """Returns its layer."""
        stop = int64(round(clip.times[-1] * _TICKS_A_SECOND))
        stack = self._add_object("AnimationStack", clip.name, "AnimStack")
        properties = stack.add("Properties70")
        take = self._tree.top.one("Takes").add("Take", text(clip.name))
        take.add("FileName", text(f"{clip.name}.tak"))
        for span in ("Local", "Reference"):
            _add_property(properties, f"{span}Start", "KTime", "Time", "", int64(0))
            _add_property(properties, f"{span}Stop", "KTime", "Time", "", stop)
            take.add(f"{span}Time", int64(0), stop)
        layer = self._add_object("AnimationLayer", clip.name, "AnimLayer")
        self._link(layer, stack)
        return layer

    def _animate(
        self, layer: Record, owner: Record, target: str, label: str, times: Floats, values: Floats
    ) -> None:
        """Key the property `target` with (T, 3) or (T, 1) values."""
        node = self._add_object("AnimationCurveNode", label, "AnimCurveNode")
        self._link(node, layer)
        self._link(node, owner, target)
        properties, (times, values) = node.add("Properties70"), keys_of(times, values)
        ticks = array(np.round(times * _TICKS_A_SECOND), "<i8")
        for part, column in zip(_XYZ if values.shape[1] == 3 else (target,), values.T, strict=True):
            _add_property(properties, f"d|{part}", "Number", "", "A", double(column[0]))
            curve = self._add_object("AnimationCurve", "", "AnimCurve")
            curve.add("Default", double(column[0]))
            curve.add("KeyVer", int32(_KEY_VERSION))
            curve.add("KeyTime", ticks)
            curve.add("KeyValueFloat", array(column, "<f4"))
            curve.add("KeyAttrFlags", array([_LINEAR], "<i4"))
            curve.add("KeyAttrDataFloat", array(np.zeros(4), "<f4"))
            curve.add("KeyAttrRefCount", array([len(column)], "<i4"))
            self._link(curve, node, f"d|{part}")

    def _count_objects(self) -> None:
        """The file says beforehand how many objects of each kind it has."""
        definitions = self._tree.top.one("Definitions")
        kinds = {record.text(0): record for record in definitions.all("ObjectType")}
        for kind in _ANIMATION_KINDS:
            if count := len(self._objects.all(kind)):
                if kind not in kinds:
                    kinds[kind] = definitions.add("ObjectType", text(kind))
                    kinds[kind].add("Count")
                kinds[kind].one("Count").values = [int32(count)]
        definitions.one("Count").values = [
            int32(sum(kind.one("Count").integer(0) for kind in kinds.values()))
        ]
