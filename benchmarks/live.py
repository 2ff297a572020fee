"""Poses a second and capture-to-send latency of the live source, beside the bare pose model.

python -m benchmarks.live CLIP [--seconds 10]
"""

import argparse
import socket
import time
from itertools import islice
from pathlib import Path

import numpy as np

from posebake.capture.models import require_model
from posebake.capture.tasks import Landmarker
from posebake.capture.video import probe, read_frames
from posebake.live.pose import PARTS
from posebake.live.source import LiveSource
from posebake.live.vmc_sender import VmcSender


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


def live(clip: Path, parts: frozenset[str], seconds: float) -> tuple[float, list[float]]:
    """Poses a second, and the seconds from each picture's arrival until its VMC packets have left."""
    sent: list[float] = []
    latencies = []
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        with LiveSource(clip, parts, loop=True) as source, VmcSender(*listener.getsockname()) as sender:
            while len(sent) < 2 or sent[-1] - sent[0] < seconds:
                if error := source.error:
                    raise error
                if pose := source.newest():
                    sender.send(pose)
                    sent.append(time.monotonic())
                    latencies.append(sent[-1] - pose.captured)
                time.sleep(0.004)
    return (len(sent) - 1) / (sent[-1] - sent[0]), latencies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path, help="a person, at 30 frames a second or more")
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    bare = bare_model(arguments.clip)
    print(
        "| Tracked | Poses a second | Latency, median | 95th percentile | Time a pose, to the bare model's |"
    )
    print("| --- | --- | --- | --- | --- |")
    print(f"| Bare pose model | {1 / bare:.1f} | | | 1.00 |")
    for name, parts in (("Body", PARTS - {"face", "fingers"}), ("Body, fingers and face", PARTS)):
        rate, latencies = live(arguments.clip, parts, arguments.seconds)
        usual, slow = 1000 * np.percentile(latencies, [50, 95])
        print(f"| {name} | {rate:.1f} | {usual:.0f} ms | {slow:.0f} ms | {1 / rate / bare:.2f} |")


if __name__ == "__main__":
    main()
