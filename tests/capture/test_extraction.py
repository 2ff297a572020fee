import os
import shutil

import numpy as np
import pytest
from clips import H264, children_of, ffmpeg, needs_proc, person_clip, uneven, wait_for
from numpy.testing import assert_allclose, assert_array_equal

from posebake.capture import cache
from posebake.capture.extraction import Extraction
from posebake.core.arrays import length
from posebake.core.errors import PosebakeError
from posebake.core.files import ASSETS
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.workers import Workers
from posebake.pipeline import load_performance

BODY = frozenset({"body"})


def extract(path, folder, **settings):
    """The take, and how many workers it took."""
    with Workers() as workers:
        take = finish(Extraction(path, Settings(parts=BODY, **settings), workers, folder).take())
    return take, len(workers.processes)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    clip = person_clip(folder / "clip.mp4")
    return clip, folder / "cache", extract(clip, folder / "cache")[0]


@pytest.fixture
def cached(first, tmp_path):
    """A copy of a clip under another name, a cache that knows it, and its take."""
    clip, folder, take = first
    return shutil.copy(clip, tmp_path / "копия.mp4"), shutil.copytree(folder, tmp_path / "cache"), take


def test_the_cache_goes_by_content(cached):
    clip, folder, take = cached
    again, workers = extract(clip, folder)
    assert workers == 0 and take.tracked.all()
    for name in ("times", "image", "world", "confidence"):
        assert_array_equal(getattr(again, name), getattr(take, name))
    assert len(extract(person_clip(clip, 3), folder)[0].times) == 3


def test_another_range_is_another_take(cached):
    clip, folder, _ = cached
    take, workers = extract(clip, folder, start=2 / 30, end=4 / 30)
    assert workers == 1
    assert_allclose(take.times, np.array([2, 3, 4]) / 30, atol=1e-5)
    with pytest.raises(PosebakeError, match="holds no frame"):
        extract(clip, folder, start=5)


def test_a_damaged_cache_is_made_again(cached):
    clip, folder, take = cached
    for path in folder.rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:500])
    again, workers = extract(clip, folder)
    assert workers == 1 and extract(clip, folder)[1] == 0
    assert_array_equal(again.image, take.image)


def test_a_photo_with_a_cache_that_cannot_be_written(cached, tmp_path):
    clip, _, take = cached
    ffmpeg("-i", clip, "-frames:v", 1, tmp_path / "photo.png")
    photo, _ = extract(tmp_path / "photo.png", clip / "cache")
    assert photo.times.tolist() == [0] and np.median(length(photo.image[0] - take.image[0])) < 5


@pytest.mark.parametrize("fault", ["empty", "cut short", "one weight", "another model"])
def test_a_damaged_model_is_named_even_for_a_cached_clip(cached, tmp_path, monkeypatch, fault):
    whole = (ASSETS / "models" / "pose_crop.task").read_bytes()
    at = len(whole) * 3 // 4
    faults = {
        "empty": b"",
        "cut short": whole[:at],
        "one weight": whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :],
        "another model": (ASSETS / "models" / "hand_crop.task").read_bytes(),
    }
    (tmp_path / "pose_crop.task").write_bytes(faults[fault])
    monkeypatch.setenv("POSEBAKE_MODELS", str(tmp_path))
    with pytest.raises(PosebakeError, match=r"pose_crop\.task is damaged"):
        extract(*cached[:2])


def test_the_cache_drops_its_oldest_entries_and_nothing_else(tmp_path):
    names = ["take-mine", *(f"take-{digit * 32}" for digit in "abc")]
    for age, name in enumerate(names):
        (tmp_path / name).mkdir()
        (tmp_path / name / "file").write_bytes(bytes(100))
        os.utime(tmp_path / name, (age, age))
    cache.trim(tmp_path, 250)
    assert {path.name for path in tmp_path.iterdir()} == {names[0], *names[2:]}


def test_two_workers_leave_no_seam_at_a_variable_rate(data, tmp_path, monkeypatch):
    small, clip = tmp_path / "small.mp4", tmp_path / "uneven.mp4"
    ffmpeg("-i", data / "clips" / "fullbody_indoor.mp4", "-frames:v", 60, "-s", "288x288", "-an", small)
    ffmpeg("-i", small, *uneven(30, 50, 20).split(), *H264.split(), clip)
    takes = []
    for count in (1, 2):
        monkeypatch.setenv("POSEBAKE_WORKERS", str(count))
        take, workers = extract(clip, tmp_path / str(count))
        assert workers == count and take.tracked.all() and take.people == 1
        assert_allclose(np.diff(take.times), np.repeat([0.05, 0.02], [30, 29]), atol=1e-5)
        takes.append(take)
    one, two = takes
    height = np.ptp(one.image[0, :, 1])
    assert length(one.image - two.image).mean(1).max() < 0.02 * height
    assert length(one.world - two.world).mean(1).max() < 0.08


@needs_proc
def test_closing_a_job_ends_its_workers(first, tmp_path):
    before = set(children_of(os.getpid()))
    job = load_performance(first[0], Settings(), tmp_path)
    wait_for(lambda: next(job).stage == "Tracking")
    assert set(children_of(os.getpid())) - before
    job.close()
    assert not set(children_of(os.getpid())) - before


def test_a_pan_and_a_cut_reach_the_take_from_two_workers(tmp_path, monkeypatch):
    """The demo's first frame, panned over by 2 pixels a frame, and then still and closer."""
    monkeypatch.setenv("POSEBAKE_WORKERS", "2")
    shots = "[0]loop=49:1,split[a][b];[a]crop=560:320:2*n:20,trim=end_frame=30[wide];"
    shots += "[b]crop=420:240,scale=560:320,setsar=1,trim=end_frame=20[close];[wide][close]concat"
    lens = "-movflags use_metadata_tags -metadata com.apple.quicktime.camera.focal_length.35mm_equivalent=24"
    still, path = person_clip(tmp_path / "still.mp4", 1), tmp_path / "cut.mp4"
    ffmpeg("-i", still, "-filter_complex", shots, "-r", 30, *H264.split(), *lens.split(), path)
    take, _ = extract(path, tmp_path)
    assert_array_equal(take.cuts, take.times[[30]])
    assert_array_equal(np.unique(take.tracks[:, 0]), take.times[:30])
    assert {take.times[0], take.times[30]} <= set(take.edges[:, 0])
    first, last = (take.tracks[take.tracks[:, 0] == time] for time in take.times[[0, 29]])
    _, before, after = np.intersect1d(first[:, 1], last[:, 1], return_indices=True)
    assert_allclose(np.median(last[after, 2:] - first[before, 2:], 0), [-58, 0], atol=0.3)
    assert take.lens == pytest.approx(25, abs=0.1)
