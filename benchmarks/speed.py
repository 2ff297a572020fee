"""Prints Posebake's speed and memory, each beside what it is compared with. Run it on an idle machine."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import bpy
import imageio_ffmpeg  # type: ignore[import-untyped]
import numpy as np

from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion, bake_performance, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.capture.models import require_model
from posebake.capture.video import probe
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.workers import worker_count
from posebake.pipeline import load_performance
from posebake.retarget.solve import retarget
from tooling import pins
from tooling.bundles import make_holistic
from tooling.downloads import fetch

from .command import run
from .metrics import read_reference, score
from .processes import Cost, cost_of
from .readback import baked_track
from .shots import DATA
from .signing import signing

Rows = Iterator[tuple[str, str, str]]  # what, the figures, their ratio
_PLAIN = (sys.executable, "-m", "benchmarks.plain_loop")
_BODY = frozenset({"body"})


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _against(what: str, ours: float, other: float) -> tuple[str, str, str]:
    return what, f"{ours:.2f} s against {other:.2f} s", f"{other / ours:.2f}"


class Bench:
    def __init__(self, data: Path, folder: Path) -> None:
        self.folder, self.rig = folder, data / "rigs" / "rpm_male_arkit.glb"
        self.truth = data / "truth" / "opencap_squat"
        self.clip = self.truth / "video.mp4"
        self.signer = data / "clips" / "sign_language.mp4"

    def _bake(self, clip: Path, *flags: str) -> Cost:
        """The whole command, with an empty cache."""
        command = (
            sys.executable,
            "-m",
            "posebake",
            "bake",
            clip,
            "--rig",
            self.rig,
            "-o",
            self.folder / "out.blend",
        )
        return cost_of(*command, *flags, POSEBAKE_CACHE=tempfile.mkdtemp(dir=self.folder))

    def _encoded(self, name: str, *arguments: object) -> Path:
        command = (imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *arguments, "-an", self.folder / name)
        subprocess.run([str(part) for part in command], check=True)
        return self.folder / name

    def _in_turn(self, kind: str, model: Path, clip: Path, *flags: str) -> tuple[float, float]:
        """Seconds of a bake and of a plain loop. The better of two each: a shared machine's speed drifts."""
        rounds = [
            (self._bake(clip, *flags).seconds, cost_of(*_PLAIN, kind, model, clip).seconds) for _ in range(2)
        ]
        ours, plain = np.min(rounds, 0)
        return ours, plain

    def body(self) -> Rows:
        ours, plain = self._in_turn("Pose", require_model("pose_plain.task"), self.clip, "--parts", "body")
        draft = self._bake(self.clip, "--parts", "body", "--draft").seconds
        clip = probe(self.clip)
        share = round(clip.duration * clip.rate / worker_count())
        command = [*_PLAIN, "bare", str(require_model("pose_crop.task")), str(self.clip), str(share)]
        cores = [
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            for _ in range(worker_count())
        ]
        bare = max(float(core.communicate()[0]) for core in cores)
        yield _against("Clip to baked file, body, against a plain loop that only extracts", ours, plain)
        yield _against("The same, against the bare network on all cores", ours, bare)
        yield _against("Draft, against every frame", draft, ours)

    def details(self) -> Rows:
        """The default bake. The signer's two seconds play forwards and backwards; her phone is hand-held."""
        model = self.folder / "holistic.task"
        model.write_bytes(make_holistic(fetch(pins.NETWORKS), require_model("face_landmarker.task")))
        to_and_fro = "split[a][b];[b]reverse[r];[a][r]concat,loop=2:116,setpts=N/30/TB"
        filters = f"scale=-2:1280,crop=720:1280,{to_and_fro}"
        common = "-t", 10, "-r", 30, "-preset", "veryfast"
        clips = {
            "the squat at 30 fps": self._encoded("squat.mp4", "-i", self.clip, *common),
            "a signer at 30 fps": self._encoded("signer.mp4", "-i", self.signer, "-vf", filters, *common),
            "the squat at 60 fps": self.clip,
        }
        for name, clip in clips.items():
            ours, plain = self._in_turn("Holistic", model, clip)
            yield _against(f"With hands and face, {name}, against a plain holistic loop", ours, plain)

    def rebake(self) -> Rows:
        armature, reference = open_rig(self.rig), read_reference(self.truth / "mocap.json")
        set_scene_rate(60)
        scores = []
        for draft in (True, False):
            settings = Settings(parts=_BODY, draft=draft)
            performance = finish(load_performance(self.clip, settings, self.folder))
            scores.append(
                score(baked_track(armature, bake_performance(armature, performance, settings)), reference)
            )
        again = _seconds(
            lambda: bake_performance(
                armature, finish(load_performance(self.clip, settings, self.folder)), settings
            )
        )
        for name in ("limb_deg", "accel_err"):
            yield f"Draft's {name}, against every frame", f"{scores[0][name]} against {scores[1][name]}", ""
        yield _against(
            "Re-bake from the cache in a running Blender, against playing the clip",
            again,
            probe(self.clip).duration,
        )

    def keys(self) -> Rows:
        armature, short = open_rig(self.rig), signing(30.0)
        rows = np.arange(10_000) % len(short.root)
        motion = replace(short, root=short.root[rows], rotations=short.rotations[rows], face={})
        set_scene_rate(motion.rate)
        ours = _seconds(lambda: bake_motion(armature, motion, "bulk"))
        animation = retarget(motion, read_rig(armature))
        armature.animation_data_clear()

        def insert_one_by_one() -> None:
            bones = [
                (armature.pose.bones[name], turns.tolist()) for name, turns in animation.rotations.items()
            ]
            for frame in range(animation.frames // 10):
                for bone, turns in bones:
                    bone.rotation_quaternion = turns[frame]
                    bone.keyframe_insert("rotation_quaternion", frame=frame)

        what = f"Solving and keying 10,000 frames, {len(armature.pose.bones)} bones, against keyframe_insert"
        # It slows as the curves grow and would take minutes. Ten times a tenth errs in its favour.
        yield _against(what, ours, 10 * _seconds(insert_one_by_one))

    def length(self) -> Rows:
        piece = self._encoded("piece.mp4", "-i", self.clip, "-t", 12, "-r", 30, "-preset", "veryfast")
        short, long = (
            self._bake(
                self._encoded(f"{times}.mp4", "-stream_loop", times - 1, "-i", piece, "-c", "copy"),
                "--parts",
                "body",
            )
            for times in (5, 50)
        )
        yield _against("A 1-minute clip, against a 10-minute one (body)", short.seconds, long.seconds)
        yield "Their peak memory over all processes", f"{short.gigabytes:.2f} and {long.gigabytes:.2f} GB", ""

    def large(self) -> Rows:
        clip = self._encoded(
            "4k.mp4", "-i", self.clip, "-t", 5, "-r", 30, "-s", "2160x3840", "-preset", "veryfast"
        )
        yield "Peak memory for 4K, with hands and face", f"{self._bake(clip).gigabytes:.2f} GB", ""

    def start(self) -> Rows:
        enable = "import bpy, os, time; t = time.perf_counter(); import posebake; posebake.register()"
        code = f"{enable}; print(time.perf_counter() - t, flush=True); os._exit(0)"
        runs = [float(subprocess.check_output([sys.executable, "-c", code]).split()[-1]) for _ in range(3)]
        yield "Enabling the add-on", f"{np.median(runs) * 1000:.0f} ms", ""
        imports = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "posebake", "--help"],
            capture_output=True,
            text=True,
            check=True,
        ).stderr.split()
        yield (
            "Of bpy and MediaPipe, --help loads",
            ", ".join({"bpy", "mediapipe"} & set(imports)) or "neither",
            "",
        )


def main() -> None:
    parts = ("body", "details", "rebake", "keys", "length", "large", "start")
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    given = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # users do not compile the add-on at every start
    print(
        f"{worker_count()} workers, Blender {bpy.app.version_string}\n",
        "| What | Measured | Ratio |\n| --- | --- | --- |",
        sep="\n",
    )
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(given.data, Path(folder))
        for part in given.only:
            for row in getattr(bench, part)():
                print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    run(main)
