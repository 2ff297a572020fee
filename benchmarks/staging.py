"""Puts a shot's performance on its character, in the open Blender scene."""

from dataclasses import dataclass, replace
from pathlib import Path

import bpy
import numpy as np

from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.core import rotations
from posebake.core.arrays import UP, Floats, length, unit
from posebake.core.humanoid import INDEX
from posebake.core.motion import Motion
from posebake.core.settings import RetargetSettings, Settings
from posebake.formats.bvh_reader import read_bvh
from posebake.retarget.source import motion_of

from .body import Body
from .figure import Figure
from .readback import baked_body
from .shots import RATE, SITTING, Shot
from .sitting import sitting
from .surfaces import Surface

_PLANTED_M_S = 0.25
_REST_REACH = 8  # frames each way over which the height of floor work is smoothed
_LEVEL_PRIOR = 0.5  # metres: footprints that spread less than this, as across a straight walk, show no slope


@dataclass(frozen=True)
class Staged:
    body: Body
    figure: Figure
    first_frame: int
    hover: Floats  # (T,) metres that the scene's character is above `body`

    def surfaces(self, frame: int) -> list[Surface]:
        bpy.context.scene.frame_set(self.first_frame + frame)
        return [replace(s, points=s.points - UP * self.hover[frame]) for s in self.figure.surfaces()]


def _plain_retargeting() -> Settings:
    """Every correction is off, those added in future too, so that improving one never moves the truth."""
    switches = {name: False for name, value in vars(RetargetSettings()).items() if value is True}
    return replace(Settings(), **switches)  # type: ignore[arg-type]


def _levelled(motion: Motion) -> Motion:
    """Turned so that its footprints are level. CMU's floor slopes by a degree or two."""
    toes = motion.positions()[:, [INDEX["leftToes"], INDEX["rightToes"]]]
    prints = toes[length(np.gradient(toes, axis=0)) * motion.rate < _PLANTED_M_S]
    prints -= prints.mean(0)
    spread = prints[:, :2].T @ prints[:, :2] + np.eye(2) * _LEVEL_PRIOR**2
    slope = np.linalg.solve(spread, prints[:, :2].T @ prints[:, 2])
    turn, local = rotations.rotation_between(unit(np.append(-slope, 1)), UP), motion.rotations.copy()
    local[:, INDEX["hips"]] = rotations.multiply(turn, local[:, INDEX["hips"]])
    return replace(motion, root=rotations.rotate(turn, motion.root), rotations=local)


def _motion(shot: Shot, data: Path) -> Motion:
    if shot.motion == SITTING:
        return sitting(RATE)
    motion = motion_of(read_bvh(data / shot.motion))
    # Cut first: some files open on a T pose, which resampling would smear into the motion.
    kept = slice(*(round(second * motion.rate) for second in shot.seconds))
    motion = motion.frames(kept).at_rate(RATE)
    return _levelled(motion) if shot.ground == "levelled" else motion


def _hover(staged: Staged, floor_work: bool) -> Floats:
    """(T,) how far above the floor the performance was recorded."""
    frames, body = range(len(staged.hover)), staged.body
    if floor_work:  # some skin is always down, and it need not be a foot's
        lowest = [min(surface.points[:, 2].min() for surface in staged.surfaces(f)) for f in frames]
        window = np.hanning(2 * _REST_REACH + 1)
        return np.convolve(np.pad(lowest, _REST_REACH, "edge"), window / window.sum(), "valid")
    lower_toes = body.at("leftToes", "rightToes")[..., 2].min(1)
    return np.full(len(frames), np.percentile(lower_toes, 25) - body.rest["leftToes"][2])


def stage(shot: Shot, data: Path) -> Staged:
    return perform(data / shot.rig, _motion(shot, data), floor_work=shot.ground == "rested")


def perform(rig: Path, motion: Motion, floor_work: bool = False) -> Staged:
    armature = open_rig(rig)
    set_scene_rate(RATE)
    figure = Figure(armature, read_rig(armature).bone_map)
    bake = bake_motion(armature, motion, "truth", _plain_retargeting())
    body = baked_body(armature, bake)
    staged = Staged(body, figure, bake.first_frame, np.zeros(len(body.times)))
    hover = _hover(staged, floor_work)
    places = {joint: path - np.outer(hover, UP) for joint, path in body.places.items()}
    return replace(staged, body=replace(body, places=places), hover=hover)
