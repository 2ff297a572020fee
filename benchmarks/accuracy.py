"""Prints how near Posebake, with default settings, and raw MediaPipe come to the true motion."""

import argparse
from pathlib import Path

from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.console.progress import warn, watch
from posebake.core.settings import Settings
from posebake.pipeline import load_performance

from .baseline import raw_mediapipe
from .cases import NAMES, cases
from .command import run
from .metrics import Track, score
from .readback import baked_track
from .rendered import render_missing
from .shots import DATA
from .table import table


def baked(clip: Path, rig: Path) -> Track:
    armature, performance = open_rig(rig), watch(load_performance(clip, Settings()))
    set_scene_rate(performance.rate)
    return baked_track(armature, bake_motion(armature, performance.motion, performance.name))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--only", nargs="+", choices=NAMES, metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--rig", type=Path, metavar="FILE", help="Default: DATA/rigs/rpm_male_arkit.glb")
    parser.add_argument("--no-baseline", action="store_true", help="Leave raw MediaPipe out")
    given = parser.parse_args()
    render_missing(given.data, given.only)
    results = {}
    for name, clip, reference in cases(given.data):
        if not given.only or name in given.only:
            warn(name)
            tracks = [baked(clip, given.rig or given.data / "rigs" / "rpm_male_arkit.glb")]
            if not given.no_baseline:
                tracks.append(raw_mediapipe(clip))
            results[name] = [score(track, reference) for track in tracks]
    print("Posebake" if given.no_baseline else "Posebake / raw MediaPipe", table(results), sep="\n\n")


if __name__ == "__main__":
    run(main)
