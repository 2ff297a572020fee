"""Poses a second and capture-to-send delay of the live source, beside the bare pose model.

python -m benchmarks.live CLIP [--seconds 10] [--stages]
"""

import argparse
import math
import socket
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TypeVar

import cv2
import numpy as np

from posebake.capture.cache import default_folder
from posebake.capture.models import face_model, require_model
from posebake.capture.tasks import Landmarker
from posebake.capture.video import probe, read_frames
from posebake.live.details import FaceObserver, HandObserver
from posebake.live.feed import clip_frames
from posebake.live.followers import Observe
from posebake.live.held import HOLD
from posebake.live.observer import Observer
from posebake.live.pose import PARTS, LivePose
from posebake.live.solver import LiveSolver
from posebake.live.source import POLL, LiveSource
from posebake.live.vmc_sender import VmcSender

T = TypeVar("T")
_SETTLING = 1.0  # seconds after the first pose that are left out: the person is being found
_STAGE_FRAMES, _CALIBRATION_FRAMES = 75, 35


def bare_model(clip: Path) -> float:
    """Seconds a frame for MediaPipe's own video mode, with decoding left out."""
    import mediapipe

    landmarker = Landmarker(
        "Pose", require_model("pose_plain.task"), running_mode=mediapipe.tasks.vision.RunningMode.VIDEO
    )
    spent = []
    for number, frame in enumerate(islice(read_frames(probe(clip)), 60)):
        image = mediapipe.Image(mediapipe.ImageFormat.SRGB, np.ascontiguousarray(frame.picture[..., ::-1]))
        start = time.perf_counter()
        landmarker._task.detect_for_video(image, 33 * number)
        spent.append(time.perf_counter() - start)
    return float(np.median(spent))


@contextmanager
def loopback_sender() -> Iterator[VmcSender]:
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        with VmcSender(*listener.getsockname()) as sender:
            yield sender


def live(clip: Path, parts: frozenset[str], seconds: float) -> dict[str, list[tuple[float, float]]]:
    """For the body, the fingers and the face: when each picture came, and when its VMC packets had left."""
    sent: dict[str, dict[float, float]] = {"body": {}, "fingers": {}, "face": {}}
    start = math.inf
    with LiveSource(clip, parts, loop=True) as source, loopback_sender() as sender:
        while time.monotonic() < start + seconds:
            if error := source.error:
                raise error
            if pose := source.newest():
                sender.send(pose)
                start = min(start, time.monotonic() + _SETTLING)
                for part, captured in {"body": pose.captured, **pose.details}.items():
                    if captured > start:
                        sent[part].setdefault(captured, time.monotonic())
            time.sleep(POLL)
    return {part: list(times.items()) for part, times in sent.items()}


def row(name: str, times: list[tuple[float, float]], longest_gap: float = math.inf) -> str:
    """Gaps of over `longest_gap` seconds are left out of the rate: the part was not in view."""
    captured, sent = np.array(times).reshape(-1, 2).T
    gaps = np.diff(captured)[np.diff(captured) < longest_gap]
    if not len(gaps):
        return f"| {name} | not seen | | | |"
    usual, slow = 1000 * np.percentile(sent - captured, [50, 95])
    gap = 1000 * np.percentile(gaps, 95)
    return f"| {name} | {1 / gaps.mean():.1f} | {usual:.0f} ms | {slow:.0f} ms | {gap:.0f} ms |"


def stages(clip: Path, sender: VmcSender) -> dict[str, float]:
    """Seconds of processor time for each picture, stage by stage, as while time is short."""
    body, solver, spent = Observer(), LiveSolver(), defaultdict(list)
    solver.hurried = True
    details: dict[str, Observe] = {"hands": HandObserver()}
    if model := face_model(default_folder()):
        details["face"] = FaceObserver(model)

    def timed(stage: str, function: Callable[..., T], *arguments: object) -> T:
        start = time.process_time()
        result = function(*arguments)
        spent[stage].append(time.process_time() - start)
        return result

    frames = clip_frames(clip, True, threading.Event())
    for _ in range(_STAGE_FRAMES):
        frame = timed("Decoding", next, frames)
        take = timed("Measuring the body", body.observe, frame.time, frame.picture)
        timed("Lifting the body", solver.see, take)
        points = np.column_stack([take.image[0], take.confidence[0]]) if take.tracked[0] else None
        motion, _ = timed("Posing the body", solver.pose, frame.time, PARTS)
        timed("Sending", sender.send, LivePose(motion, 0))
        for name, observe in details.items():
            solver.see(timed(f"Measuring the {name}", observe, frame.time, frame.picture, points))
        timed("Posing with new hands and face", solver.pose, frame.time + 1e-3, PARTS)
    return {stage: float(np.mean(times[_CALIBRATION_FRAMES:])) for stage, times in spent.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path, help="a person with face and hands in view, at 30 frames a second")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--stages", action="store_true", help="give each stage's processor time instead")
    arguments = parser.parse_args()
    if arguments.stages:
        cv2.setNumThreads(1)
        print("| Stage | Processor time a picture |\n| --- | --- |")
        with loopback_sender() as sender:
            for stage, seconds in stages(arguments.clip, sender).items():
                print(f"| {stage} | {1000 * seconds:.1f} ms |")
        return
    bare = bare_model(arguments.clip)
    print("| Tracked | A second | Delay, median | 95th percentile | Gap between two, 95th percentile |")
    print("| --- | --- | --- | --- | --- |")
    print(f"| Bare pose model | {1 / bare:.1f} | | | |")
    print(row("Body alone", live(arguments.clip, PARTS - {"face", "fingers"}, arguments.seconds)["body"]))
    sent = live(arguments.clip, PARTS, arguments.seconds)
    print(row("Body, with fingers and face", sent["body"]))
    print(row("Its fingers, while in view", sent["fingers"], HOLD))
    print(row("Its face, while in view", sent["face"], HOLD))


if __name__ == "__main__":
    main()
