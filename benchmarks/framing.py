"""Where a shot's camera is in every frame."""

import zlib

import numpy as np

from posebake.core.arrays import UP, Floats, Vectors
from posebake.core.errors import PosebakeError

from .body import Body
from .camera import Camera, bearing, facing, looking
from .metrics import JOINTS
from .shots import Shot

_FLESH, _CROWN = 0.14, 0.12  # metres kept in view around a joint, and more above the head's
_FILL = 0.47  # of the picture, each way from its centre
_SWAY_HZ = np.array([0.35, 0.8, 1.9, 4.3])  # a hand drifts slowly and trembles quickly
_SWAY_PLACE, _SWAY_AIM, _SWAY_ROLL = 0.04, 0.08, 5.0  # metres, metres at the performer, degrees


def _sway(times: Floats, channels: int, seed: int) -> Floats:
    """(T, channels) smooth noise of about unit size."""
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, (channels, len(_SWAY_HZ)))
    waves = np.sin(2 * np.pi * _SWAY_HZ * times[:, None, None] + phases)
    return np.asarray(waves @ (_SWAY_HZ[0] / _SWAY_HZ) ** 1.2)


def _held(shot: Shot, body: Body) -> tuple[Vectors, slice]:
    """(T, N, 6, 3) points that must be in view, and in which frames."""
    names = JOINTS[:8] if shot.framing == "upper" else [*JOINTS, "leftToes", "rightToes"]
    joints = np.concatenate([body.at(*names, "head"), body.at("head") + UP * _CROWN], 1)
    half = len(joints) // 2
    frames = slice(half - 5, half + 5) if shot.framing == "middle" else slice(None)
    return joints[:, :, None] + np.concatenate([np.eye(3), -np.eye(3)]) * _FLESH, frames


def cameras_for(shot: Shot, body: Body, furthest: float) -> list[Camera]:
    held, framed = _held(shot, body)
    hips, progress = body.at("leftUpperLeg", "rightUpperLeg"), np.linspace(-0.5, 0.5, len(held))
    centre = (held[framed].min((0, 1, 2)) + held[framed].max((0, 1, 2))) / 2
    travel = np.outer(progress, (hips[-1] - hips[0]).mean(0) * [1, 1, 0])
    sway = _sway(body.times, 7, zlib.crc32(shot.name.encode())) * shot.handheld
    pivots = centre + travel * shot.follow + sway[:, :3] * _SWAY_PLACE
    targets = centre + travel * shot.pan + sway[:, 3:6] * _SWAY_AIM
    rolls = shot.roll + sway[:, 6] * _SWAY_ROLL
    sides = (
        facing(hips[:5, 0], hips[:5, 1]) + shot.bearing + progress * shot.orbit + (progress > 0) * shot.cut
    )
    pitch = np.radians(shot.pitch)
    backs = np.array([bearing(side) for side in sides]) * np.cos(pitch) + UP * np.sin(pitch)
    focals = shot.lens / 36 * max(shot.size) * shot.zoom ** (progress + 0.5)
    for distance in np.arange(1.5, furthest, 0.1):
        views = zip(pivots + backs * distance, targets, rolls, focals, strict=True)
        cameras = [Camera(looking(place, aim, roll), focal, shot.size) for place, aim, roll, focal in views]
        seen = zip(cameras[framed], held[framed], strict=True)
        if all((abs(camera.project(points) / shot.size - 0.5) < _FILL).all() for camera, points in seen):
            return cameras
    raise PosebakeError(f"{shot.name} does not fit in the picture.", "Give it a wider lens.")
