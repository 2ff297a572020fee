"""Samples the surface of the meshes that an armature moves."""

import bpy
import numpy as np

from ..core.arrays import Floats, Ints, Vectors, cross, length
from ..core.rig import Rig, Skin

_SAMPLES = 8000  # about 2 cm apart on a person, however fine or coarse the mesh is


def read_skin(armature: bpy.types.Object, rig: Rig) -> Skin | None:
    """Points spread evenly over the rendered meshes at rest, or nothing for a bare skeleton."""
    meshes = [thing for thing in bpy.context.scene.objects if _is_part_of(thing, armature)]
    if not meshes or not np.linalg.det(rig.world):
        return None
    surfaces = [_triangles(mesh, armature) for mesh in meshes]
    areas = [
        length(cross(*(at[corners[:, n]] - at[corners[:, 0]] for n in (1, 2)))) for at, corners in surfaces
    ]
    if not 0 < (total := sum(area.sum() for area in areas)) < np.inf:
        return None
    random, points, names = np.random.default_rng(0), [], []
    for mesh, (at, corners), area in zip(meshes, surfaces, areas, strict=True):
        steps = np.arange(0.5, _SAMPLES * area.sum() / total) * total / _SAMPLES
        chosen = corners[np.searchsorted(np.cumsum(area), steps).clip(max=len(area) - 1)]
        shares = random.dirichlet(np.ones(3), len(chosen))
        points.append(np.einsum("nc,nci->ni", shares, at[chosen]))
        names += _strongest_bones(mesh, chosen[np.arange(len(chosen)), shares.argmax(1)], rig)
    everywhere, owners = np.concatenate(points), np.array(names)
    skin = {name: everywhere[owners == name] for name in dict.fromkeys(names) if name in rig.index}
    return {name: _resized(found, armature.data.bones[name], rig) for name, found in skin.items()} or None


def _is_part_of(thing: bpy.types.Object, armature: bpy.types.Object) -> bool:
    if thing.type != "MESH" or thing.hide_render:
        return False
    if thing.parent == armature and thing.parent_type in ("ARMATURE", "BONE"):
        return thing.parent_type == "ARMATURE" or thing.parent_bone in armature.data.bones
    return any(m.type == "ARMATURE" and m.object == armature for m in thing.modifiers)


def _triangles(mesh: bpy.types.Object, armature: bpy.types.Object) -> tuple[Vectors, Ints]:
    """The vertices in the armature's space, and the (N, 3) corners of each triangle."""
    matrix, data = armature.matrix_world.inverted_safe() @ mesh.matrix_world, mesh.data
    if mesh.parent == armature and mesh.parent_type == "BONE":
        carrier = armature.pose.bones[mesh.parent_bone]
        matrix = carrier.bone.matrix_local @ carrier.matrix.inverted_safe() @ matrix
    at, corners = (
        np.empty(3 * len(data.vertices), np.float32),
        np.empty(3 * len(data.loop_triangles), np.int32),
    )
    data.vertices.foreach_get("co", at)
    data.loop_triangles.foreach_get("vertices", corners)
    return _moved(at.reshape(-1, 3), np.array(matrix)), corners.reshape(-1, 3)


def _strongest_bones(mesh: bpy.types.Object, vertices: Ints, rig: Rig) -> list[str]:
    """The bone that moves each vertex most; empty if none does."""
    if mesh.parent_type == "BONE":
        return [mesh.parent_bone] * len(vertices)
    deforming = {bone.name for bone in rig.bones if bone.deform}
    bones = {group.index: group.name for group in mesh.vertex_groups if group.name in deforming}
    every, strongest = mesh.data.vertices, {}
    for vertex in set(vertices.tolist()):
        weights = (
            (entry.weight, bones[entry.group]) for entry in every[vertex].groups if entry.group in bones
        )
        strongest[vertex] = max(weights, default=(0, ""))[1]
    return [strongest[vertex] for vertex in vertices.tolist()]


def _resized(points: Vectors, bone: bpy.types.Bone, rig: Rig) -> Vectors:
    """The Rig's rest pose includes even pose scales, so the skin must too."""
    index = rig.index[bone.name]
    local = _moved(points, np.array(bone.matrix_local.inverted_safe()))
    return _moved(local * rig.bones[index].length / (bone.length or 1.0), rig.rest[index])


def _moved(points: Vectors, matrix: Floats) -> Vectors:
    return points @ matrix[:3, :3].T + matrix[:3, 3]
