"""A posed character in the open Blender scene, as surfaces to draw."""

from typing import Any

import bpy
import numpy as np

from posebake.core import humanoid
from posebake.core.arrays import Vectors, length, unit

from .surfaces import Colour, Pixels, Surface, stick

_STICK_COLOURS = {"left": (0.2, 0.45, 0.95), "righ": (0.95, 0.3, 0.2)}


def _read(items: Any, attribute: str, width: int, kind: type = np.float32) -> Any:
    values: Any = np.empty(len(items) * width, kind)
    items.foreach_get(attribute, values)
    return values.reshape(-1, width)


def _image_behind(socket: Any) -> Any:
    for link in socket.links:
        if link.from_node.type == "TEX_IMAGE":
            return link.from_node.image
        for earlier in link.from_node.inputs:
            if image := _image_behind(earlier):
                return image
    return None


def _paint(material: Any) -> tuple[Colour, Pixels | None]:
    nodes = material.node_tree.nodes if material and material.node_tree else []
    shader = next((node for node in nodes if node.type in ("BSDF_PRINCIPLED", "EMISSION")), None)
    if shader is None:
        return (0.7, 0.7, 0.7), None
    image = _image_behind(shader.inputs[0])
    if image and len(image.pixels):
        pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        if not shader.inputs.get("Alpha") or not shader.inputs["Alpha"].links:
            pixels[..., 3] = 1
        return (1, 1, 1), (pixels.clip(0, 1) * 255).astype(np.uint8)
    red, green, blue = (value ** (1 / 2.2) for value in shader.inputs[0].default_value[:3])
    return (red, green, blue), None


class Figure:
    """An armature's meshes, or sticks if it has none: blue on its left, red on its right."""

    def __init__(self, armature: Any, bone_map: dict[str, str]) -> None:
        self._armature, self._bone_map = armature, bone_map
        children = set(armature.children_recursive)
        self._meshes = [
            item
            for item in bpy.context.scene.objects
            if item.type == "MESH"
            and item.visible_get()
            and (item in children or item.find_armature() == armature)
        ]
        self._paints: dict[str, tuple[Colour, Pixels | None]] = {}

    def joints(self) -> dict[str, Vectors]:
        bones, world = self._armature.pose.bones, self._armature.matrix_world
        return {joint: np.array(world @ bones[bone].head) for joint, bone in self._bone_map.items()}

    def surfaces(self) -> list[Surface]:
        graph = bpy.context.evaluated_depsgraph_get()
        return [s for item in self._meshes for s in self._skin(item.evaluated_get(graph))] or self._sticks()

    def _skin(self, item: Any) -> list[Surface]:
        mesh, world = item.data, np.array(item.matrix_world, np.float32)
        points = _read(mesh.attributes["position"].data, "vector", 3) @ world[:3, :3].T + world[:3, 3]
        normals = unit(_read(mesh.vertex_normals, "vector", 3) @ np.linalg.pinv(world[:3, :3]))
        corners = _read(mesh.loop_triangles, "loops", 3, np.int32)
        vertices = _read(mesh.loops, "vertex_index", 1, np.int32)[:, 0]
        slots = _read(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0]
        uv = _read(mesh.uv_layers[0].uv, "vector", 2) if mesh.uv_layers else np.zeros((len(vertices), 2))
        surfaces = []
        for slot in np.unique(slots):
            material = item.material_slots[int(slot)].material if slot < len(item.material_slots) else None
            name = material.name if material else ""
            if name not in self._paints:
                self._paints[name] = _paint(material and material.original)
            (colour, texture), own = self._paints[name], corners[slots == slot].ravel()
            surfaces.append(Surface(points[vertices[own]], normals[vertices[own]], colour, uv[own], texture))
        return surfaces

    def _sticks(self) -> list[Surface]:
        joints, sticks = self.joints(), []
        size = float(length(np.ptp(list(joints.values()), axis=0)))
        for joint, end in joints.items():
            above = humanoid.PARENT.get(joint)
            while above and above not in joints:
                above = humanoid.PARENT.get(above)
            if above and length(end - joints[above]) > 0:
                radius = size * (0.009 if joint in humanoid.BODY_JOINTS else 0.0025)
                sticks.append(
                    stick(joints[above], end, radius, _STICK_COLOURS.get(joint[:4], (0.4, 0.4, 0.4)))
                )
        return sticks
