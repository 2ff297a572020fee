"""Prints the share of its keys that a fast dance keeps at each setting of Reduce Keys."""

import argparse
from pathlib import Path

import posebake
from posebake.blender.actions import curves_of

from .command import run
from .shots import DATA

_DEGREES = (1, 3)


def _keys(data: Path, degrees: float) -> int:
    take, rig = data / "mocap/cmu_05_06_dance.bvh", data / "rigs/rpm_male_arkit.glb"
    bake = posebake.bake(take, rig=rig, settings=posebake.Settings(reduce_keys=degrees))
    return sum(len(curve.keyframe_points) for curve in curves_of(bake.action))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.reduction", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    every = _keys(data, 0)
    for degrees in _DEGREES:
        print(f"Reduce Keys at {degrees} degrees keeps {_keys(data, degrees) / every:.0%} of {every} keys")


if __name__ == "__main__":
    run(main)
