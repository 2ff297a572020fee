import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from posebake.batch.digests import digest_of
from posebake.batch.folders import orders_in
from posebake.batch.job_file import read_jobs
from posebake.batch.plan import Order, Target, tasks_of
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import OPTIONS, Settings

OUT = Path("/out")
DEFAULTS = Order(targets=(Target(Path("/rigs/hero.glb")),), settings=Settings(in_place=True))


def outputs(orders):
    return [task.output.relative_to(OUT).as_posix() for task in tasks_of(orders, OUT, False)]


def test_a_folder_gives_its_takes_and_sequences_but_not_its_rig_or_results(tmp_path):
    names = "walk.mp4 walk.BVH notes.txt ._walk.mp4 hero.glb out/old.glb day/run.npz shot/1.png shot/2.png"
    for name in names.split():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("x")
    (tmp_path / "jobs.csv").write_text("name;input\n", "utf-16")
    (tmp_path / "map.json").write_text('{"hips": "Pelvis"}')
    (tmp_path / "day/loop").symlink_to(tmp_path)
    defaults = Order(targets=(Target(tmp_path / "hero.glb"),))
    orders, ignored = finish(orders_in(tmp_path, defaults, tmp_path / "out"))
    assert outputs(orders) == ["day_run.blend", "shot.blend", "walk_BVH.blend", "walk_mp4.blend"]
    assert ignored == [tmp_path / name for name in ("jobs.csv", "map.json", "notes.txt")]


@pytest.mark.parametrize("name", ["", "shot_#.png"])
def test_a_changed_picture_changes_its_sequence(tmp_path, name):
    digests = []
    for number, content in ((1, "a"), (2, "b"), (2, "c"), (2, "b")):
        (tmp_path / f"shot_{number}.png").write_text(content)
        digests.append(finish(digest_of(tmp_path / name)))
    assert len(set(digests)) == 3 and digests[1] == digests[3]


def test_keypoint_files_of_many_frames_are_a_take_each(tmp_path):
    for folder, frames in (("frames", [1, 1]), ("takes", [1, 2])):
        (tmp_path / folder).mkdir()
        for name in ("1.json", "2.json"):
            (tmp_path / folder / name).write_text(
                json.dumps([{"image_id": n, "keypoints": []} for n in frames])
            )
    orders, _ = finish(orders_in(tmp_path, DEFAULTS, OUT))
    assert outputs(orders) == ["frames.blend", "takes_1.blend", "takes_2.blend"]


def test_several_rigs_get_a_folder_each():
    targets = tuple(Target(Path(rig)) for rig in ("/a/hero.glb", "/b/hero.glb", "/a/hero.fbx"))
    assert outputs([Order(Path("walk.mp4"), targets)]) == [
        f"{rig}/walk.blend" for rig in ("hero_glb", "hero_glb_2", "hero_fbx")
    ]


@given(st.lists(st.sampled_from(["a", "A", "a_2", "a_3", "../a", "nul", "é" * 200]) | st.text(), max_size=9))
def test_names_stay_apart_and_inside_the_folder(names):
    found = outputs([Order(Path("x.mp4"), DEFAULTS.targets, name=name) for name in names])
    assert len({name.casefold() for name in found}) == len(names)
    assert all("/" not in name and name[0] != "." and len(name.encode()) < 200 for name in found)


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.csv", 'input,smoothing,mirror,parts\nday/é.mp4,1.5,true,"upper_body,face"\nb.mp4,,,\n', "utf-8"),
        (
            "a.CSV",
            (
                "The input of day 1\r\n\r\nInput; Smoothing;MIRROR;Parts;\r\n"
                "day\\é.mp4;1,5;Yes;Upper Body, Face\r\n;;;\r\nb.mp4\r\n"
            ),
            "utf-16",
        ),
        (
            "a.json",
            (
                '[{"Input": "day/é.mp4", "smoothing": 1.5, "mirror": true, "parts": ["upper-body", "face"]},'
                '"b.mp4"]'
            ),
            "utf-8-sig",
        ),
    ],
)
def test_job_files_read_alike_however_they_are_saved(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    own = Settings(in_place=True, smoothing=1.5, mirror=True, parts=frozenset({"upper_body", "face"}))
    assert read_jobs(tmp_path / name, DEFAULTS) == [
        Order(tmp_path / "day/é.mp4", DEFAULTS.targets, own),
        Order(tmp_path / "b.mp4", DEFAULTS.targets, DEFAULTS.settings),
    ]


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        ("a.json", '{"version": 2, "jobs": ["a.mp4"]}', "version 2"),
        ("a.csv", "input,version\na.mp4,2", "Update Posebake"),
        ("a.csv", "input,smothing\na.mp4,2", "Did you mean smoothing"),
        ("a.json", '{"jobs": []}', "0 jobs"),
        pytest.param("a.json", "[" * 100_000, "no list of jobs", id="deep"),
    ],
)
def test_a_wrong_job_file_is_refused(tmp_path, name, text, told):
    (tmp_path / name).write_text(text)
    with pytest.raises(PosebakeError, match=told):
        read_jobs(tmp_path / name, DEFAULTS)


_VALUES = st.recursive(st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists)


@given(st.dictionaries(st.sampled_from(["input", "rig", "name", "format", "map", *OPTIONS]), _VALUES))
def test_no_entry_stops_the_others(tmp_path, entry):
    (tmp_path / "a.json").write_text(json.dumps([entry, "b.mp4"]))
    assert read_jobs(tmp_path / "a.json", DEFAULTS)[1].input == tmp_path / "b.mp4"


@given(st.text('input,;"\n\t mirror1\0'))
def test_any_table_is_read_or_refused(tmp_path, text):
    (tmp_path / "a.csv").write_text("input,mirror\n" + text)
    with suppress(PosebakeError):
        assert outputs(read_jobs(tmp_path / "a.csv", DEFAULTS))
