"""Reads an armature's constraints and drivers into a Wiring. No expression is looked at or run."""

import re
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ..core import rotations
from ..core.rig import Rig
from ..retarget.controls.wiring import Grip, Solver, Switch, Wiring
from .properties import rotation_channel

_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_OF_BONE = re.compile(rf"pose\.bones\[{_QUOTED}\](.*)", re.DOTALL)
_CUSTOM = re.compile(rf"\.?\[{_QUOTED}\]")
_GATE = re.compile(r"\.constraints\[.*\]\.(influence|mute|enabled|weight)", re.DOTALL)
_CHANNEL = re.compile(r"\.(loc|rot|scale)\w*(?:\[(\d)\]|\.([xyz]))?")
TRACKING = ("STRETCH_TO", "DAMPED_TRACK", "TRACK_TO")
_MOST_CHOICES, _MOST_LINKS = 12, 4
_WIDEST_SWITCH = 100  # a wider range is no range at all

# What a driver reads: a bone's name or "" for the object, then "property", "loc", "rot" or "other", then the
# property's name or the axis.
_Source = tuple[str, str, Any]


def _bone_and_rest(path: str) -> tuple[str, str]:
    match = _OF_BONE.fullmatch(path)
    return (bpy.utils.unescape_identifier(match[1]), match[2]) if match else ("", path)


def ik_chain(bone: bpy.types.PoseBone, constraint: bpy.types.Constraint) -> list[bpy.types.PoseBone]:
    """An IK constraint also turns the bones above its own; a chain length of 0 means all of them."""
    chain = [bone, *bone.parent_recursive][0 if getattr(constraint, "use_tail", True) else 1 :]
    return chain[: constraint.chain_count or None]


def targets_of(constraint: bpy.types.Constraint) -> list[tuple[bpy.types.Object, str]]:
    holders = constraint.targets if constraint.type == "ARMATURE" else [constraint]
    return [(h.target, getattr(h, "subtarget", "")) for h in holders if getattr(h, "target", None)]


def _bones_behind(
    armature: bpy.types.Object, item: Any, bone: str, links: int = _MOST_LINKS
) -> Iterator[str]:
    """The armature's bones that a target stands for: itself, or those that an empty or a curve hangs from."""
    if item == armature:
        yield bone
    elif item is not None and links:
        behind = [(item.parent, item.parent_bone), *(t for c in item.constraints for t in targets_of(c))]
        behind += [(m.object, m.subtarget) for m in item.modifiers if m.type == "HOOK"]
        if any(m.type == "ARMATURE" and m.object == armature for m in item.modifiers):
            behind += [(armature, group.name) for group in item.vertex_groups]
        for other, name in behind:
            yield from _bones_behind(armature, other, name, links - 1)


def _sources(armature: bpy.types.Object, driver: bpy.types.Driver) -> Iterator[_Source]:
    for variable in driver.variables:
        for target in variable.targets:
            if target.id != armature:
                continue
            if variable.type == "TRANSFORMS":
                kind, _, axis = target.transform_type.lower().partition("_")
                yield target.bone_target, kind if kind != "scale" else "other", max("xyz".find(axis), 0)
            elif variable.type != "SINGLE_PROP":
                yield target.bone_target, "other", 0
            else:
                bone, rest = _bone_and_rest(target.data_path)
                if custom := _CUSTOM.fullmatch(rest):
                    yield bone, "property", bpy.utils.unescape_identifier(custom[1])
                elif channel := _CHANNEL.fullmatch(rest):
                    axis = int(channel[2]) - ("quat" in rest) if channel[2] else "xyz".find(channel[3] or "x")
                    yield bone, channel[1] if channel[1] != "scale" else "other", min(max(axis, 0), 2)


