"""Prints how near baked fingers, wrists, head, blinks and jaw come to the truth, on rendered clips."""

import argparse
from pathlib import Path
from typing import Any

import bpy
import cv2
import numpy as np

from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.blender.sampling import sample_matrices
from posebake.console.progress import watch
from posebake.core import humanoid, rotations
from posebake.core.arrays import UP, Floats, angle_between
from posebake.core.motion import Motion
from posebake.core.settings import Settings
from posebake.pipeline import load_performance

from .camera import Camera, bearing, looking
from .canvas import Canvas
from .command import run
from .figure import Figure
from .rendered import encode
from .room import room
from .shots import DATA, RATE, RENDERED
from .signing import signing

# Distance, the height looked at, bearing, and the picture's size.
_FRAMINGS = {"upper body": (0.95, 1.48, 10, (960, 720)), "whole body": (1.9, 0.98, -15, (1088, 1920))}
_CHANNELS = ("eyeBlinkLeft", "eyeBlinkRight", "jawOpen")
_JOINTS = ("head", "leftHand", "rightHand", *humanoid.FINGER_JOINTS["left"], *humanoid.FINGER_JOINTS["right"])


def _played(armature: Any, motion: Motion) -> tuple[Floats, Floats]:
    """Blender's (T, J, 3, 3) bone axes and (T, C) shape key values, with `motion` baked."""
    bake, bones = bake_motion(armature, motion, "details"), read_rig(armature).bone_map
    frames = np.arange(bake.first_frame, bake.last_frame + 1)
    keys = next(k.key_blocks for k in bpy.data.shape_keys if all(name in k.key_blocks for name in _CHANNELS))
    values = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        values.append([keys[name].value for name in _CHANNELS])
    return sample_matrices(armature, [bones[joint] for joint in _JOINTS], frames)[..., :3, :3], np.array(
        values
    )


def _film(armature: Any, framing: str, frames: int) -> Path:
    distance, height, side, size = _FRAMINGS[framing]
    path = RENDERED / "details" / f"{framing}.mp4"
    if not path.exists():
        camera = Camera(looking(bearing(side) * distance + height * UP, height * UP), 0.75 * max(size), size)
        figure, scenery, canvas = (
            Figure(armature, read_rig(armature).bone_map),
            room(np.zeros(3), 1),
            Canvas(size),
        )

        def picture(frame: int) -> Any:
            bpy.context.scene.frame_set(frame + 1)
            return cv2.GaussianBlur(canvas.draw(camera, scenery, figure.surfaces()), (0, 0), 0.7)

        path.parent.mkdir(parents=True, exist_ok=True)
        encode(draft := path.with_name("draft.mp4"), size, map(picture, range(frames)))
        draft.replace(path)
    return path


def _row(framing: str, ours: tuple[Floats, Floats], truth: tuple[Floats, Floats]) -> str:
    def in_palm(axes: Floats) -> Floats:
        return axes[:, 3:, :, 1].reshape(-1, 2, 15, 3) @ axes[:, 1:3]

    # The bake faces the camera's way, not the room's.
    faced = rotations.to_matrix(rotations.about(UP, np.radians(_FRAMINGS[framing][2])))
    turned = rotations.angle_apart(
        rotations.from_matrix(faced @ ours[0][:, :3]), rotations.from_matrix(truth[0][:, :3])
    )
    fingers = angle_between(in_palm(ours[0]), in_palm(truth[0]))
    cells = [f"{np.degrees(angles).mean():.1f}" for angles in (fingers, turned[:, 1:], turned[:, 0])]
    for columns in (slice(0, 2), slice(2, 3)):
        a, b = ours[1][:, columns].ravel(), truth[1][:, columns].ravel()
        cells.append(
            f"{np.abs(a - b).mean():.2f}, r = {np.corrcoef(a, b)[0, 1]:.2f}" if a.any() else "not found"
        )
    return "| " + " | ".join([framing, *cells]) + " |"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.details", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    rig = parser.parse_args().data / "rigs" / "rpm_male_arkit.glb"
    print("| Framing | Finger bones (deg) | Palm (deg) | Head (deg) | Blink | Jaw |\n" + "| --- " * 6 + "|")
    for framing in _FRAMINGS:
        armature = open_rig(rig)
        set_scene_rate(RATE)
        truth = _played(armature, signing(RATE))
        motion = watch(load_performance(_film(armature, framing, len(truth[1])), Settings())).motion
        armature = open_rig(rig)
        set_scene_rate(RATE)
        print(_row(framing, _played(armature, motion), truth))


if __name__ == "__main__":
    run(main)
