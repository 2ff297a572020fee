"""One request of a batch, in a Blender that does nothing else."""

import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import bpy

from ...blender import baking, bone_map, inputs, opening, saving
from ...blender.actions import HAS_SLOTS
from ...blender.adaptation import use_adaptation
from ...blender.shape_keys import shape_key_sets
from ...core.errors import PosebakeError
from ...core.files import check_writable, written_whole
from ...core.jobs import Progress, finish
from ...core.settings import ExportSettings, RootSettings, Settings
from ...core.view_files import ViewFiles
from ...features import FIX
from ...formats.adaptation_file import read_adaptation
from ...formats.corrections_file import read_corrections
from ...formats.map_file import read_map, read_source_map
from ..processes import Message

SHARED_RATE = 30  # for actions that share a file, on a rig that brings no scene


def answer(request: Message, folder: Path) -> None:
    def report(share: float) -> None:
        """Also ends a bake whose batch has ended on another machine."""
        if not folder.is_dir():
            os._exit(1)
        with suppress(OSError):
            Path(request["progress"]).write_text(f"{share:.3f}")

    report(0)
    (folder / "result").write_text(json.dumps(_result(request, report)), "utf-8")


def _result(request: Message, report: Callable[[float], None]) -> Message:
    """`report` hears what share of the work is done."""
    try:
        check_writable(Path(request["output"]))
        armature = opening.open_rig(Path(request["rig"]), request["armature"])
        saving.check_keeps_inputs(Path(request["output"]), [])
        if request["map"]:
            bone_map.use_map(armature, read_map(Path(request["map"])))
        if request["adaptation"]:
            use_adaptation(armature, read_adaptation(Path(request["adaptation"])))
        uses = sorted(set(bpy.utils.blend_paths(absolute=True, packed=False)))
        uses = [path for path in uses if path != request["rig"] and Path(path).is_file()]
        result = _gather(request, armature) if "parts" in request else _bake(request, armature, report)
    except PosebakeError as error:
        return {"error": str(error)}
    return result | {"uses": uses}


def _set_rate(request: Message, rate: float) -> None:
    if Path(request["rig"]).suffix.lower() != ".blend":
        baking.set_scene_rate(rate)


def _owners(armature: bpy.types.Object) -> list[bpy.types.ID]:
    return [armature, *shape_key_sets(armature)]


def _bake(request: Message, armature: bpy.types.Object, report: Callable[[float], None]) -> Message:
    settings, output = Settings.from_values(request["settings"]), Path(request["output"])
    if request["part"]:
        settings = replace(settings, push_to_nla=False, markers=False)
        _set_rate(request, SHARED_RATE)
    source_map = read_source_map(Path(request["source_map"])) if request["source_map"] else None
    source, cache, rig = Path(request["input"]), Path(request["cache"]), baking.checked_rig(armature)
    views = ViewFiles.from_values(request["views"])
    clip = FIX.module("blender.baking").Source.of_file(source, request["action"], settings)
    listed = read_corrections(Path(request["corrections"])) if request["corrections"] else clip.corrections()
    job = inputs.load_input(source, settings, cache, rig, request["action"], source_map, None, views, listed)
    performance = replace(finish(job, _watcher(report)), name=request["name"])
    if not request["part"]:
        _set_rate(request, performance.rate)
    keeps_scene = output.suffix == ".blend" and not request["part"]
    bake = baking.bake_performance(
        armature, performance, settings if keeps_scene else replace(settings, blend=0)
    )
    if bake.failure:
        raise PosebakeError(bake.failure, " ".join(line for line in bake.warnings if line != bake.failure))
    if keeps_scene:
        clip.record(bake, performance, settings)
    report(0.95)
    result = {
        "action": bake.action.name,
        "frames": [bake.first_frame, bake.last_frame],
        "rate": round(baking.scene_rate(bpy.context.scene), 4),
        "warnings": list(bake.warnings),
        "notes": list(saving.as_written(bake, [output]).notes),
    }
    if not request["part"]:
        return result | {"warnings": [*saving.save_bake(output, armature, bake, settings), *bake.warnings]}
    actions = [bake.action, *bake.other_actions]
    with written_whole(output) as draft:
        bpy.data.libraries.write(str(draft), set(actions), fake_user=True, compress=True)
    players = {o.animation_data.action: o.name for o in _owners(armature) if o.animation_data}
    return result | {"played_by": [[action.name, players[action]] for action in actions]}


def _watcher(report: Callable[[float], None]) -> Callable[[Progress], None]:
    """Each stage counts from 0 again, and how many there are is not known: each gets half of what is left."""
    stage, share, base, told = "", 0.0, 0.0, 0.0

    def watch(progress: Progress) -> None:
        nonlocal stage, share, base, told
        if time.monotonic() - told > 0.25:
            if progress.stage != stage:
                stage, base = progress.stage, share
            share, told = base + (0.95 - base) * progress.share / 2, time.monotonic()
            report(share)
        time.sleep(0.01)  # the core is the tracker's

    return watch


def _gather(request: Message, armature: bpy.types.Object) -> Message:
    """The rig with every part's actions, playing the first part."""
    _set_rate(request, SHARED_RATE)
    loaded = []
    for part in request["parts"]:
        with bpy.data.libraries.load(part["file"]) as (_, wanted):
            wanted.actions = [name for name, _ in part["played_by"]]
        loaded.append(list(wanted.actions))
        for action in loaded[-1]:
            action.use_fake_user = True
    first = request["parts"][0]
    for action, (_, name) in zip(loaded[0], first["played_by"], strict=True):
        kind = action.slots[0].target_id_type if HAS_SLOTS else action.id_root
        owner = next(o for o in _owners(armature) if (o.name, o.id_type) == (name, kind))
        data = owner.animation_data or owner.animation_data_create()
        if data.action and not data.action.library:
            data.action.use_fake_user = True  # or Blender would drop it on saving
        data.action = action
        if HAS_SLOTS:
            data.action_slot = action.slots[0]
    bakes = [
        baking.Bake(actions[0], part["frames"][0], part["frames"][1], root=RootSettings(**part["root"]))
        for actions, part in zip(loaded, request["parts"], strict=True)
    ]
    settings = ExportSettings(**request["export"])
    warnings = saving.save_bake(Path(request["output"]), armature, bakes[0], settings, bakes[1:])
    return {"actions": [bake.action.name for bake in bakes], "warnings": warnings}
