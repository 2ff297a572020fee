"""A rig's thickness, as it is read from its meshes."""

import bpy
import numpy as np
import pytest
from rigs import BONES, Build, empty_scene, make_rig

from posebake.blender.armature import read_rig
from posebake.retarget.measuring import build_of
from posebake.retarget.stance import stance_of


def add_cube(armature, joint, half_size, rigid=False):
    """About the joint's bone, which moves it by weights or as its parent."""
    bone = armature.pose.bones[BONES[joint]]
    bpy.ops.mesh.primitive_cube_add(size=2 * half_size, location=armature.matrix_world @ bone.head)
    cube = bpy.context.object
    if rigid:
        place = cube.matrix_world.copy()
        cube.parent, cube.parent_type, cube.parent_bone = armature, "BONE", bone.name
        cube.matrix_world = place
    else:
        cube.vertex_groups.new(name=bone.name).add(range(8), 1.0, "REPLACE")
        cube.modifiers.new("Armature", "ARMATURE").object = armature
    return cube


def head_size(armature):
    build = build_of(stance_of(read_rig(armature)))
    return build.physique.parts["head"][0].hull.half_size * build.size * armature.scale.x


@pytest.mark.parametrize("rigid", [False, True])
def test_a_head_is_measured_at_rest_in_any_units(rigid):
    empty_scene()
    armature = make_rig(Build(unit=100, y_up=True))
    add_cube(armature, "head", 0.2, rigid)
    bpy.context.view_layer.update()
    armature.pose.bones[BONES["neck"]].rotation_quaternion = (0.9, 0.3, 0.3, 0)
    assert np.allclose(head_size(armature), 0.2, atol=0.01)


def test_hidden_and_empty_meshes_and_props_do_not_count():
    empty_scene()
    armature = make_rig()
    assert read_rig(armature).skin is None
    add_cube(armature, "head", 1.0).hide_render = True
    add_cube(armature, "head", 1.0).data.clear_geometry()
    add_cube(armature, "head", 0.5).vertex_groups.clear()
    add_cube(armature, "head", 0.2)
    assert np.allclose(head_size(armature), 0.2, atol=0.01)
