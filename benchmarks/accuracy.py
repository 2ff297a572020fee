"""Prints how near Posebake, with default settings, comes to the true motion. See docs/benchmarks.md."""

import argparse
from pathlib import Path

from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.console.progress import watch
from posebake.core.settings import Settings
from posebake.pipeline import load_performance
from posebake.reconstruct.solve import reconstruct

from .baseline import raw_mediapipe
from .cases import FILMED, NAMES, SETS
from .command import run
from .metrics import METRICS, Scores, Track, read_reference, score
from .readback import baked_track
from .scoring import read_truth
from .shots import SHOTS
from .table import table
from .takes import Cases, add_case_arguments

_PARTS = ("head_deg", "trunk_deg", "hand_deg", "foot_deg", "touch_cm", "false_pct")
_CAMERA = ("lens_pct", "distance_pct", "rise_pct", "twin_deg")


def baked(clip: Path, rig: Path, fps: float = 0.0) -> Track:
    armature, performance = open_rig(rig), watch(load_performance(clip, Settings(fps=fps)))
    set_scene_rate(performance.rate)
    return baked_track(armature, bake_motion(armature, performance.motion, performance.name))


def _raw_scores(name: str, clip: Path, truth_file: Path) -> Scores:
    times, joints = raw_mediapipe(clip)
    if name in FILMED:
        return score((times, joints), read_reference(truth_file))
    truth = read_truth(truth_file)
    shown = truth.body.frames(truth.shown)
    return score((shown.times, joints[truth.shown]), shown.track)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    add_case_arguments(parser)
    add = parser.add_argument
    add("--set", nargs="+", choices=SETS, default=[name for name in SETS if name != "tune"])
    add("--only", nargs="+", choices=NAMES, metavar="NAME", help=", ".join(NAMES))
    add("--no-baseline", action="store_true", help="Leave raw MediaPipe out")
    return parser.parse_args()


def main() -> None:
    given = _arguments()
    names = given.only or [name for title in given.set for name in SETS[title]]
    errors, seen, raw = {}, {}, {}
    with Cases(given) as cases:
        for name in names:
            errors[name], seen[name] = cases.scores(name, reconstruct(cases.take(name))[0])
            raw[name] = [] if given.no_baseline else [_raw_scores(name, *cases.files(name))]
    rendered = {name: [errors[name]] for name in names if name in SHOTS}
    for name in rendered:
        moving, still = (errors.get(shot, {}).get("limb_deg") for shot in (name, SHOTS[name].twin))
        errors[name]["twin_deg"] = None if moving is None or still is None else moving - still
    title = "Posebake" if given.no_baseline else "Posebake / raw MediaPipe"
    print(title, table({name: [errors[name], *raw[name]] for name in names}, METRICS), sep="\n\n")
    if rendered:
        print("\nParts, touches and the camera", table(rendered, (*_PARTS, *_CAMERA)), sep="\n\n")
    print("\nFlaws: the bake / the true motion", table(seen, list(seen[names[0]][0])), sep="\n\n")


if __name__ == "__main__":
    run(main)
