from dataclasses import replace

import bpy
import numpy as np
import pytest
from motions import walk
from rigs import make_rig, posed_matrices

from posebake.blender.actions import ActionWriter
from posebake.blender.baking import bake_motion
from posebake.blender.opening import find_armature, open_file
from posebake.blender.saving import save_bake
from posebake.core.arrays import length
from posebake.core.settings import Settings

OPENING = np.sin(np.linspace(0, np.pi, 31)) ** 2
TALKING = replace(walk(), face={"jawOpen": OPENING})


def add_face(armature, by="modifier"):
    bpy.ops.mesh.primitive_cube_add()
    mesh = bpy.context.object
    mesh.shape_key_add(name="Basis")
    block = mesh.shape_key_add(name="JawOpen")
    block.data[0].co.z, block.value = -2, 0
    if by == "modifier":
        mesh.modifiers.new("Skin", "ARMATURE").object = armature
        mesh.vertex_groups.new(name="Head").add(range(8), 1, "REPLACE")
    elif by == "parent":
        mesh.parent = armature
    return block


def played(block, frames=range(1, 32)):
    values = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        values.append(block.value)
    return np.array(values)


@pytest.mark.parametrize("degrees", [0, 1])
def test_a_face_alone_keys_the_meshes_of_this_armature(degrees):
    armature = make_rig()
    skinned, child, stranger = (add_face(armature, by) for by in ("modifier", "parent", "nothing"))
    skinned.keyframe_insert("value")
    earlier = skinned.id_data.animation_data.action
    settings = Settings(parts=frozenset({"face"}), reduce_keys=degrees)
    bake_motion(armature, replace(TALKING, joints=frozenset()), "Talk", settings)
    for block in (skinned, child):
        assert played(block) == pytest.approx(OPENING, abs=0.02 * degrees + 1e-6)
    assert not played(stranger).any() and earlier.use_fake_user and armature.animation_data is None


def test_a_driven_shape_key_is_told():
    armature = make_rig()
    add_face(armature).driver_add("value")
    assert "JawOpen" in bake_motion(armature, TALKING, "Talk").warnings[0]


def test_a_failure_at_the_shape_keys_leaves_no_action(monkeypatch):
    armature, write = make_rig(), ActionWriter.write
    add_face(armature)

    def failing(writer, path, *arguments):
        if "key_blocks" in path:
            raise MemoryError
        write(writer, path, *arguments)

    monkeypatch.setattr(ActionWriter, "write", failing)
    with pytest.raises(MemoryError):
        bake_motion(armature, TALKING, "Talk")
    assert not bpy.data.actions and armature.animation_data is None


@pytest.mark.parametrize("push", [False, True])
@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_exports_play_the_bones_and_the_face(tmp_path, suffix, push):
    armature, path = make_rig(), tmp_path / f"talk{suffix}"
    add_face(armature)
    save_bake(
        path, armature, bake_motion(armature, TALKING, "Talk", Settings(push_to_nla=push, start_frame=-5))
    )
    open_file(path)
    values = played(bpy.data.shape_keys[0].key_blocks["JawOpen"], range(34))
    assert values.max() > 0.97 and values[[0, -1]].max() < 0.03
    start, end = posed_matrices(find_armature(), ["Hips"], [0, 33])[:, 0, :3, 3]
    assert length(end - start) == pytest.approx(1, abs=0.01)
