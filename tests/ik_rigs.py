"""Random control rigs, made in the ways that riggers make them, with names that say nothing."""

import random
from dataclasses import dataclass

import bpy
import numpy as np
from hypothesis import strategies as st
from mathutils import Vector
from rigs import BONES, Build, builds, make_rig

from posebake.core import humanoid
from posebake.core.arrays import across, signed_angle, unit

CHOICES = {
    # IK on the deform bones, on a copy of them, or on one of two copies with a switch between.
    "arms": ("switched", "copied", "direct", "none"),
    "legs": ("switched", "copied", "direct"),
    "switch": ("bone property", "object property", "inverted", "slider", "influence"),
    "starts_in_ik": (False, True),
    "poles": (True, False),
    "space": ("root", "world", "torso", "child of"),  # of the targets and poles
    "foot_roll": (False, True),
    "trunk": ("own", "copied", "local"),  # "local" copies each control's rotation in local space
    "shapes": (True, False),
    "stretch": (0.0, 0.1),
}


@dataclass(frozen=True)
class Rigging:
    build: Build = Build(bend=0.2, arm_drop=0.6)  # noqa: RUF009 (frozen)
    arms: str = "switched"
    legs: str = "switched"
    switch: str = "bone property"
    starts_in_ik: bool = False
    poles: bool = True
    space: str = "root"
    foot_roll: bool = False
    trunk: str = "own"
    shapes: bool = True
    stretch: float = 0.0


def riggings():
    never = dict.fromkeys(("stray_tails", "in_between", "odd_inheritance", "leftover_pose"), st.just(False))
    bends = st.sampled_from([0.2, 0.0, 0.05, 0.5])
    build = builds(**never, bend=bends, scale=st.just((1.0, 1.0, 1.0)), spine_bones=st.integers(2, 5))
    return st.builds(Rigging, build, **{name: st.sampled_from(values) for name, values in CHOICES.items()})


