"""Prints how closely real control rigs follow motion capture, and what finding their controls costs."""

import argparse
import json
import random
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np

from posebake import bake, load
from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.blender.sampling import alone
from posebake.core import humanoid, rotations
from posebake.core.arrays import Floats
from posebake.core.files import SAMPLE_RIG
from posebake.core.motion import Motion
from posebake.core.settings import Settings

from .command import run
from .metrics import JOINTS, RATE, Track, degrees_between, limbs, score
from .processes import cost_of
from .shots import DATA

WALK = "mocap/cmu_02_01_walk.bvh"
LIVELY = ("mocap/cmu_05_06_dance.bvh", "mocap_hard/cmu_90_02_cartwheel.bvh")
LARGEST = "control_rigs/cloudrig_sintel.blend"
# The keys of a rig's .bones.json, in the order of JOINTS.
_KEYS = [
    f"{joint}.{side}" for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle") for side in "LR"
]
_LIMB_ROWS = [0, 1, 2, 3, 6, 7, 8, 9]  # of JOINTS: the upper and lower bones
_COLUMNS = [humanoid.INDEX[joint] for joint in JOINTS]


def _opened(path: Path, scrambled: bool) -> tuple[bpy.types.Object, list[str]]:
    """The armature, and its true deform bone at each of JOINTS."""
    truth = json.loads(path.with_suffix(".bones.json").read_text("utf-8"))
    armature, bits = open_rig(path, truth["armature"]), random.Random(0).getrandbits
    names = {bone.name: f"{bits(40):013d}" for bone in armature.data.bones} if scrambled else {}
    for old, new in names.items():
        armature.data.bones[old].name = new
    set_scene_rate(RATE)
    return armature, [names.get(truth[key], truth[key]) for key in _KEYS]


def _played(armature: bpy.types.Object, bones: list[str], motion: Motion, settings: Settings) -> Floats:
    """(T, 12, 4, 4) in the scene."""
    baked = bake_motion(armature, motion, "Take", settings)
    for warning in baked.warnings:
        print(f"{armature.name}: {warning}", file=sys.stderr)
    with alone(armature) as stage:
        rows = stage.rows(bones)
        posed = [stage.at(frame)[rows] for frame in range(baked.first_frame, baked.last_frame + 1)]
    return np.array(armature.matrix_world) @ np.array(posed)


def _track(points: Floats) -> Track:
    return np.arange(len(points)) / RATE, points


def _jump(matrices: Floats, motion: Motion) -> float:
    """Degrees: the most that a limb's bone swings or rolls in one frame beyond the performer's."""
    turns = rotations.from_matrix(rotations.nearest_rotation(matrices[:, _LIMB_ROWS, :3, :3]))
    true_turns = motion.world_rotations()[:, _COLUMNS][:, _LIMB_ROWS]
    rolls = [np.degrees(rotations.angle_apart(q[1:], q[:-1])) for q in (turns, true_turns)]
    ways = [limbs(points)[0] for points in (matrices[..., :3, 3], motion.positions()[:, _COLUMNS])]
    swings = [degrees_between(way[1:], way[:-1]) for way in ways]
    return float(max((rolls[0] - rolls[1]).max(), (swings[0] - swings[1]).max()))


def following(data: Path, paths: list[Path]) -> Iterator[str]:
    walk, *lively = (load(data / name).motion.at_rate(RATE) for name in (WALK, *LIVELY))
    yield "| rig | names | live | limb_deg | tilt_deg | path_cm | jump in the dance | in the cartwheel |"
    yield "| --- | --- | --- |" + " ---: |" * 5
    for path in paths:
        for scrambled, live in ((False, "fk"), (True, "ik")):
            (armature, bones), settings = _opened(path, scrambled), Settings(limbs=live)
            points = _played(armature, bones, walk, settings)[..., :3, 3]
            scores = score(_track(points), _track(walk.positions()[:, _COLUMNS]))
            figures = [scores[name] or 0.0 for name in ("limb_deg", "tilt_deg", "path_cm")]
            figures += [_jump(_played(armature, bones, motion, settings), motion) for motion in lively]
            cells = [path.stem, "scrambled" if scrambled else "own", live, *(f"{n:.1f}" for n in figures)]
            yield f"| {' | '.join(cells)} |"


def _command_seconds(source: Path, rig: Path, output: Path, *flags: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    cost_of(sys.executable, "-m", "posebake", "bake", source, "--rig", rig, "-o", output, *flags)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _call_seconds(source: Path, armature: bpy.types.Object) -> float:
    started = time.process_time()
    bake(source, armature)
    return time.process_time() - started


def speed(data: Path) -> Iterator[str]:
    """Processor time. A later bake is onto what the first one saved."""
    walk, flags = data / WALK, ("--armature", "RIG-Sintel")
    with tempfile.TemporaryDirectory() as folder:
        sample, first, later = (Path(folder) / f"{name}.blend" for name in ("sample", "first", "later"))
        commands = [
            _command_seconds(walk, SAMPLE_RIG, sample),
            _command_seconds(walk, data / LARGEST, first, *flags),
            _command_seconds(walk, first, later, *flags),
        ]
    armature = open_rig(SAMPLE_RIG)
    set_scene_rate(RATE)
    calls = [min(_call_seconds(walk, armature) for _ in range(2))]
    armature, _ = _opened(data / LARGEST, scrambled=False)
    calls += [_call_seconds(walk, armature) for _ in range(2)]
    yield "| the walk | sample rig | CloudRig, first | CloudRig, later |"
    yield "| --- | ---: | ---: | ---: |"
    for what, (plain, *others) in (("whole command", commands), ("in a running Blender", calls)):
        cells = [f"{seconds:.1f} s, {seconds / plain:.1f} times" for seconds in others]
        yield f"| {what} | {plain:.2f} s | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.control_rigs", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="Rigs by their file's stem, or speed")
    given = parser.parse_args()
    paths = sorted((given.data / "control_rigs").glob("*.blend"))
    if paths := [path for path in paths if not given.only or path.stem in given.only]:
        for line in following(given.data, paths):
            print(line, flush=True)
    if not given.only or "speed" in given.only:
        print("", *speed(given.data), sep="\n")


if __name__ == "__main__":
    run(main)