def _driven(armature: bpy.types.Object) -> Iterator[tuple[str, str, list[_Source]]]:
    """For each driver on a bone: the bone, what of it, and its sources, through any driven properties."""
    curves = armature.animation_data.drivers if armature.animation_data else ()
    drivers = [(*_bone_and_rest(curve.data_path), curve.driver) for curve in curves if not curve.mute]
    relays = {
        (bone, "property", bpy.utils.unescape_identifier(custom[1])): driver
        for bone, rest, driver in drivers
        if (custom := _CUSTOM.fullmatch(rest))
    }

    def resolved(driver: bpy.types.Driver, links: int) -> Iterator[_Source]:
        for source in _sources(armature, driver):
            if source not in relays:
                yield source
            elif links:
                yield from resolved(relays[source], links - 1)

    for bone, rest, driver in drivers:
        if bone and rest.startswith((".constraints", ".loc", ".rot", ".scale")):
            yield bone, rest, list(dict.fromkeys(resolved(driver, _MOST_LINKS)))


def _property_switch(armature: bpy.types.Object, source: _Source, drives: tuple[int, ...]) -> Switch | None:
    holder = armature.pose.bones.get(source[0]) if source[0] else armature
    value = holder.get(source[2]) if holder else None
    if not isinstance(value, int | float):
        return None
    about = holder.id_properties_ui(source[2]).as_dict()
    low, high = about.get("min", 0), about.get("max", 1)
    if about.get("items"):
        choices = [item[-1] for item in about["items"]]
    elif isinstance(value, int) and not isinstance(value, bool):
        # With no range of its own, it has a value for each of a bone's spaces that it drives.
        spaces = min(max(map(drives.count, drives)), _MOST_CHOICES)
        choices = [*range(low, high + 1)] if high - low <= _MOST_CHOICES else [*range(spaces + 1)]
    else:
        choices = [low, high] if 0 < high - low <= _WIDEST_SWITCH else [0, 1]
        choices += [
            n for n in range(_MOST_CHOICES // 2) if low < n < high and high - low < _MOST_CHOICES // 2
        ]
    path = f'{holder.path_from_id() if source[0] else ""}["{bpy.utils.escape_identifier(source[2])}"]'
    return Switch(path, (float(value),), tuple((float(c),) for c in sorted(set(choices))), drives)


def _slider_switch(bone: bpy.types.PoseBone, kind: str, axes: list[int], drives: tuple[int, ...]) -> Switch:
    """Its choices are the ends of its travel, or likely distances where nothing limits it."""
    limits = [
        c for c in bone.constraints if c.type == ("LIMIT_LOCATION" if kind == "loc" else "LIMIT_ROTATION")
    ]
    ends = [np.zeros(3)]
    for axis in axes:
        stops = [
            getattr(c, f"{end}_{'xyz'[axis]}")
            for c in limits
            if c.owner_space == "LOCAL"
            for end in ("min", "max")
        ]
        likely = (
            [1.0, -1.0, bone.bone.length, -bone.bone.length] if kind == "loc" else [np.pi / 2, -np.pi / 2]
        )
        ends += [np.eye(3)[axis] * stop for stop in [stop for stop in stops if stop] or likely]
    channel, choices = "location", np.array(ends)
    if kind == "rot":
        [(channel, choices)] = rotation_channel(
            bone.rotation_mode, rotations.from_rotation_vector(choices)
        ).items()
    return Switch(
        bone.path_from_id(channel), tuple(getattr(bone, channel)), tuple(map(tuple, choices.tolist())), drives
    )


def _overrides(constraint: bpy.types.Constraint, kind: str) -> bool:
    """Whether it always replaces the owner's own location or rotation."""
    kinds = ("COPY_TRANSFORMS", kind, *(TRACKING if kind == "COPY_ROTATION" else ()))
    if constraint.type not in kinds or not constraint.target or constraint.influence < 1:
        return False
    whole = all(getattr(constraint, f"use_{axis}", True) for axis in "xyz")
    return (
        whole
        and getattr(constraint, "mix_mode", "REPLACE") == "REPLACE"
        and not getattr(constraint, "use_offset", False)
    )


def _is_hidden(bone: bpy.types.PoseBone) -> bool:
    collections = bone.bone.collections
    unseen = bool(collections) and not any(collection.is_visible_effectively for collection in collections)
    return bool(unseen or getattr(bone, "hide", bone.bone.hide))


def _grip(bone: bpy.types.PoseBone, driven: set[str], is_slider: bool) -> Grip:
    steady = [
        c
        for c in bone.constraints
        if not any(
            rest.startswith(f'.constraints["{bpy.utils.escape_identifier(c.name)}"]') for rest in driven
        )
        and c.enabled
    ]
    turns, moves = (
        not is_slider
        and not all(locks)
        and not any(rest.startswith(channel) for rest in driven)
        and not any(_overrides(constraint, kind) for constraint in steady)
        for locks, channel, kind in (
            (bone.lock_rotation, ".rot", "COPY_ROTATION"),
            (bone.lock_location, ".loc", "COPY_LOCATION"),
        )
    )
    moves = moves and not (bone.parent and bone.bone.use_connect)
    scales = not any(bone.lock_scale) and ".scale" not in driven
    return Grip(turns, moves, scales, bool(bone.custom_shape), _is_hidden(bone), turns or moves)


def read_wiring(armature: bpy.types.Object, rig: Rig) -> Wiring:
    by_name, index = dict(armature.pose.bones.items()), rig.index
    bones = [by_name[bone.name] for bone in rig.bones]
    inputs = [{bone.parent} - {-1} for bone in rig.bones]
    driven: list[set[str]] = [set() for _ in bones]
    gates: dict[_Source, list[int]] = {}
    for name, rest, sources in _driven(armature):
        if name in index:
            driven[index[name]].add(rest)
            for source in sources:
                if _GATE.fullmatch(rest) and source[1] != "other":
                    gates.setdefault(source, []).append(index[name])
                elif source[1] != "property" and source[0] in index:
                    inputs[index[name]].add(index[source[0]])

    for row, data in enumerate(rig.bones):  # the handles give a bendy bone its twist
        inputs[row].update(index[name] for name in data.handles if data.aimed)

    solvers = []
    for row, bone in enumerate(bones):
        for constraint in bone.constraints:
            if not driven[row] and not (constraint.enabled and constraint.influence > 0):
                continue
            pole = getattr(constraint, "pole_target", None), getattr(constraint, "pole_subtarget", "")
            targets, poles = (
                [index[name] for pair in pairs for name in _bones_behind(armature, *pair) if name in index]
                for pairs in (targets_of(constraint), [pole])
            )
            chain = ik_chain(bone, constraint) if constraint.type in ("IK", "SPLINE_IK") else [bone]
            rows = [index[link.name] for link in chain]
            for link in rows:
                inputs[link].update(targets, poles, rows)
            if constraint.type == "IK" and rows:
                stretch = max(link.ik_stretch for link in chain) * constraint.use_stretch
                solvers.append(Solver(tuple(rows[::-1]), tuple(targets), bool(poles), round(stretch, 4)))

    # A slider is a bone that drives constraints and does nothing else.
    read = {source for row, sources in enumerate(inputs) for source in sources if source != row}
    switches = []
    sliders: dict[tuple[str, str], dict[int, list[int]]] = {}
    for (name, kind, detail), rows in gates.items():
        if kind == "property":
            switches.append(_property_switch(armature, (name, kind, detail), tuple(rows)))
        elif name in index and index[name] in read | set(rig.mapped.values()):
            for row in rows:
                inputs[row].add(index[name])
        elif name in index:
            sliders.setdefault((name, kind), {}).setdefault(detail, []).extend(rows)
    for (name, kind), axes in sliders.items():
        drives = tuple(row for rows in axes.values() for row in rows)
        switches.append(_slider_switch(by_name[name], kind, list(axes), drives))
    slider_names = {name for name, _ in sliders}
    return Wiring(
        tuple(tuple(sorted(sources)) for sources in inputs),
        tuple(_grip(bone, driven[row], bone.name in slider_names) for row, bone in enumerate(bones)),
        tuple(filter(None, switches)),
        tuple(solvers),
    )
