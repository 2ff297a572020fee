"""The takes of the benchmark's clips, and the scores of Motions that are made from them."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.console.progress import warn, watch
from posebake.core.motion import Motion
from posebake.core.settings import Settings
from posebake.core.take import Take
from posebake.core.workers import Workers
from posebake.formats.take_file import read_take, write_take
from posebake.pipeline import load_noted_take

from .body import Body
from .cases import FILMED, files_of
from .flaws import flaws
from .metrics import RATE, Scores, read_reference, score
from .readback import baked_body
from .rendered import render_missing
from .scoring import read_truth, score_rendered
from .shots import DATA, RENDERED


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--data", type=Path, default=DATA)
    add("--clips", type=Path, default=RENDERED, metavar="FOLDER", help="Rendered clips and their truth")
    add(
        "--takes", type=Path, metavar="FOLDER", help="Takes to bake in place of clips; missing ones are added"
    )
    add("--careful", action="store_true", help="Track with that setting. Keep such takes in their own folder")
    add("--rig", type=Path, metavar="FILE", help="Default: DATA/rigs/rpm_male_arkit.glb")


class Cases(ExitStack):
    """Use it in a `with` block."""

    def __init__(self, given: argparse.Namespace) -> None:
        super().__init__()
        self._data, self._clips, self._workers = given.data, given.clips, self.enter_context(Workers())
        self._takes: Path = given.takes or Path(self.enter_context(TemporaryDirectory()))
        self._settings = Settings(careful=given.careful)
        self._rig: Path = given.rig or given.data / "rigs" / "rpm_male_arkit.glb"

    def files(self, name: str) -> tuple[Path, Path]:
        """The clip and its truth."""
        render_missing([name], self._data, self._clips)
        return files_of(name, self._data, self._clips)

    def take(self, name: str) -> Take:
        warn(name)
        path = self._takes / f"{name}.npz"
        if not path.exists():
            self._takes.mkdir(parents=True, exist_ok=True)
            write_take(watch(load_noted_take(self.files(name)[0], self._settings, self._workers))[0], path)
        return read_take(path)

    def baked(self, motion: Motion, rate: float = RATE) -> Body:
        armature = open_rig(self._rig)
        set_scene_rate(rate)
        return baked_body(armature, bake_motion(armature, motion, "Benchmark"))

    def scores(self, name: str, motion: Motion) -> tuple[Scores, list[Scores]]:
        """Errors against the truth; and the flaws of the bake and of the truth."""
        truth_file, body = self.files(name)[1], self.baked(motion)
        if name in FILMED:
            track = self.baked(motion, read_take(self._takes / f"{name}.npz").clip_rate).track
            return score(track, read_reference(truth_file)), [flaws(body), {}]
        truth = read_truth(truth_file)
        focal = motion.cameras[0].at(truth.body.times).focal
        return score_rendered(body, truth, focal), [flaws(body), flaws(truth.body)]
