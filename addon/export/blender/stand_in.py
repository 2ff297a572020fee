"""A clean copy of a character at rest, in a file's axes and units, for Blender's exporters to write.

It lives in the open scene only for the length of the export, under names that no one else has.
"""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils import Matrix

from ...blender.sampling import change_for_now
from ...blender.shape_keys import is_moved_by
from ...core.arrays import Floats
from ..skeleton import Skeleton

ARMATURE_NAME = "Armature"  # Unreal makes a bone of the armature's node, unless it has this name
_SHORTEST_BONE = 0.01  # metres: a shorter one loses its axes to rounding
_UNSKINNED = ("MESH_DEFORM", "SURFACE_DEFORM", "LATTICE", "HOOK", "CLOTH", "SOFT_BODY")
# These move with time or with the pose, so there is nothing of them to apply at rest.
_NOT_APPLIED = ("ARMATURE", "CORRECTIVE_SMOOTH", "PARTICLE_SYSTEM", "COLLISION", *_UNSKINNED)


def visible_meshes(armature: bpy.types.Object) -> list[bpy.types.Object]:
    widgets = {bone.custom_shape for bone in armature.pose.bones}
    return [
        mesh
        for mesh in bpy.context.view_layer.objects
        if mesh.type == "MESH" and mesh.visible_get() and mesh not in widgets and is_moved_by(mesh, armature)
    ]


def is_skinned(mesh: bpy.types.Object, armature: bpy.types.Object) -> bool:
    return any(m.type == "ARMATURE" and m.object == armature and m.use_vertex_groups for m in mesh.modifiers)


def holding_bone(mesh: bpy.types.Object, armature: bpy.types.Object) -> str:
    """The bone that it is parented to, perhaps through other objects; empty if none."""
    while mesh.parent and mesh.parent != armature:
        mesh = mesh.parent
    return str(mesh.parent_bone) if mesh.parent and mesh.parent_type == "BONE" else ""


@dataclass
class StandIn:
    names: dict[str, str] = field(default_factory=dict)  # of its data here, to those for the file
    meshes: dict[str, str] = field(default_factory=dict)  # the character's objects, to the same
    warnings: list[str] = field(default_factory=list)


@contextmanager
def stand_in(
    armature: bpy.types.Object,
    meshes: Sequence[bpy.types.Object],
    skeleton: Skeleton,
    to_file: Floats,
    *,
    empty: str = "",
) -> Iterator[StandIn]:
    """It alone is selected. `skeleton` is in the file's space, and `to_file` leads there from the scene's.

    `empty` names a node to add beside the armature.
    """
    with ExitStack() as undo:
        _clear_selection(undo)
        change_for_now(undo, armature.data, "pose_position", "REST")
        builder = _Builder(undo, armature, skeleton)
        for mesh in meshes:
            builder.add_mesh(mesh, to_file)
        if empty:
            builder.add_object(empty, None)
        bpy.context.view_layer.update()
        yield builder.result
    bpy.context.view_layer.update()


def _clear_selection(undo: ExitStack) -> None:
    objects = bpy.context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    if active and active.mode != "OBJECT":
        undo.callback(bpy.ops.object.mode_set, mode=active.mode)
        bpy.ops.object.mode_set(mode="OBJECT")
    undo.callback(setattr, objects, "active", active)
    for item in selected:
        undo.callback(item.select_set, True)
        item.select_set(False)


