"""Turns bones and parts into one armature with one skinned mesh."""

from typing import Any

import bpy
import numpy as np
from characters import Character
from geometry import Array, Part, Y, Z, length, unit
from skeleton import bones

MAX_INFLUENCES = 4  # What one glTF joint set holds.
MIN_WEIGHT = 0.01
MIN_OFFSET = 5e-5  # Exact zeros let the exporter store shape keys sparsely.


def assemble(character: Character, parts: list[Part]) -> None:
    armature = _armature(character)
    mesh = bpy.data.meshes.new("Body")
    starts = np.cumsum([0, *(len(part.points) for part in parts[:-1])]).tolist()
    points = np.concatenate([part.points for part in parts])
    faces = [
        [start + corner for corner in face]
        for part, start in zip(parts, starts, strict=True)
        for face in part.faces
    ]
    mesh.from_pydata(points.tolist(), [], faces, shade_flat=False)
    for name, colour in character.colours.items():
        mesh.materials.append(_material(name, colour))
    slots = list(character.colours)
    mesh.polygons.foreach_set(
        "material_index", [slots.index(name) for part in parts for name in part.materials]
    )

    body = bpy.data.objects.new("Body", mesh)
    bpy.context.collection.objects.link(body)
    body.parent = armature
    body.modifiers.new("Armature", "ARMATURE").object = armature
    weights = _gathered([part.weights for part in parts], starts, (len(points),))
    _add_weights(body, {character.bone_name(bone): weight for bone, weight in weights.items()})
    body.shape_key_add(name="Basis")
    for name, offset in _gathered([part.shape_offsets for part in parts], starts, points.shape).items():
        moved = points + offset * (length(offset) > MIN_OFFSET)[:, None]
        key = body.shape_key_add(name=name, from_mix=False)
        key.data.foreach_set("co", moved.ravel())
        key.value = 0


def _gathered(by_part: list[dict[str, Array]], starts: list[int], shape: tuple[int, ...]) -> dict[str, Array]:
    """Per-part arrays laid end to end by name, zero where a part has none."""
    whole: dict[str, Array] = {}
    for arrays, start in zip(by_part, starts, strict=True):
        for name, values in arrays.items():
            whole.setdefault(name, np.zeros(shape))[start : start + len(values)] = values
    return dict(sorted(whole.items()))


def _add_weights(body: Any, weights: dict[str, Array]) -> None:
    groups = [body.vertex_groups.new(name=bone) for bone in weights]
    for vertex, row in enumerate(np.array(list(weights.values())).T):
        strongest = [i for i in np.argsort(-row, kind="stable")[:MAX_INFLUENCES] if row[i] > MIN_WEIGHT]
        for index in strongest:
            groups[index].add([vertex], row[index] / row[strongest].sum(), "REPLACE")


def _armature(character: Character) -> Any:
    armature = bpy.data.objects.new("Armature", bpy.data.armatures.new("Armature"))
    bpy.context.collection.objects.link(armature)
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    edit_bones = armature.data.edit_bones
    for bone in bones(character.arms, root=character.root):
        made = edit_bones.new(character.bone_name(bone.name))
        made.head, made.tail = bone.head, bone.tail
        upright = abs(unit(bone.tail - bone.head)[2]) > 0.95
        made.align_roll(-Y if upright else Z)
        if bone.parent:
            made.parent = edit_bones[character.bone_name(bone.parent)]
    bpy.ops.object.mode_set(mode="OBJECT")
    return armature


def _material(name: str, srgb_hex: str) -> Any:
    srgb = np.array(list(bytes.fromhex(srgb_hex))) / 255
    colour = (*np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4), 1)
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    shader = material.node_tree.nodes["Principled BSDF"]
    material.diffuse_color = shader.inputs["Base Color"].default_value = colour
    material.roughness = shader.inputs["Roughness"].default_value = 0.3 if name == "white" else 0.85
    return material
