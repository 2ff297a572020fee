"""Prints how long a correction takes to update its action, on a short clip and on a long one.

The clips are one take played forward and backward. Times are those of this process, on one core.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import bpy
import numpy as np

import posebake
from posebake.blender.actions import curves_of
from posebake.core.jobs import finish
from posebake.core.take import FRAME_FIELDS, Take
from posebake.core.workers import Workers
from posebake.fix.blender import record
from posebake.fix.blender.session import Session
from posebake.fix.showing import pictured_joints
from posebake.pipeline import load_noted_take

from .command import run
from .shots import DATA

_RATE, _FRAME, _FRAMES, _REPEATS = 30, 150, 12, 3


def _prolonged(take: Take, seconds: float) -> Take:
    every = np.arange(0, len(take.times), round(take.rate / _RATE))
    rows = np.resize(np.concatenate([every, every[-2:0:-1]]), round(seconds * _RATE) + 1)
    arrays: dict[str, Any] = {
        name: getattr(take, name)[rows] for name in FRAME_FIELDS if len(getattr(take, name))
    }
    arrays["times"] = np.arange(len(rows)) / _RATE
    return replace(take, **arrays)


def _baked(data: Path, folder: Path, seconds: int) -> Path:
    if not (path := folder / f"{seconds}.blend").exists():
        with Workers() as workers:
            clip = data / "truth" / "opencap_squat" / "video.mp4"
            take, _ = finish(load_noted_take(clip, posebake.Settings(), workers))
        posebake.write_take(_prolonged(take, seconds), path.with_suffix(".npz"))
        posebake.bake(path.with_suffix(".npz"), rig=data / "rigs" / "rpm_male_arkit.glb", output=path)
    return path


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _timings(path: Path) -> dict[str, float]:
    bpy.ops.wm.open_mainfile(filepath=str(path))
    scene, fields, operators = bpy.context.scene, bpy.context.window_manager.posebake_fix, bpy.ops.posebake
    bpy.context.view_layer.objects.active = next(o for o in scene.objects if o.type == "ARMATURE")
    scene.frame_set(_FRAME)
    fields.first, fields.last, fields.part, fields.target = _FRAME, _FRAME + _FRAMES, "left_arm", "head"
    record._cache.clear()  # as in a new Blender
    found = {"Reading the bake of a reopened file, once": _seconds(lambda: Session(bpy.context))}
    wrist = pictured_joints(Session(bpy.context).baked, _FRAME - 1)["left_wrist"]

    def edit_by_hand() -> None:
        next(curves_of(Session(bpy.context).record.action)).keyframe_points[0].co.y += 1e-4
        scene.frame_set(_FRAME)

    found["Blender alone, after one key is edited"] = median(_seconds(edit_by_hand) for _ in range(_REPEATS))
    for name, work in {
        "Move a keypoint": lambda: operators.move_keypoint(keypoint="left_wrist", at=wrist - 40),
        "Ignore an arm": lambda: operators.correct_range(kind="ignore"),
        "A hand on the head": lambda: operators.correct_range(kind="contact"),
    }.items():
        times = []
        for _ in range(_REPEATS):
            times.append(_seconds(work))
            operators.delete_correction(index=0)
        found[name] = median(times)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--folder", type=Path, default=Path(".cache/fixing"), help="Keeps the baked files")
    parser.add_argument("--seconds", type=int, nargs="+", default=[10, 300], help="The clips' lengths")
    options = parser.parse_args()
    posebake.register()
    columns = [
        _timings(_baked(options.data, options.folder.absolute(), length)) for length in options.seconds
    ]
    print("| Seconds for | " + " | ".join(f"{length} s clip" for length in options.seconds) + " | Ratio |")
    print("| --- |" + " ---: |" * (len(columns) + 1))
    for name, first in columns[0].items():
        cells = " | ".join(f"{column[name]:.2f}" for column in columns)
        print(f"| {name} | {cells} | {columns[-1][name] / first:.2f} |")


if __name__ == "__main__":
    run(main)
