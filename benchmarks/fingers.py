"""Prints how near one view's fingers come to those triangulated from two, on real footage of a hand."""

import argparse
from pathlib import Path

import numpy as np

from posebake.api import load
from posebake.core import humanoid, rotations
from posebake.core.arrays import Bools, Floats, Vectors, across, angle_between, length, unit
from posebake.core.errors import PosebakeError
from posebake.core.keypoints import HAND
from posebake.core.motion import Motion
from posebake.core.settings import Settings
from posebake.core.take import Take
from posebake.core.views import View
from posebake.formats.calibration import CalibratedCamera
from posebake.reconstruct.body.observations import still_camera
from posebake.reconstruct.hands.fingers import palm_rotation, relaxed_fingers
from posebake.reconstruct.hands.readings import readings_of
from posebake.reconstruct.solve import reconstruct
from posebake.reconstruct.views.placing import met
from posebake.views.lenses import undistorted

from .command import run
from .shots import DATA

_MOST_GAP, _MOST_STRAIN = 0.1, 0.25  # of a trusted frame: in palm lengths; as a share of any bone's length


def _rows(path: Path) -> list[Floats]:
    lines = path.read_text("utf-8").splitlines()
    return [np.array(line.split(), float) for line in lines if line.lstrip()[:1] in set("-0123456789")]


def camera_in(folder: Path, number: int, size: tuple[int, int]) -> CalibratedCamera:
    """From handpose3d's files: a matrix and distortions, and a rotation and translation from the world."""
    lens, place = _rows(folder / f"c{number}.dat"), _rows(folder / f"rot_trans_c{number}.dat")
    matrix, pose = np.array(lens[:3]), (np.array(place[:3]), np.concatenate(place[3:6]))
    terms = np.append(lens[3], np.zeros(3))
    return CalibratedCamera(f"cam{number}", size, matrix.diagonal()[:2], matrix[:2, 2], terms, pose=pose)


def triangulated(
    takes: list[Take], cameras: list[CalibratedCamera], side: str
) -> tuple[Vectors, Bools, Floats]:
    """(T, 21, 3) from the pixels alone; the frames to trust; and the rays' mean gap, in palm lengths."""
    origins, rays = [], []
    for take, camera in zip(takes, cameras, strict=True):
        pinhole = undistorted(take, camera, camera.name)
        assert pinhole.pose is not None
        own = still_camera(take, take.times, pinhole.take.lens).rays(pinhole.take.select(HAND[side]).image)
        origins.append(np.broadcast_to(pinhole.pose[1], own.shape))
        rays.append(own @ pinhole.pose[0].T)
    starts, lines = np.stack(origins), np.stack(rays)
    points = met(starts, lines, np.ones(lines.shape[:-1]), np.zeros(3))
    points = met(starts, lines, np.ones(lines.shape[:-1]), points)  # without the first guess's pull
    both = np.all([readings_of(take, side).right_way_out for take in takes], 0)
    gaps = length(across(points - starts, lines)).sum(0).mean(1)
    gaps /= np.median(length(points[both, 9] - points[both, 0]))
    lengths = length(_bones(points))
    strains = np.abs(lengths / np.median(lengths[both], 0) - 1)
    return points, both & (gaps < _MOST_GAP) & (np.sort(strains, 1)[:, -3] < _MOST_STRAIN), gaps


def _bones(points: Vectors) -> Vectors:
    """(T, 15, 3) in the order of `humanoid.FINGER_JOINTS`."""
    return np.diff(points[:, 1:].reshape(-1, 5, 4, 3), axis=2).reshape(-1, 15, 3)


def _in_palm(points: Vectors, side: str) -> Vectors:
    return rotations.rotate(rotations.inverse(palm_rotation(points, side))[:, None], unit(_bones(points)))


def _posed(local: Floats, side: str) -> Vectors:
    """(T, 15, 4) local rotations -> (T, 15, 3) the bones' directions in the palm's axes."""
    turns = local.reshape(-1, 5, 3, 4).copy()
    for joint in (1, 2):
        turns[:, :, joint] = rotations.multiply(turns[:, :, joint - 1], turns[:, :, joint])
    straight = np.array([humanoid.finger_direction(side, finger) for finger in humanoid.FINGERS])
    return rotations.rotate(turns, straight[:, None]).reshape(-1, 15, 3)


def _solved(motion: Motion, times: Floats, side: str) -> Vectors:
    joints = [humanoid.INDEX[joint] for joint in humanoid.FINGER_JOINTS[side]]
    return _posed(motion.at_times(times - times[0]).rotations[:, joints], side)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=DATA / "views" / "hand")
    folder = parser.parse_args().folder
    clips, settings = [folder / f"cam{number}.mp4" for number in (0, 1)], Settings()
    singles = [load(clip, settings) for clip in clips]
    takes = [single.take for single in singles if single.take]
    if len({len(take.times) for take in takes}) > 1:
        raise PosebakeError("The clips differ in length.", "Give two that are in step.")
    side = max(humanoid.SIDES, key=lambda side: readings_of(takes[0], side).weights.sum())
    cameras = [camera_in(folder, number, take.size) for number, take in enumerate(takes)]
    points, trusted, gaps = triangulated(takes, cameras, side)
    lengths, truth = length(_bones(points[trusted])), _in_palm(points, side)
    strain = (lengths.std(0) / lengths.mean(0)).mean()
    print(
        f"The {side} hand in {trusted.sum()} of {len(trusted)} frames. The rays miss each other by "
        f"{gaps[trusted].mean():.1%} of the palm, and bones vary by {strain:.1%}."
    )
    rows = {"A relaxed hand, never moving": _posed(relaxed_fingers(side), side)}
    for clip, single, take in zip(clips, singles, takes, strict=True):
        rows[f"{clip.name}, as the tracker reads it"] = _in_palm(take.select(HAND[side]).world, side)
        rows[f"{clip.name}, solved"] = _solved(single.motion, take.times, side)
    for clip, other in (clips, clips[::-1]):
        both = load(clip, settings, views=[other])
        print(*both.warnings, *(note for note in both.notes if "offset" in note), sep="\n")
        rows[f"{clip.name} with {other.name}, uncalibrated"] = _solved(both.motion, takes[0].times, side)
    main_view, other_view = map(undistorted, takes, cameras, ("", ""))
    view = View(clips[1].name, (other_view.take,), calibrated=other_view.seen_from(main_view))
    motion, quality = reconstruct(main_view.take, settings, views=[view])
    print(*quality.warnings, *quality.camera, sep="\n")
    rows[f"{clips[0].name} with {clips[1].name}, calibrated"] = _solved(motion, takes[0].times, side)
    print("| Degrees from the reference | Mean | 95th percentile | Fingers | Thumb |\n" + "| --- " * 5 + "|")
    for name, bones in rows.items():
        errors = np.degrees(angle_between(np.broadcast_to(bones, truth.shape), truth))[trusted]
        figures = errors.mean(), np.percentile(errors, 95), errors[:, 3:].mean(), errors[:, :3].mean()
        print(f"| {name} | " + " | ".join(f"{figure:.1f}" for figure in figures) + " |")


if __name__ == "__main__":
    run(main)
