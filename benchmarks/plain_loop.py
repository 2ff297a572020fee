"""What Posebake's speed is compared with, each run as a process of its own.

python -m benchmarks.plain_loop Pose|Holistic MODEL CLIP   MediaPipe as its guides show it
python -m benchmarks.plain_loop bare MODEL CLIP FRAMES     the pruned network alone; prints its seconds
"""

import os
import sys
import time

import cv2
import mediapipe

_VISION = mediapipe.tasks.vision


def extract(kind: str, model: str, clip: str) -> None:
    options = getattr(_VISION, f"{kind}LandmarkerOptions")(
        mediapipe.tasks.BaseOptions(model_asset_path=model), running_mode=_VISION.RunningMode.VIDEO
    )
    if kind == "Holistic":
        options.output_face_blendshapes = True
    landmarker, capture, results = (
        getattr(_VISION, f"{kind}Landmarker").create_from_options(options),
        cv2.VideoCapture(clip),
        [],
    )
    while (frame := capture.read())[0]:
        image = mediapipe.Image(mediapipe.ImageFormat.SRGB, cv2.cvtColor(frame[1], cv2.COLOR_BGR2RGB))
        results.append(landmarker.detect_for_video(image, round(capture.get(cv2.CAP_PROP_POS_MSEC))))


def bare(model: str, clip: str, frames: int) -> None:
    options = _VISION.PoseLandmarkerOptions(mediapipe.tasks.BaseOptions(model_asset_path=model))
    landmarker = _VISION.PoseLandmarker.create_from_options(options)
    image = mediapipe.Image(
        mediapipe.ImageFormat.SRGB, cv2.resize(cv2.VideoCapture(clip).read()[1], (256, 256))
    )
    started = time.perf_counter()
    for _ in range(frames):
        landmarker.detect(image)
    print(time.perf_counter() - started, flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "bare":
        bare(sys.argv[2], sys.argv[3], int(sys.argv[4]))
    else:
        extract(*sys.argv[1:4])
    os._exit(0)
