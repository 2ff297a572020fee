"""Scores a track of joints against reference motion.

limb_deg    mean direction error of the 8 limb segments, after one rotation for the whole clip
tilt_deg    how far that rotation tips the vertical: a leaning character
knee_deg    mean knee flexion error
accel_err   mean error of the limb directions' acceleration, 1/s^2: jitter and over-smoothing
skate_cm_s  ankle speed along the floor while the reference foot is planted
path_cm     mean hip position error, with the rig scaled to the performer's leg length
"""

import json
from pathlib import Path

import numpy as np

from posebake.core.arrays import Floats

RATE = 30
JOINTS = [
    s + j for j in ("UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot") for s in ("left", "right")
]
OPENSIM = [f"{j}_{s}" for j in ("humerus", "ulna", "hand", "femur", "tibia", "talus") for s in "lr"]
MARKERS = [s + j for j in ("Shoulder", "Elbow", "Wrist", "Hip", "Knee", "Ankle") for s in "LR"]
LIMB_FROM, LIMB_TO = [0, 1, 2, 3, 6, 7, 8, 9], [2, 3, 4, 5, 8, 9, 10, 11]
PLANTED_BELOW_M_S = 0.1

METRICS = ("limb_deg", "tilt_deg", "knee_deg", "accel_err", "skate_cm_s", "path_cm")

Scores = dict[str, float | None]
Track = tuple[Floats, Floats]  # seconds (T,), Z-up joint positions (T, 12, 3)


def read_reference(path: Path) -> Track:
    if path.suffix == ".npz":
        with np.load(path) as rendered:
            return rendered["times"], rendered["joints"]
    if path.suffix == ".json":
        data = json.loads(path.read_text())
        times = np.array(data["time"])
        points = np.stack([data["bodies"][b]["translation"] for b in OPENSIM], 1)
    else:
        lines = path.read_text().splitlines()
        names = [n for n in lines[3].split("\t") if n][2:]
        rows = np.array([line.split() for line in lines[5:] if line.strip()], float)
        times = rows[:, 1]
        points = rows[:, 2:].reshape(len(rows), -1, 3)[:, [names.index(m) for m in MARKERS]]
    return times - times[0], points[..., [0, 2, 1]] * [1, -1, 1]


def resample(track: Track, times: Floats) -> Floats:
    columns = track[1].reshape(len(track[0]), -1).T
    return np.stack([np.interp(times, track[0], c) for c in columns], 1).reshape(len(times), -1, 3)


def degrees_between(a: Floats, b: Floats) -> Floats:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(-1)))


def limbs(points: Floats) -> tuple[Floats, float]:
    """Unit limb directions, and the mean length of a thigh or shin."""
    vectors = points[:, LIMB_TO] - points[:, LIMB_FROM]
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / lengths, float(lengths[:, 4:].mean())


def alignment(ours: Floats, truth: Floats) -> Floats:
    """The one rotation for a whole clip that brings `ours @ rotation` nearest to the truth."""

    # Hip and shoulder lines join the fit: near-vertical limbs alone leave the heading loose.
    def directions(p: Floats) -> Floats:
        v = p[:, [0, 6]] - p[:, [1, 7]]
        return np.concatenate([limbs(p)[0], v / np.linalg.norm(v, axis=-1, keepdims=True)], 1).reshape(-1, 3)

    u, _, vt = np.linalg.svd(directions(ours).T @ directions(truth))
    return np.asarray(u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt)


def score(baked: Track, reference: Track) -> Scores:
    if abs(baked[0][-1] - reference[0][-1]) > 0.1:
        raise ValueError(f"the bake lasts {baked[0][-1]:.2f} s, the reference {reference[0][-1]:.2f} s")
    times = np.arange(0, min(baked[0][-1], reference[0][-1]), 1 / RATE)
    ours, truth = resample(baked, times), resample(reference, times)
    (our_dirs, our_leg), (true_dirs, true_leg) = limbs(ours), limbs(truth)
    ours = ours * true_leg / our_leg

    turn = alignment(ours, truth)
    our_dirs = our_dirs @ turn

    def knees(d: Floats) -> Floats:
        return degrees_between(d[:, 4:6], d[:, 6:8])

    def ankle_speed(p: Floats) -> Floats:
        return np.linalg.norm(np.diff(p[:, 10:12, :2], axis=0), axis=-1) * RATE

    planted = ankle_speed(truth) < PLANTED_BELOW_M_S
    drift = ours[:, 6:8].mean(1) @ turn - truth[:, 6:8].mean(1)
    figures = {
        "limb_deg": degrees_between(our_dirs, true_dirs).mean(),
        "tilt_deg": np.degrees(np.arccos(min(turn[2, 2], 1))),
        "knee_deg": np.abs(knees(our_dirs) - knees(true_dirs)).mean(),
        "accel_err": np.linalg.norm(np.diff(our_dirs - true_dirs, 2, axis=0), axis=-1).mean() * RATE**2,
        "skate_cm_s": ankle_speed(ours)[planted].mean() * 100 if planted.any() else None,
        "path_cm": np.linalg.norm(drift - drift.mean(0), axis=-1).mean() * 100,
    }
    return {k: None if v is None else round(float(v), 1) for k, v in figures.items()}