class _Rigger:
    """Bones are added in Edit Mode, and constraints once that is left."""

    def __init__(self, rigging):
        self.rigging, self.armature = rigging, make_rig(rigging.build)
        self.controls, self.later, self.stretchy = [], [], []
        build = rigging.build
        self.forward = Vector((0, 0, 1) if build.y_up else (0, -1, 0)) * build.unit
        self.up = Vector((0, 1, 0) if build.y_up else (0, 0, 1)) * build.unit
        bpy.ops.object.mode_set(mode="EDIT")
        self.bones = self.armature.data.edit_bones
        self.add("root", Vector(), None, control=True)
        self.add("torso", self.bones["Hips"].head + 0.05 * self.up, "root", control=True)
        self.trunk()
        for limb in humanoid.LIMBS:
            if (kind := rigging.arms if limb in humanoid.ARMS else rigging.legs) != "none":
                self.limb(limb, kind)
        bpy.ops.object.mode_set(mode="OBJECT")
        shape, poses = bpy.data.objects.new("Shape", None), self.armature.pose.bones
        for name in self.controls:
            poses[name].custom_shape = shape if rigging.shapes else None
            poses[name].rotation_mode = build.rotation_mode
        for name in self.stretchy:
            poses[name].ik_stretch = rigging.stretch
        for step in self.later:
            step()

    def add(self, name, head, parent, control=False):
        bone = self.bones.new(name)
        bone.head, bone.tail, bone.use_deform = head, head - 0.1 * self.forward, False
        bone.parent = self.bones[parent] if parent else None
        self.controls += [name] * control
        return name

    def copy(self, kind, source, parent, control=False):
        bone, like = self.bones[self.add(f"{kind} {source}", Vector(), parent, control)], self.bones[source]
        bone.head, bone.tail, bone.roll = like.head, like.tail, like.roll
        return f"{kind} {source}"

    def constrain(self, owner, kind, target, switch=None, **values):
        def step():
            constraint = self.armature.pose.bones[owner].constraints.new(kind)
            constraint.target, constraint.subtarget = self.armature, target
            for name, value in values.items():
                setattr(constraint, name, value)
            if kind == "CHILD_OF":
                constraint.inverse_matrix = self.armature.data.bones[target].matrix_local.inverted()
                constraint.set_inverse_pending = False
            if switch:
                self.drive(constraint, switch)

        self.later.append(step)

    def drive(self, constraint, switch):
        kind, on = self.rigging.switch, float(self.rigging.starts_in_ik)
        if kind == "influence":  # the animator keys it directly
            constraint.influence = on
            return
        driver = constraint.driver_add("influence").driver
        variable = driver.variables.new()
        variable.name, target = "value", variable.targets[0]
        if kind == "slider":
            variable.type, target.id, target.bone_target = "TRANSFORMS", self.armature, switch
            target.transform_space, driver.expression = "LOCAL_SPACE", "value * 20"
            slider = self.armature.pose.bones[switch]
            slider.location.x = on / 20
            limit = slider.constraints.get("Ends") or slider.constraints.new("LIMIT_LOCATION")
            limit.name, limit.owner_space, limit.max_x = "Ends", "LOCAL", 1 / 20
            limit.use_min_x = limit.use_max_x = True
            return
        holder = self.armature if kind == "object property" else self.armature.pose.bones[switch]
        name = f"mode {len(switch)} {switch[-12:][::-1]}"
        holder[name] = 1 - on if kind == "inverted" else on
        target.id, driver.expression = self.armature, "1 - value" if kind == "inverted" else "value"
        target.data_path = f'{"" if holder == self.armature else holder.path_from_id()}["{name}"]'

    def trunk(self):
        if self.rigging.trunk == "own":
            self.bones["Hips"].parent = self.bones["torso"]
            return
        self.constrain("Hips", "COPY_TRANSFORMS", self.copy("fk", "Hips", "torso"))
        for name in [*(b.name for b in self.bones if b.name.startswith("Spine")), "Neck", "Head"]:
            control = self.copy("fk", name, f"fk {self.bones[name].parent.name}", control=True)
            space = "LOCAL" if self.rigging.trunk == "local" else "WORLD"
            self.constrain(name, "COPY_ROTATION", control, owner_space=space, target_space=space)

    def chain(self, kind, names, control=False):
        chain = [self.bones[names[0]].parent.name]
        for name in names:
            chain.append(self.copy(kind, name, chain[-1], control))
        return chain[1:]

    def loose(self, name, head):
        space = self.rigging.space
        if space == "child of":
            self.constrain(name, "CHILD_OF", "root")
        return self.add(name, head, space if space in ("root", "torso") else None, control=True)

    def limb(self, limb, kind):
        names, is_leg = [BONES[joint] for joint in limb[:3]], limb in humanoid.LEGS
        top, middle, end = (self.bones[name].head.copy() for name in names)
        holder = self.loose(f"target {names[2]}", end)
        for pivot, along in (("heel", -0.05), ("ball", 0.12)) if is_leg and self.rigging.foot_roll else ():
            holder = self.add(
                f"{pivot} {names[2]}", end + along * self.forward - 0.06 * self.up, holder, True
            )
        goal = self.copy("goal", names[2], holder)
        solved = names if kind == "direct" else self.chain("ik", names)
        self.stretchy += solved[:2]
        settings = {"chain_count": 2}
        if self.rigging.poles:
            axis, bone = unit(np.array(end - top)), self.bones[names[0]]
            out = across(np.array(middle - top + 1e-4 * self.forward * (1 if is_leg else -1)), axis)
            pole = middle + Vector(unit(out)) * 0.4 * self.rigging.build.unit
            along = np.array(bone.y_axis)
            angle = signed_angle(np.cross(np.cross(axis, pole - top), along), np.array(bone.x_axis), along)
            settings |= {"pole_target": self.armature, "pole_angle": float(angle)}
            settings["pole_subtarget"] = self.loose(f"pole {names[2]}", pole)
        self.constrain(solved[1], "IK", goal, **settings)
        self.constrain(solved[2], "COPY_ROTATION", goal)
        switch = None
        if kind == "switched":
            switch = self.add(f"switch {names[2]}", top + 0.3 * self.up, "root", control=True)
            for name, control in zip(names, self.chain("fk", names, control=True), strict=True):
                self.constrain(name, "COPY_TRANSFORMS", control)
        for name, source in zip(names, solved, strict=True) if kind != "direct" else ():
            self.constrain(name, "COPY_TRANSFORMS", source, switch)


def scramble(armature, seed=0):
    """Returns each bone's new name, by its old one."""
    bits = random.Random(seed).getrandbits
    names = {bone.name: f"{bits(40):013d}" for bone in armature.data.bones}
    for old, new in names.items():
        armature.data.bones[old].name = new
    bpy.context.view_layer.update()
    return names


def make_control_rig(rigging=None, scrambled=True):
    """The armature, each joint's deform bone, and each bone's name by the one that it was made with."""
    rigging = rigging or Rigging()
    armature = _Rigger(rigging).armature
    names = (
        scramble(armature, rigging.build.seed) if scrambled else {b.name: b.name for b in armature.data.bones}
    )
    return armature, {joint: names[bone] for joint, bone in BONES.items()}, names
