"""The lens and the turn that files state."""

import struct

import numpy as np
import pytest
from clips import H264, ffmpeg, numbered_clip
from PIL import Image
from PIL.TiffImagePlugin import IFDRational

from posebake.capture import video
from posebake.capture.clip import Clip
from posebake.capture.metadata import stated_lens, stated_turn

KEY = "com.apple.quicktime.camera.focal_length.35mm_equivalent"
FOUR_BY_THREE = 36 / (0.8 * np.hypot(36, 24))  # such a sensor's long side is 0.8 of its diagonal
EQUIVALENT, ZOOM = 0xA405, 0xA404


def exif_of(tags, make="Maker", orientation=1):
    exif = Image.Exif()
    tags = {tag: IFDRational(value) if isinstance(value, float) else value for tag, value in tags.items()}
    exif[0x10F], exif[0x112], exif[0x8769] = make, orientation, tags
    return exif.tobytes()


def photo(path, tags, size=(64, 48), **more):
    Image.new("RGB", size).save(path, exif=exif_of(tags, **more))
    return path


def box(kind, *content):
    return struct.pack(">I4s", 8 + sum(map(len, content)), kind) + b"".join(content)


def movie(path, *content):
    path.write_bytes(box(b"ftyp", b"qt  ") + box(b"mdat", bytes(99)) + box(b"moov", *content))
    return Clip(path, (1080, 1920), 30, 1)


def track_key(value_type, value):
    keys = box(b"keys", struct.pack(">II", 0, 2), box(b"mdta", b"other"), box(b"mdta", KEY.encode()))
    item = box((2).to_bytes(4), box(b"data", struct.pack(">II", value_type, 0), value))
    return box(b"trak", box(b"meta", box(b"hdlr", bytes(24)), keys, box(b"ilst", item)))


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp", ".tif"])
def test_a_photo_states_its_lens_by_the_diagonal(tmp_path, suffix):
    clip = video.probe(photo(tmp_path / f"a{suffix}", {EQUIVALENT: 26}))
    assert stated_lens(clip) == pytest.approx(26 * FOUR_BY_THREE)


@pytest.mark.parametrize(
    ("tags", "make", "lens"),
    [
        ({EQUIVALENT: 50}, "Maker", 50),
        ({EQUIVALENT: 50, ZOOM: 2.0}, "Apple", 50),
        ({EQUIVALENT: 50, ZOOM: 2.0}, "Maker", 0),
        ({EQUIVALENT: 50, 0xA002: 4000, 0xA003: 3000}, "cropped since", 0),
        ({0x920A: 25.0, 0xA20E: 6000 / 18 * 25.4, 0xA210: 2, 0xA002: 6000, 0xA003: 4000}, "Canon", 50),
        ({0x920A: 4.2}, "no sensor size", 0),
        ({EQUIVALENT: 65535}, "Maker", 0),
    ],
)
def test_only_what_is_certain_counts(tmp_path, tags, make, lens):
    assert stated_lens(video.probe(photo(tmp_path / "a.jpg", tags, (60, 40), make=make))) == pytest.approx(
        lens
    )


def test_a_sequence_has_a_lens_only_if_its_pictures_agree(tmp_path):
    paths = [photo(tmp_path / f"{n}.jpg", {EQUIVALENT: 26 if n < 2 else 52}) for n in range(3)]
    assert stated_lens(video.probe_sequence(tmp_path, paths[:2], 30)) == pytest.approx(26 * FOUR_BY_THREE)
    assert stated_lens(video.probe_sequence(tmp_path, paths, 30)) == 0


@pytest.mark.parametrize(
    "content",
    [
        track_key(1, b"24"),
        track_key(1, b"24.00mm"),
        track_key(21, (24).to_bytes(4)),
        track_key(23, struct.pack(">f", 24)),
        box(b"udta", box(b"CNTH", b"\xff\xd8\xff\xe1..", exif_of({EQUIVALENT: 24}))),
    ],
    ids=["text", "text with a unit", "integer", "float", "embedded Exif"],
)
def test_a_movie_states_its_lens(tmp_path, content):
    assert stated_lens(movie(tmp_path / "a.mov", content)) == pytest.approx(24 * FOUR_BY_THREE)


@pytest.mark.parametrize("suffix", [".mov", ".mp4"])
def test_the_key_as_ffmpeg_writes_it(tmp_path, suffix):
    path = numbered_clip(tmp_path / f"a{suffix}", f"{H264} -movflags use_metadata_tags -metadata {KEY}=48", 2)
    assert stated_lens(video.probe(path)) == pytest.approx(48 * FOUR_BY_THREE)


def test_damaged_metadata_never_raises(tmp_path):
    random, path = np.random.default_rng(0), tmp_path / "damaged"
    good = [movie(tmp_path / "a.mov", track_key(23, struct.pack(">f", 24))).path]
    good += [photo(tmp_path / f"a{suffix}", {EQUIVALENT: 26, ZOOM: 1.0}) for suffix in (".jpg", ".png")]
    for source in good * 100:
        data = np.fromfile(source, np.uint8)[: random.integers(100, 600)]
        data[random.integers(0, len(data), 3)] = random.choice([0, 1, 255], 3)
        data.tofile(path)
        assert 0 <= stated_lens(Clip(path, (64, 48), 30, 0)) <= 2000
        assert stated_turn(path) in (0, 90, 180, 270)


@pytest.mark.parametrize(("turn", "orientation"), [(0, 1), (90, 6), (180, 3), (270, 8)])
def test_the_turn_is_clockwise(tmp_path, turn, orientation):
    plain, turned = numbered_clip(tmp_path / "a.mp4", frames=2), tmp_path / "b.mp4"
    ffmpeg("-display_rotation", -turn, "-i", plain, "-c", "copy", turned)
    assert stated_turn(turned) == turn
    assert stated_turn(photo(tmp_path / "a.jpg", {}, orientation=orientation)) == turn
