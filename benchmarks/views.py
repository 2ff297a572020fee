"""Prints what a second camera adds, and how well its clock and place are found. See docs/benchmarks.md."""

import argparse
import tomllib
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from posebake.core import rotations
from posebake.core.arrays import FORWARD, LEFT, UP, Quaternions
from posebake.core.motion import Motion
from posebake.core.take import Take
from posebake.core.views import View
from posebake.reconstruct.solve import reconstruct

from .cases import FILMED
from .command import run
from .metrics import Scores
from .shots import PAIRS, SHOTS
from .table import table
from .takes import Cases, add_case_arguments

_FILMED_PAIR = ("pose2sim_cam01", "pose2sim_cam02")
_COLUMNS = ("limb_deg", "skate_cm_s", "path_cm", "offset_frames", "rotation_deg")


def started_later(take: Take, seconds: float) -> tuple[Take, float]:
    """As if its camera had been started later, or earlier on an empty scene; and its true offset."""
    take = take.frames(take.times > seconds - 1e-6)
    start = float(take.times[0]) if seconds > 0 else seconds
    take = replace(take, times=take.times - start, edges=take.edges - [start, 0, 0, 0, 0])
    return replace(take, tracks=take.tracks - [start, 0, 0, 0]), -start


def _true_rotation(name: str, data: Path) -> Quaternions:
    if name in FILMED:
        cameras = tomllib.loads((data / "truth/pose2sim_single/calib.toml").read_text())
        to_camera = cv2.Rodrigues(np.array(cameras[f"cam_{name[-2:]}"]["rotation"]))[0]
        return rotations.from_matrix(to_camera.T @ np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]))
    shot = SHOTS[name]
    angles = zip((UP, LEFT, FORWARD), np.radians([shot.bearing, -shot.pitch, shot.roll]), strict=True)
    return rotations.multiply(*(rotations.about(axis, angle) for axis, angle in angles))


def _camera_errors(motion: Motion, pair: tuple[str, str], offset: float, data: Path) -> Scores:
    if len(motion.cameras) < 2:
        return {"offset_frames": None, "rotation_deg": None}
    found, true = (
        rotations.multiply(rotations.inverse(first), second)
        for first, second in (
            [c.rotation[0] for c in motion.cameras],
            [_true_rotation(n, data) for n in pair],
        )
    )
    return {
        "offset_frames": abs(motion.cameras[1].times[0] - motion.cameras[0].times[0] - offset) * 30,
        "rotation_deg": float(np.degrees(rotations.angle_apart(found, true))),
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.views", description=__doc__)
    add_case_arguments(parser)
    given = parser.parse_args()
    rows: dict[str, list[Scores]] = {}
    with Cases(given) as cases:
        for pair, late in ((_FILMED_PAIR, 0.0), (_FILMED_PAIR, 0.3), *((pair, -4.987) for pair in PAIRS)):
            first, (second, offset) = cases.take(pair[0]), started_later(cases.take(pair[1]), late)
            both = reconstruct(first, views=[View(pair[1], (second,))])[0]
            scores = cases.scores(pair[0], both)[0] | _camera_errors(both, pair, offset, given.data)
            rows[pair[0] + (", late" if late > 0 else "")] = [
                scores,
                cases.scores(pair[0], reconstruct(first)[0])[0],
            ]
    print(
        "Two views / the first alone",
        table(rows, _COLUMNS, {"filmed": list(rows)[:2], "rendered": list(rows)[2:]}),
        sep="\n\n",
    )


if __name__ == "__main__":
    run(main)
