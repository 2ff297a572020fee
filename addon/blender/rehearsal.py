"""Tries an Animation on a control rig before it is keyed, and corrects it where the rig strays."""

from collections.abc import Callable

import bpy
import numpy as np

from ..core import rotations
from ..core.animation import Animation
from ..core.arrays import Floats, Ints
from ..core.rig import Rig
from ..core.settings import RetargetSettings
from ..retarget.controls.correcting import corrected, straying, total_error
from ..retarget.controls.driving import Corrections
from ..retarget.controls.trials import Evaluate
from ..retarget.following import Posed
from .checking import frames_to_check, shown_joints
from .freeing import constraints_on, switches_of
from .probing import probing
from .wiring import read_wiring

_MOST_ROUNDS = 4
_GLANCE = 3  # one in so many of the checked frames tells whether the rig strays at all
_MOST_FRAMES = 1500  # of a longer take, evenly spaced ones are evaluated
_PROGRESS = 0.7  # a round must leave less than this share of the squared error


def rehearsed(
    armature: bpy.types.Object, rig: Rig, settings: RetargetSettings, solve: Callable[..., Animation]
) -> Animation:
    """What `solve` gives, with the `corrections` that help, if any do."""
    animation, live = solve(), settings.limbs
    if (intent := animation.intent) is None or rig.controls is None or settings.key_on != "controls":
        return animation
    sample = frames_to_check(animation.frames)
    every = np.unique(np.linspace(0, animation.frames - 1, _MOST_FRAMES).round().astype(int))
    with constraints_on(armature), probing(armature, rig, read_wiring(armature, rig)) as evaluate:

        def posed(tried: Animation, frames: Ints) -> Posed:
            return shown_joints(
                rig, intent, np.array([_pose(armature, rig, evaluate, tried, f) for f in frames]), frames
            )

        if not straying(intent, posed(animation, sample[::_GLANCE]), rig.controls):
            return animation
        corrections, shown = Corrections(), posed(animation, sample)
        joints = {
            joint
            for miss in straying(intent, shown, rig.controls)
            if miss.unit == " degrees"
            for joint in miss.joints
        }
        for _ in range(_MOST_ROUNDS):
            if not straying(intent, shown, rig.controls):
                break
            # A few frames tell whether it is worth evaluating them all.
            trial = posed(
                solve(corrections=corrected(corrections, intent, shown, rig.controls, live, joints)), sample
            )
            if total_error(intent, trial) > _PROGRESS * total_error(intent, shown):
                break
            corrections = corrected(corrections, intent, posed(animation, every), rig.controls, live, joints)
            animation, shown = solve(corrections=corrections), trial
    return animation


def _pose(
    armature: bpy.types.Object, rig: Rig, evaluate: Evaluate, animation: Animation, frame: int
) -> Floats:
    nudges = {}
    for name in animation.rotations.keys() | animation.locations.keys() | animation.scales.keys():
        turn = animation.rotations[name][frame] if name in animation.rotations else rotations.IDENTITY
        place = animation.locations[name][frame] if name in animation.locations else np.zeros(3)
        scale = [animation.scales[name][frame]] if name in animation.scales else []
        nudges[rig.index[name]] = (*turn, *place, *scale)
    return evaluate(nudges, switches_of(armature, animation))
