"""Prints how near a bake of another tracker's 2D keypoints comes to the motion that four cameras measured."""

import argparse
from pathlib import Path

from .accuracy import baked
from .command import run
from .metrics import read_reference, score
from .shots import DATA

_RATE = 60  # frames a second of the footage, which OpenPose's files do not state


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.keypoints", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    track = baked(data / "keypoints/openpose_balancing/cam01", data / "rigs/rpm_male_arkit.glb", _RATE)
    scores = score(track, read_reference(data / "truth/pose2sim_single/triangulated.trc"))
    print(f"limb_deg of one camera's OpenPose files: {scores['limb_deg']:.1f}")


if __name__ == "__main__":
    run(main)
