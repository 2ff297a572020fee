"""Small clips and takes made on the spot, and ways to watch the processes that work on them."""

import os
import subprocess
import sys
import time
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest

from posebake.core.files import ASSETS
from posebake.core.take import Take

H264 = "-c:v libx264 -pix_fmt yuv420p -g 12"
POSEBAKE = [sys.executable, "-m", "posebake"]
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def ffmpeg(*arguments, feed=b""):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", *map(str, arguments)]
    subprocess.run(command, input=feed, check=True, timeout=120)


def numbered_picture(number):
    """64 by 48, with the number's bits as stripes across the top half."""
    picture = np.zeros((48, 64, 3), np.uint8)
    picture[:24] = np.repeat(255 * (number >> np.arange(8) & 1), 8)[:, None]
    return picture


def number_in(picture):
    return int((picture[12, 4::8, 1] > 127) @ (1 << np.arange(8)))


def numbered_clip(path, options=H264, frames=60, rate="30000/1001"):
    """A clip of nobody, whose frames each show their own index."""
    feed = b"".join(numbered_picture(number).tobytes() for number in range(frames))
    source = f"-f rawvideo -pix_fmt bgr24 -s 64x48 -r {rate} -i -"
    ffmpeg(*source.split(), *options.split(), path, feed=feed)
    return path


def uneven(frames, first_ms, then_ms):
    """FFmpeg options for a rate that changes after `frames`."""
    stamps = f"if(lt(N,{frames}),N*{first_ms},{frames * first_ms}+(N-{frames})*{then_ms})"
    return f"-vf settb=1/1000,setpts='{stamps}' -fps_mode passthrough -enc_time_base 1/1000"


def person_clip(path, frames=6):
    """The start of the demo's clip, made small: 640 by 360, at 30 frames a second."""
    ffmpeg("-i", ASSETS / "demo.mp4", "-frames:v", frames, "-vf", "scale=640:360", "-an", *H264.split(), path)
    return path


def random_take(frames=4):
    random = np.random.default_rng(0).random
    points = (frames, 2)
    return Take(
        times=np.arange(frames) * 1001 / 30000 + 1000,
        names=("nose", "left_wrist"),
        image=random((*points, 2)) * 480,
        world=random((*points, 3)),
        confidence=random(points),
        sharpness=random(points),
        size=(640, 480),
        face_names=("jawOpen",),
        face=random((frames, 1)),
        head=random((frames, 4)),
        face_confidence=random(frames),
        pan=random((frames, 2)),
        person=2,
        people=3,
    )


def posebake(*arguments, cwd=None, **variables):
    """Run the command line, with more environment variables."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    command = [*POSEBAKE, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8", timeout=300, check=False
    )


def _status(pid):
    """A process's state and parent; one that is gone counts as a zombie."""
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except (OSError, ValueError):
        return "Z", 0
    return state, int(parent)


def is_running(pid):
    return _status(pid)[0] != "Z"


def children_of(parent):
    pids = [int(entry.name) for entry in Path("/proc").glob("[0-9]*")]
    return [pid for pid in pids if _status(pid)[1] == parent and is_running(pid)]


def wait_for(condition):
    """The first true value of `condition`. The limit only keeps a failure from hanging."""
    limit = time.monotonic() + 180
    while not (value := condition()):
        assert time.monotonic() < limit, "it never happened"
        time.sleep(0.01)
    return value
