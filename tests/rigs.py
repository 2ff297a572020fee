"""Humanoid armatures built in the open scene, and Blender's evaluated pose of them."""

from dataclasses import dataclass

import bpy
import numpy as np
from hypothesis import strategies as st
from mathutils import Euler, Matrix, Quaternion, Vector
from motions import LIMB_BONES, STANDING

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, unit

ROTATION_MODES = ("QUATERNION", "AXIS_ANGLE", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
_PARTS = {
    "Shoulder": "Shoulder",
    "UpperArm": "Arm",
    "LowerArm": "ForeArm",
    "Hand": "Hand",
    "UpperLeg": "UpLeg",
    "LowerLeg": "Leg",
    "Foot": "Foot",
    "Toes": "ToeBase",
}
# Mixamo's names, for all but the spine.
BONES = {"hips": "Hips", "neck": "Neck", "head": "Head"} | {
    side + part: side.title() + name for side in humanoid.SIDES for part, name in _PARTS.items()
}


@dataclass(frozen=True)
class Build:
    """How a rig is made. The defaults give the canonical humanoid."""

    seed: int = 0
    arm_drop: float = 0.0  # radians below the T pose
    bend: float = 0.0  # of the elbows and knees at rest
    spine_bones: int = 3
    any_roll: bool = False
    stray_tails: bool = False  # bones do not point along the limb
    in_between: bool = False  # a root, and unmapped bones inside the limbs
    odd_inheritance: bool = False  # some bones without Inherit Rotation or Local Location
    leftover_pose: bool = False
    y_up: bool = False  # modelled lying down, and stood up by the object
    unit: float = 1.0  # the armature's units in a metre
    placed: bool = False  # the object is moved and turned
    scale: tuple[float, float, float] = (1.0, 1.0, 1.0)
    rotation_mode: str = "QUATERNION"
    prefix: str = ""


def builds(**fixed):
    """A hypothesis strategy for any Build; keywords give fields a strategy of the caller's."""
    flags = ("any_roll", "stray_tails", "in_between", "odd_inheritance", "leftover_pose", "y_up", "placed")
    fields = dict.fromkeys(flags, st.booleans()) | {
        "seed": st.integers(0, 2**16),
        "arm_drop": st.floats(0, 1.3),
        "bend": st.floats(0, 0.8),
        "spine_bones": st.integers(1, 6),
        "unit": st.sampled_from([1.0, 100.0, 0.1]),
        "scale": st.one_of(st.floats(0.1, 10).map(lambda s: (s, s, s)), st.tuples(*[st.floats(0.5, 2)] * 3)),
        "rotation_mode": st.sampled_from(ROTATION_MODES),
    }
    return st.builds(Build, **fields | fixed)


def empty_scene(fps=30):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = fps


def _skeleton(build, random):
    """Bone name to its parent's name and its head, parents first."""
    local = rotations.identity(len(humanoid.JOINTS))
    for limb in humanoid.LIMBS:
        local[humanoid.INDEX[limb.lower]] = rotations.about(limb.hinge, build.bend)
    for arm, leg in zip(humanoid.ARMS, humanoid.LEGS, strict=True):
        local[humanoid.INDEX[arm.upper]] = rotations.about(np.cross(UP, arm.direction), build.arm_drop)
        # A crouch, with the feet flat below the hips.
        local[[humanoid.INDEX[leg.upper], humanoid.INDEX[leg.end]]] = rotations.about(
            leg.hinge, -build.bend / 2
        )
    turns, at = {"": rotations.IDENTITY}, {"": STANDING}
    for joint, turn, offset in zip(humanoid.JOINTS, local, humanoid.OFFSETS, strict=True):
        parent = humanoid.PARENT.get(joint, "")
        at[joint] = at[parent] + rotations.rotate(turns[parent], offset)
        turns[joint] = rotations.multiply(turns[parent], turn)

    bones = {"Root": ("", np.zeros(3))} if build.in_between else {}
    bones["Hips"], top = ("Root" if build.in_between else "", at["hips"]), "Hips"
    for n in range(build.spine_bones):
        name = f"Spine{n or ''}"
        bones[name], top = (top, at["spine"] + UP * 0.38 * n / build.spine_bones), name
    for joint in humanoid.JOINTS[1:]:
        if joint in BONES:
            parent = BONES.get(humanoid.PARENT[joint], top)
            if build.in_between and joint not in ("neck", "head") and random.random() < 0.5:
                extra = f"Extra{len(bones)}"
                bones[extra] = parent, (bones[parent][1] + at[joint]) / 2 + random.normal(0, 0.01, 3)
                parent = extra
            bones[BONES[joint]] = parent, at[joint]
    return bones


def make_rig(build=None, name="Rig"):
    """A new armature, active and in Object Mode."""
    build = build or Build()
    random = np.random.default_rng(build.seed)
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    bpy.context.scene.collection.objects.link(armature)
    bpy.context.view_layer.objects.active = armature
    upright = Matrix.Rotation(np.pi / 2 if build.y_up else 0, 3, "X")
    bones = _skeleton(build, random)

    bpy.ops.object.mode_set(mode="EDIT")
    for bone_name, (parent, head) in bones.items():
        along = next((h - head for p, h in bones.values() if p == bone_name), 0.1 * FORWARD)
        tail = head + (0.1 * unit(random.normal(size=3)) if build.stray_tails else along)
        bone = armature.data.edit_bones.new(build.prefix + bone_name)
        bone.head, bone.tail = (Vector(point * build.unit) @ upright for point in (head, tail))
        bone.roll = random.uniform(-np.pi, np.pi) * build.any_roll
        if parent:
            bone.parent = armature.data.edit_bones[build.prefix + parent]
            bone.use_connect = (bone.head - bone.parent.tail).length < 1e-6 * build.unit
        if build.odd_inheritance:
            bone.use_inherit_rotation, bone.use_local_location = (random.random(2) < 0.7).tolist()

    bpy.ops.object.mode_set(mode="OBJECT")

    turn = Euler(random.uniform(-np.pi, np.pi, 3) * build.placed).to_matrix() @ upright
    armature.location, armature.rotation_euler = random.normal(0, 3, 3) * build.placed, turn.to_euler()
    armature.scale = np.array(build.scale) / build.unit
    for bone in armature.pose.bones:
        bone.rotation_mode = build.rotation_mode
        if build.leftover_pose:
            shift, turn = Vector(random.normal(0, 0.05 * build.unit, 3)), Quaternion(random.normal(0, 0.5, 3))
            bone.matrix_basis = Matrix.LocRotScale(shift, turn, Vector(random.uniform(0.8, 1.2, 3)))
    bpy.context.view_layer.update()
    return armature


def character_axes(armature, build):
    """(3, 3) takes the canonical humanoid's directions to where the rig's are in the world."""
    lying = rotations.to_matrix(rotations.about(LEFT, -np.pi / 2 * build.y_up))
    return np.array(armature.rotation_euler.to_matrix()) @ lying


def posed_matrices(armature, names, frames):
    """(T, N, 4, 4) in the world, as Blender evaluates them."""
    rows = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
        evaluated = armature.evaluated_get(bpy.context.evaluated_depsgraph_get())
        rows.append([evaluated.matrix_world @ evaluated.pose.bones[name].matrix for name in names])
    return np.array(rows)


def posed_limbs(armature, frames, bones=BONES):
    """(T, 8, 3) along each of LIMB_BONES, from joint to joint."""
    names = [bones[joint] for pair in LIMB_BONES for joint in pair]
    heads = posed_matrices(armature, names, frames)[..., :3, 3]
    return heads[:, 1::2] - heads[:, ::2]
