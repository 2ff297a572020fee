"""An armature's Controls: probed once, and kept with it until the rig or its map changes."""

import hashlib
import json
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

import bpy
import numpy as np

from ..core.controls import Control, Controls, IkLimb, Layout, Switches
from ..core.rig import Rig
from ..retarget.controls.finding import find_controls
from ..retarget.controls.wiring import Wiring
from ..retarget.mapping.automatic import deform_map
from .bone_map import kept_map, map_for
from .kept import forget_text, keep_text, kept_text
from .probing import probing
from .properties import driven_paths
from .wiring import read_wiring

PROPERTY = "posebake_controls"
FORMAT, VERSION = "posebake-controls", 1
_DECIMALS = 7
_SETTINGS = ("type", "owner_space", "target_space", "influence", "pole_angle", "mix_mode")  # of a constraint


def with_controls(armature: bpy.types.Object, rig: Rig) -> Rig:
    """`rig`, which has no map yet, with its map and Controls."""
    wiring, picked = read_wiring(armature, rig), kept_map(armature)
    key, kept = _key(armature, rig, wiring, picked), _parsed(kept_text(armature, PROPERTY))
    if kept and kept["key"] == key and _same_switches(wiring, kept):
        return replace(rig, bone_map=kept["map"], controls=_controls_from(kept["controls"]))
    rig = replace(rig, bone_map=map_for(armature, rig))
    bones, picks = deform_map(rig)
    picks |= picked.controls if picked else {}
    with probing(armature, rig, wiring) as evaluate:
        controls = find_controls(replace(rig, bone_map=bones), wiring, picks, evaluate)
    found = {"key": key, "map": rig.bone_map, "controls": controls and asdict(controls)}
    found["switches"] = {switch.path: switch.settled for switch in wiring.switches}
    text = json.dumps(found, default=lambda array: array.round(_DECIMALS).tolist(), separators=(",", ":"))
    # A rig that needs no controls is quick to probe, and is left without a trace.
    if controls and not armature.library:
        keep_text(armature, PROPERTY, f"{FORMAT} {VERSION} {_digest(text)} {text}")
    elif not armature.library:
        forget_controls(armature)
    return replace(rig, controls=_controls_from(json.loads(text)["controls"]))


def kept_controls(armature: bpy.types.Object) -> Controls | None:
    """As last found, without a look at whether the rig has changed. Safe while drawing."""
    controls = _parsed_controls(kept_text(armature, PROPERTY))
    return controls if controls and all(name in armature.data.bones for name in controls.body) else None


def forget_controls(armature: bpy.types.Object) -> None:
    if kept_text(armature, PROPERTY):
        forget_text(armature, PROPERTY)


@lru_cache(maxsize=1)  # every field of the panel asks
def _parsed_controls(text: str) -> Controls | None:
    kept = _parsed(text)
    return _controls_from(kept["controls"]) if kept else None


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _parsed(kept: str) -> dict[str, Any] | None:
    """Whatever another version wrote, or someone edited, is simply found again."""
    *head, text = kept.split(" ", 3)
    return dict(json.loads(text)) if head == [FORMAT, str(VERSION), _digest(text)] else None


def _key(armature: bpy.types.Object, rig: Rig, wiring: Wiring, picked: Any) -> str:
    """All that the probing depended on. Hiding a control or playing an action changes none of it."""
    grips = [(grip.turns, grip.moves, grip.shaped) for grip in wiring.grips]
    bones = [
        (b.name, b.parent, b.deform, b.connected, b.inherit_rotation, b.local_location) for b in rig.bones
    ]
    switches = [(switch.path, switch.choices, switch.drives) for switch in wiring.switches]
    driven = driven_paths(armature)
    constraints = [_settings(c, driven) for bone in armature.pose.bones for c in bone.constraints]
    options = [value for value in armature.data.values() if isinstance(value, int | float)]
    size = float(np.abs(rig.heads).max()) or 1.0
    rest = (
        (np.concatenate([rig.heads / size, rig.rest[:, :3, 0], rig.rest[:, :3, 1]]).round(4) + 0.0)
        .tobytes()
        .hex()
    )
    scripts = bpy.app.autoexec_fail, bpy.context.preferences.filepaths.use_scripts_auto_execute
    facts = (
        bones,
        grips,
        switches,
        wiring.inputs,
        wiring.solvers,
        constraints,
        options,
        picked,
        picked and picked.controls,
    )
    return _digest(f"{facts} {scripts if _has_scripts(armature) else ''} {rest}")


def _settings(constraint: bpy.types.Constraint, driven: set[str]) -> list[Any]:
    names = [
        name
        for name in _SETTINGS
        if hasattr(constraint, name) and constraint.path_from_id(name) not in driven
    ]
    inverse = np.round(constraint.inverse_matrix, 3).tolist() if constraint.type == "CHILD_OF" else None
    return [inverse, *(getattr(constraint, name) for name in names)]


def _has_scripts(armature: bpy.types.Object) -> bool:
    drivers = [curve.driver for curve in armature.animation_data.drivers] if armature.animation_data else []
    return any(driver.type == "SCRIPTED" and not driver.is_simple_expression for driver in drivers)


def _same_switches(wiring: Wiring, kept: dict[str, Any]) -> bool:
    """Each is as the artist had it, or as a bake has keyed it."""
    controls = kept["controls"]
    states = [kept["switches"], controls["travelling"]["switches"], controls["riding"]["switches"]]
    states += [limb[mode] or {} for limb in controls["limbs"].values() for mode in ("fk", "ik")]
    return all(any(state.get(s.path) == list(s.settled) for state in states) for s in wiring.switches)


def _controls_from(data: dict[str, Any] | None) -> Controls | None:
    if data is None:
        return None

    def switches(values: dict[str, list[float]]) -> Switches:
        return {path: tuple(value) for path, value in values.items()}

    def with_arrays(fields: dict[str, Any]) -> dict[str, Any]:
        return {name: np.array(value) if isinstance(value, list) else value for name, value in fields.items()}

    def layout(fields: dict[str, Any]) -> Layout:
        controls = tuple(Control(**with_arrays(control)) for control in fields["controls"])
        return Layout(controls, fields["carriers"], switches(fields["switches"]))

    def limb(fields: dict[str, Any]) -> IkLimb:
        fk = None if fields["fk"] is None else switches(fields["fk"])
        return replace(IkLimb(**with_arrays(fields)), fk=fk, ik=switches(fields["ik"]))

    parts: dict[str, Any] = {name: layout(data[name]) for name in ("travelling", "riding")}
    parts["limbs"] = {joint: limb(fields) for joint, fields in data["limbs"].items()}
    parts["root"] = data["root"] and Control(**with_arrays(data["root"]))
    return Controls(**with_arrays(data) | parts)
