"""Pointing: the aim on Blender's evaluated pose, blending against IK alone, and the time of a solve."""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

from posebake.blender.armature import read_rig
from posebake.blender.opening import open_rig
from posebake.blender.sampling import sample_matrices
from posebake.core import rotations
from posebake.core.arrays import Floats, angle_between
from posebake.core.files import ASSETS
from posebake.core.humanoid import INDEX
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.pipeline import load_performance
from posebake.pointing.aiming import aimed, ready_to_point
from posebake.pointing.blender.baking import Target, aiming_stance, bake_pointing
from posebake.pointing.blending import Aim, Pointer, blend
from posebake.pointing.examples import STROKE, Example, examples_in, of_kind
from posebake.pointing.starter import starter_library
from posebake.retarget.stance import Stance

from .command import run


def seeded_targets(stance: Stance, count: int) -> Floats:
    """Within 100 degrees of ahead, from 35 down to 55 up, and 1.5 to 8 leg lengths away."""
    azimuth, elevation, distance = (
        np.random.default_rng(6).uniform([-1.75, -0.6, 1.5], [1.75, 0.95, 8], (count, 3)).T
    )
    directions = (
        np.column_stack([np.sin(azimuth), -np.cos(azimuth), np.tan(elevation)]) * np.cos(elevation)[:, None]
    )
    middle = (stance.at("leftUpperArm") + stance.at("rightUpperArm")) / 2
    return middle + directions * distance[:, None] * stance.leg_length


def left_out(examples: Sequence[Example], stance: Stance) -> Floats:
    """Mean degrees from each left-out example's trunk and arm: of blending, and of IK on the mean pose."""
    errors = []
    for number, example in enumerate(examples):
        side = example.sides[0]
        pointer = Pointer([*examples[:number], *examples[number + 1 :]], stance)
        cluster = pointer.cluster(side)
        body, truth = cluster.body, ready_to_point(cluster.body, example.rotations[STROKE][None])
        placed = body.place(truth)
        target = placed.tip[0] + placed.ray[0] * 4 * body.arm_length
        blended = aimed(body, blend(cluster.strokes, cluster.weights(target)), target, False)
        alone = aimed(body, blend(cluster.strokes, np.ones(len(cluster.strokes))), target, False)
        errors.append(
            rotations.angle_apart(body.place(np.array([blended, alone])).world, placed.world)[:, 1:10].mean(1)
        )
    return np.degrees(np.mean(errors, 0))


def measure(path: Path, count: int, examples: Sequence[Example]) -> None:
    armature = open_rig(path)
    rig = read_rig(armature)
    pointer = Pointer(starter_library(), stance := aiming_stance(rig))
    targets, seconds, speeds, bends, uncovered = seeded_targets(stance, count), [], [], [], 0
    for target in targets:
        start = time.process_time()
        solution = pointer.solve(Aim(target))
        seconds.append(time.process_time() - start)
        gesture, uncovered = solution.gesture, uncovered + bool(solution.advice)
        steps = rotations.angle_apart(gesture.rotations[1:], gesture.rotations[:-1])[:STROKE]
        speeds.append(steps[:, INDEX[f"{gesture.arm}UpperArm"]].max() * STROKE / gesture.approach)
        placed = pointer.cluster(gesture.arm).body.place(gesture.rotations)
        bends.append(angle_between(placed.elbow - placed.shoulder, placed.wrist - placed.elbow))
    places = rotations.rotate(stance.frame, targets) @ rig.world[:3, :3].T + rig.world[:3, 3]
    misses = []
    for first in range(0, count, 50):
        batch, frames = places[first : first + 50], 40 + 12 * np.arange(len(places[first : first + 50]))
        bake_pointing(
            armature, pointer.examples, [Target(p, int(f), 0) for p, f in zip(batch, frames, strict=True)]
        )
        bones = [rig.bone_map[f"{s}Index{j}"] for s in ("left", "right") for j in ("Proximal", "Distal")]
        heads = sample_matrices(armature, bones, frames)[..., :3, 3]
        misses += list(angle_between(heads[:, 1::2] - heads[:, ::2], batch[:, None] - heads[:, ::2]).min(1))
        bpy.data.actions.remove(armature.animation_data.action)
    print(f"{path.name}: arm {pointer.cluster('left').body.arm_length / stance.leg_length:.2f} legs")
    print(f"  worst miss {np.degrees(max(misses)):.3f} deg of {count}; {uncovered} uncovered")
    print(f"  elbow {np.degrees(np.min(bends)):.0f} to {np.degrees(np.max(bends)):.0f} deg")
    print(f"  upper arm at most {np.degrees(max(speeds)):.0f} deg/s")
    print(
        f"  solve {np.median(seconds) * 1000:.1f} ms median, {np.percentile(seconds, 99) * 1000:.1f} ms p99"
    )
    for name, group in (("starter", starter_library()), ("given", examples)):
        if len(group) > 2:
            print(
                "  left out, {} {}: blending {:.1f} deg, IK alone {:.1f} deg".format(
                    len(group), name, *left_out(group, stance)
                )
            )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pointing", description=__doc__)
    parser.add_argument("rigs", type=Path, nargs="*", default=sorted((ASSETS / "rigs").glob("*.glb")))
    parser.add_argument("--targets", type=int, default=500)
    parser.add_argument("--demonstration", type=Path, help="A BVH or take to leave examples out of")
    given, examples = parser.parse_args(), []
    if given.demonstration:
        examples = of_kind(examples_in(finish(load_performance(given.demonstration, Settings())).motion, ""))
    for path in given.rigs:
        measure(path, given.targets, examples)


if __name__ == "__main__":
    run(main)
