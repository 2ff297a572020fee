"""The disk fills at many points while each kind of output is written. Bakes are in `test_lost_work`."""

import json
import re
from pathlib import Path

import cv2
import pytest
from clips import numbered_picture, person_clip
from full_disk import assert_survives_full_disk, contents, full_after, needs_size_limit
from motions import take_of, walk

import posebake
from posebake.capture import cache
from posebake.capture.extraction import Extraction
from posebake.cli import main
from posebake.core.adaptation import Adaptation
from posebake.core.corrections import Ignore
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.workers import Workers
from posebake.formats.adaptation_file import write_adaptation
from posebake.formats.corrections_file import CorrectionList, Entry, write_corrections
from posebake.formats.keypoints.deeplabcut import write_csv
from posebake.formats.keypoints.mmpose import write_wholebody
from posebake.formats.keypoints.openpose import write_openpose
from posebake.formats.keypoints.trc import write_trc
from posebake.formats.map_file import write_map
from posebake.formats.take_file import write_take
from posebake.pointing.library import write_library
from posebake.pointing.starter import starter_library
from posebake.puppet.animation import animate
from posebake.puppet.blender.file import save_puppet
from posebake.puppet.blender.movie_file import save_movie
from posebake.puppet.reading import read_puppet
from posebake.puppet.settings import PuppetOptions
from posebake.puppet.svg_file import save_svg

pytestmark = [needs_size_limit, pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")]
ARM = '<path id="arm" d="M572 392 L700 402 L818 402" fill="none" stroke="red" stroke-width="20"/>'
BODY = Settings(parts=frozenset({"body"}))
MOTION = walk(0.2)
TAKE = take_of(MOTION)
WRITERS = {
    "take.npz": lambda path: write_take(TAKE, path),
    "wholebody.json": lambda path: write_wholebody(TAKE, path),
    "openpose": lambda path: write_openpose(TAKE, path),
    "points.csv": lambda path: write_csv(TAKE, path),
    "markers.trc": lambda path: write_trc(MOTION, path),
    "bones.json": lambda path: write_map(path, {joint: joint.title() for joint in posebake.JOINTS}),
    "corrections.json": lambda path: write_corrections(path, CorrectionList((Entry(Ignore(0, 1, "body")),))),
    "adaptation.json": lambda path: write_adaptation(path, Adaptation(offsets={"head": (10, 0, 0)})),
    "library.json": lambda path: write_library(list(starter_library())[:2], path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_data_files(tmp_path, name):
    assert_survives_full_disk(tmp_path, lambda: WRITERS[name](tmp_path / name))


def test_puppets(tmp_path):
    template = (Path(posebake.__file__).parent / "puppet/characters/template.svg").read_text("utf-8")
    (tmp_path / "arm.svg").write_text(re.sub("<!-- Draw here.*-->", ARM, template), "utf-8")
    puppet = read_puppet(tmp_path / "arm.svg")
    animated = animate(puppet, TAKE, PuppetOptions())
    svg, blend = tmp_path / "svg" / "fox.svg", tmp_path / "blend" / "fox.blend"
    assert_survives_full_disk(svg.parent, lambda: save_svg(svg, puppet, animated, None))
    assert_survives_full_disk(blend.parent, lambda: save_puppet(blend, puppet, animated, "Fox"), 2)


def test_a_movie(tmp_path):
    frames, movie = [tmp_path / f"{number}.png" for number in range(4)], tmp_path / "out" / "movie.mp4"
    for number, frame in enumerate(frames):
        cv2.imwrite(str(frame), numbered_picture(number))
    assert_survives_full_disk(movie.parent, lambda: save_movie(movie, frames, (64, 48), 30), 4)


def test_a_full_cache_is_one_line_and_the_take_is_kept(tmp_path, monkeypatch):
    def on_a_full_disk(take, path):
        with full_after(100):
            write_take(take, path)

    monkeypatch.setattr(cache, "write_take", on_a_full_disk)  # the workers' folder still has room
    with Workers() as workers:
        extraction = Extraction(person_clip(tmp_path / "a.mp4", 2), BODY, workers, tmp_path / "cache")
        assert finish(extraction.take()).tracked.all()
    (note,) = extraction.notes
    assert f"{tmp_path / 'cache'} (No space left" in note and not list(tmp_path.rglob("*.npz"))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command beside a take. Its failure is raised."""
    write_take(TAKE, tmp_path / "takes" / "walk.npz")
    monkeypatch.chdir(tmp_path)

    def run(words):
        capsys.readouterr()
        if main(words.split()):
            raise PosebakeError(capsys.readouterr().err)

    return run


@pytest.mark.parametrize(
    "words",
    [
        "bake walk.bvh --second-life -o out/upload.bvh",
        "compare walk.bvh walk.bvh -o out/angles.csv",
        "compare walk.bvh walk.bvh -o out/angles.svg",
    ],
)
def test_commands(tmp_path, command, words):
    command("bake takes/walk.npz --second-life -o walk.bvh")
    assert_survives_full_disk(tmp_path / "out", lambda: command(words), 3)


def test_gesture_files_are_replaced_all_or_none(tmp_path, command):
    (tmp_path / "config.json").write_text(json.dumps({"gestures": {"walk": {"video": "takes/walk.npz"}}}))
    command("gestures config.json -o out/schema.json")
    before = contents(tmp_path)
    largest = max(path.stat().st_size for path in (tmp_path / "out").iterdir())
    with pytest.raises(PosebakeError, match="No space left"), full_after(largest - 100):
        command("gestures config.json -o out/schema.json --wire Fox")
    assert contents(tmp_path) == before


def test_a_batch_keeps_its_results_and_says_why_it_stopped(tmp_path, command):
    command("batch takes -o out --format blend")
    result = tmp_path / "out" / "walk.blend"
    before = result.read_bytes()
    for limit in (100, len(before) - 500):
        with pytest.raises(PosebakeError, match="No space left") as told, full_after(limit):
            command("batch takes -o out --format blend --force")
        assert result.read_bytes() == before and "memory" not in str(told.value)
