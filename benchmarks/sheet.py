"""A contact sheet: the video's frames above the baked character, from the front and from its left."""

import argparse
from pathlib import Path

import bpy
import cv2
import numpy as np

from posebake.blender.armature import read_rig
from posebake.blender.baking import scene_rate
from posebake.blender.opening import find_armature, open_file
from posebake.capture.video import probe, read_frames
from posebake.core import humanoid
from posebake.core.arrays import UP, Floats, Vectors, length
from posebake.core.errors import PosebakeError

from .camera import Camera, bearing, looking
from .canvas import Canvas
from .command import run
from .figure import Figure
from .surfaces import Pixels, Surface, opaque, panel

FOCUSES = ("body", "upper", "left_hand", "right_hand", "face")
SHEET_WIDTH, DISTANCE = 2000, 4.0  # pixels; heights of the view


def _video_row(path: Path, times: Floats, width: int) -> Pixels:
    clip, cells = probe(path), []
    height = round(width * clip.size[1] / clip.size[0])
    for time in times:
        frame = next(read_frames(clip, max(time - 0.5 / clip.rate, 0)), None)
        picture = frame.picture if frame else np.zeros((height, width, 3), np.uint8)
        cell = cv2.resize(picture, (width, height), interpolation=cv2.INTER_AREA)
        for colour, thickness in (((0, 0, 0), 4), ((255, 255, 255), 1)):
            cv2.putText(
                cell, f"{time:.2f} s", (5, 18), cv2.FONT_HERSHEY_SIMPLEX, 0.5, colour, thickness, cv2.LINE_AA
            )
        cells.append(cell)
    return np.hstack(cells)


def _subject(focus: str, joints: dict[str, Vectors], surfaces: list[Surface], stature: float) -> Vectors:
    """Points that the view must hold."""
    if focus == "body":
        points = np.concatenate([surface.points for surface in surfaces])
        bounds = np.array([points.min(0), points.max(0)])
        return np.concatenate([bounds, bounds * [1, 1, 0]])  # with the floor, so that jumps show
    top = {"upper": "spine", "face": "head"}.get(focus, focus.replace("_h", "H"))
    if top not in joints:
        raise PosebakeError(f"The rig has no bone for {top}.", "Choose another --focus.")
    if focus == "face":
        points = joints[top][None] + UP * 0.04 * stature
    else:
        points = np.array([at for joint, at in joints.items() if humanoid.descends_from(joint, top)])
    margin = stature * {"upper": 0.11, "face": 0.09}.get(focus, 0.025 if len(points) > 1 else 0.1)
    return np.array([points.min(0) - margin, points.max(0) + margin])


def _stature(joints: dict[str, Vectors]) -> float:
    """The character's rough height, from its bones' lengths so that no pose changes it."""
    chain = ("leftFoot", "leftLowerLeg", "leftUpperLeg", "spine", "neck", "head")
    points = np.array([joints[joint] for joint in chain if joint in joints])
    return float(length(np.diff(points, axis=0)).sum()) * 1.13 or 1.0


def floor_grid(centre: Vectors, square: float) -> Surface:
    """Fixed to the world, so that travel and sliding feet show."""
    tile = np.full((64, 64, 3), 0.8)
    tile[:32, :32] = tile[32:, 32:] = 0.62
    corner = (np.round(centre / square / 2) * 2 - 20) * square * [1, 1, 0]
    return panel(corner, [40 * square, 0, 0], [0, 40 * square, 0], opaque(tile), 20)


def contact_sheet(clip: Path, baked: Path, count: int, start: float, end: float, focus: str) -> Pixels:
    """The action's first key is taken as the clip's first frame."""
    open_file(baked, "bake")
    armature, scene = find_armature(where=str(baked)), bpy.context.scene
    if not (armature.animation_data and armature.animation_data.action):
        raise PosebakeError(f"{armature.name} in {baked} has no action.", "Give a baked file.")
    figure, rate = Figure(armature, read_rig(armature).bone_map), scene_rate(scene)
    first, last = armature.animation_data.action.frame_range
    frames = np.linspace(start * rate, min(end * rate or np.inf, last - first), count).round()
    poses = []
    for frame in frames:
        scene.frame_set(round(first + frame))
        poses.append((figure.joints(), figure.surfaces()))
    stature = _stature(poses[0][0])
    subjects = [_subject(focus, *pose, stature) for pose in poses]

    width = min(SHEET_WIDTH // count, 480)
    size = width, round(width * (1.5 if focus == "body" else 1.1))
    extent = np.max([np.ptp(subject, axis=0) for subject in subjects], 0)
    span = 1.12 * max(extent[2], extent[:2].max() * size[1] / size[0])  # one scale for every cell
    canvas, rows = Canvas((size[0] * 2, size[1] * 2)), [_video_row(clip, frames / rate, width)]
    for side in (0, 90):
        cells = []
        for (_, surfaces), subject in zip(poses, subjects, strict=True):
            target = (subject.min(0) + subject.max(0)) / 2
            if focus == "body":
                target[2] = span * 0.44
            place = target + (bearing(side) + UP * 0.08) * span * DISTANCE
            camera = Camera(looking(place, target), size[1] * DISTANCE, size)
            picture = canvas.draw(camera, [floor_grid(target, stature / 7)], surfaces, span / 10)
            cells.append(cv2.resize(picture, size, interpolation=cv2.INTER_AREA))
            cells[-1][0] = cells[-1][:, 0] = 255
        rows.append(np.hstack(cells))
    return np.vstack(rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sheet", description=__doc__)
    parser.add_argument("clip", type=Path)
    parser.add_argument("baked", type=Path, help="A bake that starts at the clip's first frame")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--frames", type=int, default=8, choices=range(1, 41), metavar="N")
    parser.add_argument("--start", type=float, default=0.0, help="Seconds")
    parser.add_argument("--end", type=float, default=0.0, help="Seconds; 0 is the end of the bake")
    parser.add_argument("--focus", choices=FOCUSES, default="body")
    given = parser.parse_args()
    sheet = contact_sheet(given.clip, given.baked, given.frames, given.start, given.end, given.focus)
    if not cv2.imwrite(str(given.output), sheet):
        raise PosebakeError(f"{given.output} cannot be written.", "Choose a folder that exists.")
    print(given.output)


if __name__ == "__main__":
    run(main)
