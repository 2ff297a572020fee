import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from clips import numbered_clip
from filmed_twice import calibration, seen_from, written

import posebake
from posebake.core import rotations
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.view_files import ViewFile, view_files
from posebake.core.workers import Workers
from posebake.formats.keypoints.openpose import write_openpose
from posebake.pipeline import load_noted_take
from posebake.views.gathering import Gathering


@pytest.fixture(scope="module")
def workers():
    with Workers() as pool:
        yield pool


def gathered(workers, main, views, settings=None, toml=None, takes=None):
    """The gathering, its views, and what was loaded. `takes` stand in for the people in a clip."""
    settings, asked = settings or Settings(), []

    def load(path, own):
        asked.append(own)
        if takes:
            return takes[own.person - 1], []
        return (yield from load_noted_take(path, own, workers))

    gathering, take = Gathering(main, view_files(views, toml)), seen_from(0, 0, settings.fps or 30)
    return gathering, finish(gathering.gathered(take, 30, settings, load, workers))[1], asked


def bare_openpose(folder):
    """As OpenPose itself writes it, with no rate or size."""
    write_openpose(seen_from(70), folder)
    for file in folder.iterdir():
        file.write_text(json.dumps({"version": 1.3, "people": json.loads(file.read_text())["people"]}))


def test_the_same_clip_is_not_loaded_twice(workers, tmp_path):
    main, side = written(tmp_path / "a.npz", 0), written(tmp_path / "b.npz", 70)
    gathering, views, asked = gathered(workers, main, [main, side, shutil.copy(side, tmp_path / "c.npz")])
    assert [view.name for view in views] == ["b.npz"] and len(asked) == 1
    assert gathering.warnings[0].startswith("a.npz is not used: it is given twice.")
    assert gathering.warnings[1].startswith("c.npz is not used: it is the same clip as b.npz.")


def test_wrong_files_are_refused_before_any_work(tmp_path):
    main = written(tmp_path / "a.npz", 0)
    (tmp_path / "b.bvh").write_text("HIERARCHY")
    for source, views, told in (
        (main, ["missing.mp4"], "The view missing.mp4 does not exist"),
        (main, [tmp_path / "b.bvh"], "cannot be a view"),
        (tmp_path / "b.bvh", [main], "has no views"),
        (main, [f"{number}.mp4" for number in range(8)], "There are 9 views"),
    ):
        with pytest.raises(PosebakeError, match=told):
            posebake.load(source, views=views)


@pytest.mark.parametrize(("offset", "span"), [(None, (0, 0)), (10.2, (13, 18)), (-4.5, (0, 3))])
def test_a_clip_is_cut_only_where_its_offset_is_known(workers, tmp_path, offset, span):
    people = [replace(seen_from(70), person=number, people=5) for number in range(1, 6)]
    view = ViewFile(numbered_clip(tmp_path / "b.mp4", frames=2), offset)
    _, (view,), asked = gathered(workers, tmp_path / "a.mp4", [view], Settings(start=4, end=6), takes=people)
    assert {(own.start, own.end) for own in asked} == {span}
    assert [take.person for take in view.takes] == [1, 2, 3] and view.offset == offset


@pytest.mark.parametrize(
    ("rate", "given", "rates"),
    [(30, {}, [120, 30]), (120, {}, [120]), (25, {"fps": 50}, [50]), (25, {"offset": 0}, [25])],
)
def test_the_main_rate_is_not_forced_on_a_view(workers, tmp_path, rate, given, rates):
    view = ViewFile(written(tmp_path / "b.npz", 70, 0, rate), **given)
    _, (view,), _ = gathered(workers, tmp_path / "a.npz", [view], Settings(fps=120))
    assert [round(take.rate) for take in view.takes] == rates


def test_keypoints_get_the_calibrations_size_and_their_cameras_place(workers, tmp_path):
    bare_openpose(tmp_path / "camB_json")
    toml = calibration(tmp_path / "c.toml", B=70, C=-90, A=0)
    gathering, (view,), _ = gathered(workers, tmp_path / "camA.npz", [tmp_path / "camB_json"], toml=toml)
    assert view.takes[0].size == (1280, 720) and view.takes[0].lens == pytest.approx(27)
    angle = np.radians(70)
    assert np.allclose(rotations.to_rotation_vector(view.calibrated[0]), [0, 0, angle])
    assert np.allclose(view.calibrated[1], [5000 * np.sin(angle), 5000 - 5000 * np.cos(angle), 0])
    assert "camA.npz is A, camB_json is B" in gathering.notes[0] and not gathering.warnings
    assert "Assumed a picture" not in "".join(gathering.notes)


def test_keypoints_that_state_no_rate_get_the_main_inputs(workers, tmp_path):
    bare_openpose(tmp_path / "side")
    gathering, (view,), _ = gathered(workers, tmp_path / "a.npz", [tmp_path / "side"], Settings(fps=50))
    assert [round(take.rate) for take in view.takes] == [50] and "50 fps is assumed" in gathering.notes[0]


def test_a_guess_among_more_cameras_than_clips_is_a_warning(tmp_path):
    given = view_files(
        [written(tmp_path / "side.npz", 70)], calibration(tmp_path / "c.toml", A=0, B=70, C=-90)
    )
    assert "By their order in c.toml, front.npz is A, side.npz is B" in "".join(
        Gathering(tmp_path / "front.npz", given).warnings
    )


def test_an_empty_room_is_a_warning_and_a_broken_clip_an_error(workers, tmp_path):
    gathering, views, _ = gathered(workers, tmp_path / "a.npz", [numbered_clip(tmp_path / "b.mp4", frames=2)])
    assert not views and gathering.warnings[0].startswith("b.mp4 is not used: No person was found")
    (tmp_path / "c.mp4").write_text("not a clip")
    with pytest.raises(PosebakeError, match="not a video"):
        gathered(workers, tmp_path / "a.npz", [tmp_path / "c.mp4"])
