"""Cycles from real takes, repeated five times."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from characters import joints_at

import posebake
from benchmarks.flaws import flaws
from benchmarks.readback import baked_body
from posebake.blender.baking import bake_performance, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.core.arrays import length
from posebake.retarget.cycle import best_loop

FEET = ["LeftFoot", "LeftToeBase", "RightFoot", "RightToeBase"]


@pytest.mark.app
@pytest.mark.parametrize("name", ["mocap/cmu_02_01_walk.bvh", "footage/treadmill.mp4"])
def test_no_pop_or_slide(data, name):
    performance, armature = posebake.load(data / name), open_rig(data / "rigs/rpm_male_arkit.glb")
    bpy.data.batch_remove(list(bpy.data.meshes))
    set_scene_rate(30)
    bake = bake_performance(armature, performance, posebake.Settings(cycle=True, root_motion=True))
    period = bake.last_frame - bake.first_frame
    figures = flaws(baked_body(armature, replace(bake, last_frame=1 + 5 * period)))

    feet = np.stack(list(joints_at(armature, range(1, 2 + 5 * period), FEET).values()), 1)
    planted = best_loop(performance.motion, 30).motion.contacts[np.arange(len(feet)) % period, :, 1] > 0.99
    slide = (length(np.diff(feet[:, 1::2, :2], axis=0)) * 30)[planted[1:] & planted[:-1]].mean()
    jolts = length(np.diff(feet, 2, axis=0)).max(1)
    print(name, f"planted toes slide {slide * 100:.1f} cm/s", figures)
    assert figures["body_pops"] == figures["wrist_pops"] == figures["finger_pops"] == 0
    assert figures["travel_m"] > 5 and slide < 0.05
    assert jolts[period - 1] <= np.delete(jolts[:period], period - 1).max()
