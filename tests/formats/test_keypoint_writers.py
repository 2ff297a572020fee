import csv
from dataclasses import replace

import numpy as np
import pytest
from clips import random_take
from motions import take_of, walk

from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.workers import Workers
from posebake.formats.keypoints.deeplabcut import write_csv
from posebake.formats.keypoints.export import even_rows
from posebake.formats.keypoints.frame_folder import folder_written_whole
from posebake.formats.keypoints.layouts import LAYOUTS
from posebake.formats.keypoints.mmpose import write_wholebody
from posebake.formats.keypoints.openpose import write_openpose
from posebake.formats.keypoints.trc import write_trc
from posebake.pipeline import load_noted_take


def read_back(path):
    with Workers() as workers:
        return finish(load_noted_take(path, Settings(), workers))[0]


@pytest.mark.parametrize(
    ("name", "write"), [("a.json", write_wholebody), ("a", write_openpose), ("a.csv", write_csv)]
)
def test_2d_formats_read_back(tmp_path, name, write):
    take = take_of(walk(rate=25.0))
    write(take, tmp_path / name)
    back, names = read_back(tmp_path / name), (*LAYOUTS["coco_17"], "left_heel", "right_foot_index")
    assert back.select(names).image == pytest.approx(take.select(names).image, abs=0.01)
    if write is not write_csv:
        assert (back.size, back.rate) == (take.size, pytest.approx(25))


def test_trc_reads_back_unmirrored(tmp_path):
    motion = walk(rate=25.0)
    write_trc(motion, tmp_path / "a.trc")
    back = read_back(tmp_path / "a.trc")
    names = ("left_hip", "right_hip", "left_shoulder", "left_heel", "left_foot_index")
    ours, theirs = (t.select(names).world[5] for t in (back, take_of(motion)))
    volumes = [np.linalg.det([p[1] - p[0], p[2] - p[0], p[4] - p[3]]) for p in (ours, theirs)]
    assert back.exact and back.rate == pytest.approx(25) and volumes[0] == pytest.approx(volumes[1], rel=0.05)


def test_a_name_cannot_become_a_formula(tmp_path):
    write_csv(replace(random_take(), names=(" =1+1", "a;@SUM(1)")), tmp_path / "a.csv")
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert set(rows[1][1:]) == {"'=1+1", "a_@SUM(1)"}


def test_dropped_frames_keep_their_time():
    assert even_rows(replace(random_take(5), times=np.array([0, 1, 2, 5, 6]) / 30)).tolist() == [
        0,
        1,
        2,
        2,
        3,
        3,
        4,
    ]


def test_a_folder_is_replaced_whole_and_only_if_it_is_an_export(tmp_path):
    folder = tmp_path / "out"
    write_openpose(random_take(4), folder)
    write_openpose(random_take(2), folder)
    with pytest.raises(KeyboardInterrupt), folder_written_whole(folder):
        raise KeyboardInterrupt
    assert len(list(tmp_path.rglob("*"))) == 3
    (folder / "notes.txt").touch()
    with pytest.raises(PosebakeError, match="other files"):
        write_openpose(random_take(), folder)
