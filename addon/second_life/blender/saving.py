"""Saves a bake as an animation for upload."""

from pathlib import Path

import bpy

from ...blender.baking import Bake
from ...blender.recording import record_action
from ...core.settings import RetargetSettings
from ...retarget.source import motion_of
from ..avatar import avatar_motion
from ..settings import Playback
from ..upload import write_upload


def save_bake(path: Path, armature: bpy.types.Object, bake: Bake) -> None:
    motion = motion_of(record_action(armature, bake.action))
    write_upload(path, avatar_motion(motion, RetargetSettings(foot_lock=False)), Playback())
