"""Writes one character and its takes, as an engine expects them. The scene is left as it was."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ...blender.armature import read_skeleton
from ...blender.baking import scene_rate
from ...blender.recording import joint_bones
from ...blender.sampling import enabled
from ...blender.shape_keys import is_moved_by
from ...core import rotations
from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.rig import Rig
from ...core.settings import ExportSettings
from ...formats.bvh import write_bvh
from ..clips import Clip, skeleton_pose
from ..engines import Conventions, conventions_of
from ..fbx import Fbx
from ..glb import Glb
from ..skeleton import LEAF_SUFFIX, Skeleton, placement, skeleton_of, transformed
from ..transforms import local_channels, rigid
from .stand_in import ARMATURE_NAME, holding_bone, stand_in, visible_meshes
from .takes import NamedTake, Samples, pose_kept, sample_takes, take_names

_PLAUSIBLE_METRES = (0.1, 20)  # across a character's skeleton
_SIBLING_NAME = "Meshes"


class _Character:
    """An armature as it goes into one file."""

    def __init__(
        self, armature: bpy.types.Object, suffix: str, settings: ExportSettings, rooted: bool
    ) -> None:
        self.armature, self.conventions = armature, conventions_of(settings.engine, suffix)
        self.meshes, self.space = visible_meshes(armature), self.conventions.space
        with enabled(armature):
            rig = read_skeleton(armature)
        if not rig.bones:
            raise PosebakeError(f"{armature.name} has no bones.", "Choose a rigged character.")
        # Meshes are bound to the bones as they were modelled, whatever scale a pose gives them.
        bound = np.array([armature.data.bones[bone.name].matrix_local for bone in rig.bones])
        rig = replace(rig, rest=bound, bone_map=joint_bones(armature, rig))
        units = bpy.context.scene.unit_settings
        self.place = placement(rig, 1.0 if units.system == "NONE" else units.scale_length)
        self.rig: Rig = transformed(rig, self.place @ rig.world)
        self._unscaled = np.linalg.inv(self.place @ rig.world @ bound) @ self.rig.rest
        used = {holding_bone(mesh, armature) for mesh in self.meshes}
        used |= {bone.name for bone in rig.bones if bone.deform} & _weighted_leaves(self.meshes)
        needs_root = self.conventions.needs_root or rooted
        self.skeleton: Skeleton = skeleton_of(self.rig, used, rigid(self.space)[:3, :3].T, needs_root)

    def poses(self, takes: Sequence[NamedTake]) -> Iterator[Samples]:
        """With the skeleton's matrices in place of the rig's."""
        names = [bone.name for bone in self.rig.bones]
        for take, samples in zip(takes, sample_takes(self.armature, takes, names, self.meshes), strict=True):
            if take.root and take.root.moves_root and "hips" not in self.rig.mapped:
                cause = f"Root motion needs the hips of {self.armature.name}, which were not found."
                raise PosebakeError(
                    cause, "Pick them in the Bone Map panel, or export without --root-motion."
                )
            posed = self.place @ samples.posed @ self._unscaled
            posed = skeleton_pose(self.rig, self.skeleton, posed, samples.rate, take.root, take.cyclic)
            yield replace(samples, posed=posed)

    def in_file(self, matrices: Floats) -> Floats:
        """Units change where the bones are, not their scale."""
        return self.space @ matrices @ np.diag([*[1 / self.conventions.per_metre] * 3, 1])


def _weighted_leaves(meshes: Sequence[bpy.types.Object]) -> set[str]:
    """The groups named like leaf bones that have weights all the same."""
    weighted = set()
    for mesh in meshes:
        if leaves := {g.index: g.name for g in mesh.vertex_groups if g.name.endswith(LEAF_SUFFIX)}:
            groups = {group.group for vertex in mesh.data.vertices for group in vertex.groups if group.weight}
            weighted |= {leaves[index] for index in groups & leaves.keys()}
    return weighted


def write_character(
    draft: Path,
    armature: bpy.types.Object,
    takes: Sequence[NamedTake],
    settings: ExportSettings,
    rooted: bool,
) -> list[str]:
    """Write a .glb, .fbx, or a .bvh of the first take. `rooted` asks for a root bone. Returns warnings."""
    suffix = draft.suffix.lower()
    rooted = rooted or any(take.root and take.root.moves_root for take in takes)
    character = _Character(armature, suffix, settings, rooted)
    if suffix == ".bvh":
        _write_bvh(draft, character, takes[0])
        return []
    skeleton, conventions = character.skeleton, character.conventions
    bones, names = tuple(bone.name for bone in skeleton.bones), take_names(takes, conventions.loop_suffix)
    clips = [
        Clip(
            name,
            samples.times,
            bones,
            *local_channels(character.in_file(samples.posed), skeleton.parents),
            samples.shapes,
        )
        for name, samples in zip(names, character.poses(takes), strict=True)
    ]
    sized = tuple(replace(bone, length=bone.length * conventions.per_metre) for bone in skeleton.bones)
    meshes = [] if settings.takes_only else character.meshes
    # Unity drops a file's only top node, and the paths of its bones would then not be the character's.
    sibling = _SIBLING_NAME if settings.engine == "unity" and not meshes else ""
    in_file = replace(skeleton, bones=sized, rest=character.in_file(skeleton.rest))
    with (
        pose_kept(armature),
        stand_in(armature, meshes, in_file, character.space @ character.place, empty=sibling) as copy,
    ):
        file = _exported_glb(draft) if suffix == ".glb" else _exported_fbx(draft, conventions)
    file.rename(copy.names)
    clips = [
        replace(clip, shapes={copy.meshes.get(m, m): keys for m, keys in clip.shapes.items()})
        for clip in clips
    ]
    as_curves = conventions.shape_curves and settings.takes_only
    if isinstance(file, Fbx):
        file.add_clips(ARMATURE_NAME, clips, as_curves)
    else:
        file.add_clips(ARMATURE_NAME, clips)
    file.write(draft)

    warnings = copy.warnings
    if settings.takes_only and not as_curves and _moves_shapes(clips):
        warnings.append(
            "The shape keys' animation is left out, as it needs the meshes. Export without --takes-only."
        )
    if (
        not settings.takes_only
        and not meshes
        and any(is_moved_by(o, armature) for o in bpy.context.scene.objects if o.type == "MESH")
    ):
        warnings.append(
            f"The meshes of {armature.name} are hidden, so only its skeleton was written. Show them."
        )
    size = float(np.ptp(skeleton.rest[:, :3, 3], axis=0).max())
    if "hips" in character.rig.mapped and not _PLAUSIBLE_METRES[0] < size < _PLAUSIBLE_METRES[1]:
        warnings.append(f"{armature.name} is {size:.3g} m in size. Scale it, or set the scene's Unit Scale.")
    return warnings


def _moves_shapes(clips: Sequence[Clip]) -> bool:
    return any(
        np.ptp(values) > 0 for clip in clips for keys in clip.shapes.values() for values in keys.values()
    )


def _exported_glb(draft: Path) -> Glb:
    written = draft.with_suffix(".glb")  # exporters mend a suffix that is not in lower case
    bpy.ops.export_scene.gltf(
        filepath=str(written),
        export_format="GLB",
        use_selection=True,
        use_active_scene=True,
        export_yup=False,  # the stand-in is
        export_animations=False,
        export_current_frame=True,
    )
    return Glb.read(written.replace(draft))


def _exported_fbx(draft: Path, conventions: Conventions) -> Fbx:
    written = draft.with_suffix(".fbx")
    bpy.ops.export_scene.fbx(
        filepath=str(written),
        use_selection=True,
        # The stand-in has the axes and units already, so they are only stated: no node is turned or scaled.
        use_space_transform=False,
        axis_up="Y" if conventions.y_up else "Z",
        axis_forward="-Z" if conventions.y_up else "Y",
        apply_unit_scale=False,
        apply_scale_options="FBX_SCALE_ALL",
        global_scale=1 / conventions.per_metre,
        add_leaf_bones=False,
        use_mesh_modifiers=False,
        mesh_smooth_type="FACE",  # Unreal warns of a mesh without smoothing groups
        bake_anim=False,
        path_mode="COPY",
        embed_textures=True,
    )
    return Fbx(written.replace(draft))


def _write_bvh(draft: Path, character: _Character, take: NamedTake) -> None:
    (samples,) = character.poses([take])
    skeleton = Rig("", character.skeleton.bones, character.skeleton.rest)
    turns = rotations.from_matrix(rigid(samples.posed @ np.linalg.inv(skeleton.rest))[..., :3, :3])
    rate = samples.rate if len(samples.times) > 1 else scene_rate(bpy.context.scene)
    write_bvh(draft, skeleton.bones, skeleton.heads, skeleton.tails, samples.posed[..., :3, 3], turns, rate)
