"""Prints how near Posebake, with default settings, comes to the true motion. See docs/benchmarks.md."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.console.progress import warn, watch
from posebake.core.arrays import Floats
from posebake.core.settings import Settings
from posebake.core.workers import Workers
from posebake.formats.take_file import write_take
from posebake.pipeline import Performance, load_noted_take, load_performance
from posebake.reconstruct.body.observations import focal_pixels

from .baseline import raw_mediapipe
from .body import Body
from .cases import FILMED, NAMES, SETS, files_of
from .command import run
from .flaws import flaws
from .metrics import METRICS, RATE, Scores, Track, read_reference, score
from .readback import baked_body, baked_track
from .rendered import render_missing
from .scoring import read_truth, score_rendered
from .shots import DATA, RENDERED, SHOTS
from .table import table

_PARTS = ("head_deg", "trunk_deg", "hand_deg", "foot_deg", "touch_cm", "false_pct")
_CAMERA = ("lens_pct", "distance_pct", "rise_pct", "twin_deg")


def baked(clip: Path, rig: Path) -> Track:
    armature, performance = open_rig(rig), watch(load_performance(clip, Settings()))
    set_scene_rate(performance.rate)
    return baked_track(armature, bake_motion(armature, performance.motion, performance.name))


def _take_file(name: str, clip: Path, folder: Path, workers: Workers) -> Path:
    path = folder / f"{name}.npz"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        write_take(watch(load_noted_take(clip, Settings(), workers))[0], path)
    return path


def _solved_focal(performance: Performance) -> Floats | float:
    """In pixels."""
    assert performance.take is not None
    return focal_pixels(performance.take, Settings().focal_length)


def _scored(name: str, performance: Performance, rig: Path, truth_file: Path) -> tuple[Scores, list[Scores]]:
    """Errors against the truth; and the flaws of the bake and of the truth."""
    armature = open_rig(rig)

    def bake(rate: float) -> Body:
        set_scene_rate(rate)
        return baked_body(armature, bake_motion(armature, performance.motion, name))

    if name in FILMED:
        return score(bake(performance.rate).track, read_reference(truth_file)), [flaws(bake(RATE)), {}]
    body, truth = bake(RATE), read_truth(truth_file)
    return score_rendered(body, truth, _solved_focal(performance)), [flaws(body), flaws(truth.body)]


def _raw_scores(name: str, clip: Path, truth_file: Path) -> Scores:
    times, joints = raw_mediapipe(clip)
    if name in FILMED:
        return score((times, joints), read_reference(truth_file))
    truth = read_truth(truth_file)
    shown = truth.body.frames(truth.shown)
    return score((shown.times, joints[truth.shown]), shown.track)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=DATA)
    add("--set", nargs="+", choices=SETS, default=[name for name in SETS if name != "tune"])
    add("--only", nargs="+", choices=NAMES, metavar="NAME", help=", ".join(NAMES))
    add("--clips", type=Path, default=RENDERED, metavar="FOLDER", help="Rendered clips and their truth")
    add(
        "--takes", type=Path, metavar="FOLDER", help="Takes to bake in place of clips; missing ones are added"
    )
    add("--rig", type=Path, metavar="FILE", help="Default: DATA/rigs/rpm_male_arkit.glb")
    add("--no-baseline", action="store_true", help="Leave raw MediaPipe out")
    return parser.parse_args()


def main() -> None:
    given = _arguments()
    names = given.only or [name for title in given.set for name in SETS[title]]
    rig = given.rig or given.data / "rigs" / "rpm_male_arkit.glb"
    render_missing(names, given.data, given.clips)
    errors, seen, raw = {}, {}, {}
    with Workers() as workers, TemporaryDirectory() as scratch:
        for name in names:
            warn(name)
            clip, truth = files_of(name, given.data, given.clips)
            take = _take_file(name, clip, given.takes or Path(scratch), workers)
            performance = watch(load_performance(take, Settings(), workers=workers))
            errors[name], seen[name] = _scored(name, performance, rig, truth)
            raw[name] = [] if given.no_baseline else [_raw_scores(name, clip, truth)]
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
