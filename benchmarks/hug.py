"""Renders two characters hugging, and prints the share of frames in which capture has each of them."""

import argparse
from pathlib import Path

import numpy as np

from posebake.capture.extraction import Extraction
from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, Floats, length, smoothstep
from posebake.core.humanoid import INDEX
from posebake.core.jobs import finish
from posebake.core.keypoints import BODY
from posebake.core.motion import Motion
from posebake.core.settings import Settings
from posebake.core.workers import Workers

from .camera import Camera, bearing, looking
from .canvas import Canvas
from .command import run
from .rendered import encode
from .room import room
from .shots import DATA, RATE, RENDERED, ROOT
from .staging import perform

SIZE, FRAMES = (640, 480), 48
BEARINGS = (90, 65, 40)  # degrees: from the side, and ever more from behind one of them
_APART, _TOGETHER = 0.6, 0.14  # metres from the middle to each one's hips
_JOINTS = {"UpperArm": "shoulder", "UpperLeg": "hip", "LowerLeg": "knee"}
_FOUND_WITHIN = 0.1  # metres


def _hugging(heading: float, arm_lift: float, frames: int) -> Motion:
    """Steps up to the middle, embraces and lets go. Both arguments are in degrees."""
    progress = np.linspace(0, 1, frames)
    near = smoothstep(progress, 0.05, 0.35) - smoothstep(progress, 0.8, 1.1)
    turn, local = rotations.about(UP, np.radians(heading)), rotations.identity(frames, len(humanoid.JOINTS))
    local[:, INDEX["hips"]] = turn
    local[:, INDEX["chest"]] = rotations.about(LEFT, 0.1 * near)
    local[:, INDEX["neck"]] = rotations.about(FORWARD, -0.3 * near)
    for arm, leg in zip(humanoid.ARMS, humanoid.LEGS, strict=True):
        sign = humanoid.side_sign(arm.upper)
        lowered = rotations.about(-FORWARD, np.radians(76 - (76 - arm_lift) * near) * sign)
        local[:, INDEX[arm.upper]] = rotations.multiply(rotations.about(UP, -1.15 * near * sign), lowered)
        local[:, INDEX[arm.lower]] = rotations.about(arm.hinge, 0.2 + 1.1 * near**3)
        local[:, INDEX[leg.upper]] = rotations.about(LEFT, 0.3 * sign * np.sin(np.pi * near))
    place = np.outer(_APART + (_TOGETHER - _APART) * near, -FORWARD) + LEFT * 0.05
    root = rotations.rotate(turn, place) + UP * (humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT)
    return Motion(RATE, root, local, frozenset(humanoid.BODY_JOINTS))


def render(rigs: list[Path], clips: dict[Path, float], frames: int = FRAMES) -> None:
    """Each clip from its bearing. Beside it is the truth: (2, T, 6, 2) pixels, and how many make a metre."""
    surfaces, joints = [], []
    for rig, heading, lift in zip(rigs, (0, 180), (-5, 35), strict=True):
        staged = perform(rig, _hugging(heading, lift, frames))
        surfaces.append([staged.surfaces(frame) for frame in range(frames)])
        joints.append(staged.body.at(*(side + joint for joint in _JOINTS for side in humanoid.SIDES)))
    canvas, scenery = Canvas(SIZE), room(np.zeros(3), 1)
    for clip, side in clips.items():
        camera = Camera(looking(bearing(side) * 3 + UP * 1.3, UP * 0.9), 600, SIZE)
        encode(clip, SIZE, (canvas.draw(camera, scenery, a + b) for a, b in zip(*surfaces, strict=True)))
        np.savez(clip.with_suffix(".npz"), pixels=camera.project(np.array(joints)), metre=camera.focal / 3)


def shares_found(clip: Path, cache: Path | None = None) -> Floats:
    """(people found, 2) the share of frames in which each take is on the one and on the other character."""
    with np.load(clip.with_suffix(".npz")) as truth:
        true, metre = truth["pixels"], truth["metre"]
    columns = [BODY.index(f"{side}_{point}") for point in _JOINTS.values() for side in humanoid.SIDES]
    shares: list[Floats] = []
    with Workers() as workers:
        while True:
            settings = Settings(person=len(shares) + 1, parts=frozenset({"body"}))
            take = finish(Extraction(clip, settings, workers, cache).take())
            offsets = (take.image[:, columns] - true).reshape(2, -1, len(_JOINTS), 2, 2).mean(3)
            apart = length(offsets).mean(2) / metre
            shares.append(((apart < _FOUND_WITHIN) & (apart == apart.min(0)) & take.tracked).mean(1))
            if len(shares) == take.people:
                return np.array(shares)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.hug", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--clips", type=Path, default=RENDERED, metavar="FOLDER")
    parser.add_argument("--from", dest="bearings", type=int, nargs="+", default=BEARINGS, metavar="DEGREES")
    given = parser.parse_args()
    clips = {given.clips / f"hug_{side}.mp4": float(side) for side in given.bearings}
    if not all(clip.with_suffix(".npz").exists() for clip in clips):
        given.clips.mkdir(parents=True, exist_ok=True)
        render([given.data / "rigs" / "rpm_male_arkit.glb", ROOT / "sample_rigs" / "a_pose.glb"], clips)
    for clip in clips:
        print(
            clip.stem, *(f"person {n}: {a:.0%}, {b:.0%};" for n, (a, b) in enumerate(shares_found(clip), 1))
        )


if __name__ == "__main__":
    run(main)
