"""Raw MediaPipe: a plain loop in video mode, and its world landmarks as they come."""

import hashlib
from pathlib import Path

import cv2
import numpy as np

from posebake.capture.models import require_model
from posebake.capture.video import probe, read_frames
from posebake.core.errors import PosebakeError

from .metrics import Track, resample
from .shots import ROOT

CACHE = ROOT / ".cache" / "baseline"
_LANDMARKS = (11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28)


def _track(clip: Path, model: bytes) -> Track:
    import mediapipe  # slow to load, and not needed once the results are cached

    vision, base = mediapipe.tasks.vision, mediapipe.tasks.BaseOptions(model_asset_buffer=model)
    options = vision.PoseLandmarkerOptions(base, running_mode=vision.RunningMode.VIDEO)
    times, found = [], {}
    with vision.PoseLandmarker.create_from_options(options) as landmarker:
        for frame in read_frames(probe(clip)):
            image = mediapipe.Image(
                mediapipe.ImageFormat.SRGB, cv2.cvtColor(frame.picture, cv2.COLOR_BGR2RGB)
            )
            times.append(frame.time)
            for pose in landmarker.detect_for_video(image, round(frame.time * 1000)).pose_world_landmarks:
                found[frame.time] = [(pose[i].x, pose[i].z, -pose[i].y) for i in _LANDMARKS]
    if not found:
        raise PosebakeError(f"MediaPipe finds nobody in {clip}.")
    # Frames without a person are bridged, so that every clip has a score.
    return np.array(times), resample((np.array(list(found)), np.array(list(found.values()))), np.array(times))


def raw_mediapipe(clip: Path) -> Track:
    model = require_model("pose_plain.task").read_bytes()
    path = CACHE / f"{hashlib.sha256(model + clip.read_bytes()).hexdigest()[:20]}.npz"
    if not path.exists():
        times, joints = _track(clip, model)
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savez(path, times=times, joints=joints)
    with np.load(path) as saved:
        return saved["times"], saved["joints"]
