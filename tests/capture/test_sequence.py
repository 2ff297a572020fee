import shutil

import cv2
import pytest
from clips import number_in, numbered_picture

from posebake.capture import cache, video
from posebake.capture.sequence import is_sequence, pictures_of, sequence_with
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish


def shot(folder, numbers, name="take2_{}.png"):
    folder.mkdir(exist_ok=True)
    for number in numbers:
        cv2.imwrite(str(folder / name.format(number)), numbered_picture(number))
    return folder


def test_unpadded_numbers_keep_their_order_and_gaps_their_time(tmp_path):
    shot(shot(tmp_path, [8, 9, 10, 12]), [0], "thumbnail.jpg")
    clip = video.probe_sequence(tmp_path, pictures_of(tmp_path), 10)
    frames = [(frame.time, number_in(frame.picture)) for frame in video.read_frames(clip, 0.05)]
    assert frames == [(0.1, 9), (0.2, 10), (0.4, 12)]


def test_one_of_several_sequences_has_to_be_named(tmp_path):
    shot(tmp_path, [1, 2], "a{}.png")
    shot(tmp_path, [1, 2, 3], "b{}.png")
    with pytest.raises(PosebakeError, match="several image sequences"):
        pictures_of(tmp_path)
    named = sequence_with(tmp_path / "a1.png")
    assert is_sequence(named) and [path.name for path in pictures_of(named)] == ["a1.png", "a2.png"]


def test_a_damaged_picture_is_named(tmp_path):
    (shot(tmp_path, [1, 2]) / "take2_3.png").write_text("No.")
    with pytest.raises(PosebakeError, match="take2_3"):
        list(video.read_frames(video.probe_sequence(tmp_path, pictures_of(tmp_path), 30)))


def test_the_cache_goes_by_content(tmp_path):
    def key(folder):
        return finish(cache.entry_for(pictures_of(folder), 0, 0, tmp_path)).folder

    first = shot(tmp_path / "first", [1, 2, 3])
    copy = shutil.copytree(first, tmp_path / "copy")
    assert key(copy) == key(first)
    shot(copy, [7], "take2_3.png")
    assert key(copy) != key(first)