class _Builder:
    def __init__(self, undo: ExitStack, armature: bpy.types.Object, skeleton: Skeleton) -> None:
        self.result, self._original, self._skeleton = StandIn(), armature, skeleton
        self._made: list[bpy.types.ID] = []
        self._taken = {bone.name.lower() for bone in skeleton.bones}
        undo.callback(bpy.data.batch_remove, self._made)
        self._armature = self.add_object(ARMATURE_NAME, self._keep(bpy.data.armatures.new("")))
        bpy.context.view_layer.objects.active = self._armature
        shortest = _SHORTEST_BONE * max(float(np.ptp(skeleton.rest[:, :3, 3])), 1)
        bpy.ops.object.mode_set(mode="EDIT")
        try:
            bones = self._armature.data.edit_bones
            for bone, rest in zip(skeleton.bones, skeleton.rest, strict=True):
                made = bones.new(bone.name)
                made.tail = 0, max(bone.length, shortest), 0
                made.matrix = Matrix(rest.tolist())
                made.parent = bones[skeleton.bones[bone.parent].name] if bone.parent >= 0 else None
        finally:
            bpy.ops.object.mode_set(mode="OBJECT")

    def _keep(self, data: bpy.types.ID) -> bpy.types.ID:
        self._made.append(data)
        return data

    def add_object(self, name: str, data: bpy.types.ID | None) -> bpy.types.Object:
        """Importers find nodes by name, so one that a bone has is not used again."""
        while name.lower() in self._taken and name != ARMATURE_NAME:
            name += "_mesh"
        self._taken.add(name.lower())
        item = self._keep(bpy.data.objects.new(uuid.uuid4().hex, data))
        if data:
            data.name = item.name
        self.result.names[item.name] = name
        bpy.context.scene.collection.objects.link(item)
        item.select_set(True)
        return item

    def add_mesh(self, mesh: bpy.types.Object, to_file: Floats) -> None:
        bpy.context.view_layer.update()
        matrix, (data, shapes) = to_file @ np.array(mesh.matrix_world), self._evaluated(mesh)
        if not data.polygons:
            return
        copy = self.add_object(f"{mesh.name}_mesh" if mesh.name == ARMATURE_NAME else mesh.name, data)
        self.result.meshes[mesh.name] = self.result.names[copy.name]
        for name, points in shapes.items():
            copy.shape_key_add(name=name, from_mix=False).data.foreach_set("co", points)
        if data.shape_keys:
            data.shape_keys.animation_data_clear()
            data.shape_keys.name = copy.name
            for block in data.shape_keys.key_blocks:
                block.value = 0
        for index, slot in enumerate(mesh.material_slots):
            if slot.link == "OBJECT" and index < len(data.materials):
                data.materials[index] = slot.material
        data.transform(Matrix(matrix.tolist()), shape_keys=True)
        if np.linalg.det(matrix) < 0:
            data.flip_normals()
        self._skin(copy, mesh)

    def _evaluated(self, mesh: bpy.types.Object) -> tuple[bpy.types.Mesh, dict[str, Floats]]:
        """A copy of its data with the modifiers applied, and any shape keys that have to be put back on."""
        data = self._keep(mesh.data.copy())
        if not any(m.show_viewport and m.type not in _NOT_APPLIED for m in mesh.modifiers):
            return data, {}
        probe = self._keep(mesh.copy())
        probe.data, probe.show_only_shape_key = data, True
        probe.animation_data_clear()
        for modifier in [m for m in probe.modifiers if m.type in _NOT_APPLIED]:
            probe.modifiers.remove(modifier)
        bpy.context.scene.collection.objects.link(probe)
        try:
            probe.active_shape_key_index = 0
            graph = bpy.context.evaluated_depsgraph_get()
            applied = bpy.data.meshes.new_from_object(
                probe.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph
            )
            self._keep(applied)
            shapes = {}
            for index, block in enumerate(data.shape_keys.key_blocks if data.shape_keys else ()):
                probe.active_shape_key_index = index
                vertices = probe.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
                if len(vertices) != len(applied.vertices):
                    self.result.warnings.append(
                        f"The modifiers of {mesh.name} were left out, since they would break its shape keys. "
                        "Apply or disable those that merge or remove vertices."
                    )
                    return data, {}
                shapes[block.name] = np.empty(3 * len(vertices), np.float32)
                vertices.foreach_get("co", shapes[block.name])
        finally:
            bpy.context.scene.collection.objects.unlink(probe)
        return applied, shapes

    def _skin(self, copy: bpy.types.Object, mesh: bpy.types.Object) -> None:
        """A prop, and any vertex that no bone moves, goes to the bone that holds it or to the top one."""
        bones, skinned = self._original.data.bones, is_skinned(mesh, self._original)
        for group in list(copy.vertex_groups):
            if not (skinned and group.name in bones and bones[group.name].use_deform):
                copy.vertex_groups.remove(group)
        holder = holding_bone(mesh, self._original)
        if loose := [v.index for v in copy.data.vertices if not any(group.weight for group in v.groups)]:
            name = holder if holder in self._armature.data.bones else self._skeleton.bones[0].name
            (copy.vertex_groups.get(name) or copy.vertex_groups.new(name=name)).add(loose, 1.0, "REPLACE")
        deformed = any(m.type in ("ARMATURE", *_UNSKINNED) for m in mesh.modifiers)
        if deformed and not holder and len(loose) == len(copy.data.vertices):
            self.result.warnings.append(
                f"{mesh.name} has no weights, so it will not bend in an engine. Skin it with vertex groups."
            )
        copy.parent = self._armature
        copy.modifiers.new("Armature", "ARMATURE").object = self._armature
