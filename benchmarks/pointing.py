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
from posebake.pointing.blender.survey import survey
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


def moving_target(armature: bpy.types.Object, kind: str, first: int, last: int) -> bpy.types.Object:
    """An empty that sweeps across the character's front between two frames, 2.5 leg lengths away.

    It is "animated", "parented" or "constrained"; or it stands while the character is "walking" and turning.
    """
    rig = read_rig(armature)
    stance = aiming_stance(rig)

    def ahead(left: float, up: float) -> Floats:
        place = stance.at("leftUpperArm") + np.array([left, -2.5, up]) * stance.leg_length
        return rig.world[:3, :3] @ rotations.rotate(stance.frame, place) + rig.world[:3, 3]

    mover, target = (bpy.data.objects.new(name, None) for name in ("Mover", "Target"))
    for item in (mover, target):
        bpy.context.scene.collection.objects.link(item)
    path = {first - 20: ahead(3.5, -0.6), (first + last) // 2: ahead(1, 1), last + 20: ahead(-1.6, 0)}
    if kind == "walking":
        target.location, armature.rotation_mode = ahead(1.5, 0.3), "XYZ"
        for frame, turn in ((first - 20, 0), (last + 20, -0.8)):
            armature.delta_location = (ahead(2 * turn, 0) - ahead(0, 0)).tolist()
            armature.delta_rotation_euler.z = turn
            for channel in ("delta_location", "delta_rotation_euler"):
                armature.keyframe_insert(channel, frame=frame)
        return target
    for frame, place in path.items():
        mover.location = place
        mover.keyframe_insert("location", frame=frame)
    if kind == "parented":
        target.parent, target.location = mover, (ahead(0.2, 0) - ahead(0, 0)).tolist()
    if kind == "constrained":
        target.constraints.new("COPY_LOCATION").target = mover
    return mover if kind == "animated" else target


def misses_in_hold(armature: bpy.types.Object, target: bpy.types.Object, frames: range) -> Floats:
    """Degrees in each frame, of the nearer of the two fingers."""
    stance = aiming_stance(read_rig(armature))
    found = survey(armature, stance, target, np.array(frames), ("left", "right"))
    angles = [angle_between(tip - knuckle, found.places - knuckle) for knuckle, tip in found.fingers.values()]
    return np.degrees(np.min(angles, 0))


def measure_following(path: Path) -> None:
    for kind in ("animated", "parented", "constrained", "walking"):
        armature = open_rig(path)
        frames = range(40, 41 + 2 * bpy.context.scene.render.fps)
        target = moving_target(armature, kind, frames[0], frames[-1])
        start = time.process_time()
        bake, _ = bake_pointing(armature, starter_library(), [Target(target, frames[0], 2.0)])
        seconds, misses = time.process_time() - start, misses_in_hold(armature, target, frames)
        seen = survey(armature, stance := aiming_stance(read_rig(armature)), target, np.array(frames))
        bearings = seen.seen_by_hips - stance.at("leftUpperArm")
        swept = np.degrees(angle_between(bearings, bearings[0]).max())
        print(
            f"{path.name}, {kind}: over a sweep of {swept:.0f} deg, the miss is {misses.mean():.3f} deg on"
            f" average and {misses.max():.3f} at worst; baked in {seconds:.1f} s",
            *bake.warnings,
        )


def measure(path: Path, count: int, examples: Sequence[Example]) -> None:
    armature = open_rig(path)
    armature.animation_data_clear()  # or a short bake would be a strip over it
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
    parser.add_argument("--moving", action="store_true", help="Measure holds on moving targets instead")
    given, examples = parser.parse_args(), []
    if given.demonstration:
        examples = of_kind(examples_in(finish(load_performance(given.demonstration, Settings())).motion, ""))
    for path in given.rigs:
        if given.moving:
            measure_following(path)
        else:
            measure(path, given.targets, examples)


if __name__ == "__main__":
    run(main)
