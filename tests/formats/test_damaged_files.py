"""Valid files, cut, shuffled and corrupted. Each gives a result or one clear error, within a memory cap."""

import io
import json
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from posebake.batch.job_file import read_jobs
from posebake.core.adaptation import Adaptation, FaceLink
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.formats.adaptation_file import adaptation_text, read_adaptation
from posebake.formats.calibration import read_calibration
from posebake.formats.corrections_file import read_corrections
from posebake.formats.map_file import read_map
from posebake.formats.readers import Kind, reader_for
from posebake.formats.take_file import read_take
from posebake.gestures.config import read_config
from posebake.gestures.playback import load_gesture
from posebake.pipeline import load_performance, read_keypoints
from posebake.pointing.library import read_library
from posebake.puppet.reading import read_puppet
from posebake.second_life.leap.framing import Splitter, frame_of, message_in
from tests.formats import test_keypoint_files as trackers
from tests.formats import test_landmark_files as landmarks
from tests.formats import test_marker_files as markers
from tests.formats.test_animation_files import smpl, vrma
from tests.formats.test_typed_files import DEFAULTS
from tests.formats.test_xsens_mt import export
from tests.motions import walk

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "compatibility" / "releases" / "0.1.0"
MOST_BYTES = 200 << 20  # for files of a few kilobytes
JUNK = [b"", b"\0", b"\xff\xfe", b"\n", b"\t", b",", b'"', b"-", b"nan", b"null", b"1e308", b"-1", b"0"]
JUNK += [b"[]", b"{}", b"9" * 9, b"9" * 400, b"[" * 2000, b"\xff\xff\xff\x7f", b"true", b'"x"', b"1e-300"]


def baked(path):
    """As far as needs no worker."""
    reader = reader_for(path)
    reader.check(path)
    if reader.kind is Kind.KEYPOINTS:
        return read_keypoints(path, Settings())
    if reader.kind in (Kind.ANIMATION, Kind.SENSORS):
        found = finish(load_performance(path, Settings()))
        assert np.isfinite(found.motion.positions()).all()
        return found.warnings
    return read_take(path)


def npy():
    file = io.BytesIO()
    np.save(file, markers.POINTS[:4])
    return file.getvalue()


def stored(name):
    return (STORED / name).read_bytes()


def leap_messages(path):
    return list(map(message_in, Splitter().payloads(path.read_bytes())))


ADAPTATION = Adaptation(
    arm_spacing=5,
    offsets={"head": (5, 0, 0)},
    rest_pose={"Arm": (1, 0, 0, 0, 0, 0.1, 0)},
    face=(FaceLink("jawOpen", "Mouth", 1.5),),
)
CORRECTIONS = {
    "format": "posebake-corrections",
    "version": 1,
    "clip": {"name": "walk", "person": 1, "trace": [[0, 10, 20], [1, 30, 20]]},
    "corrections": [
        {"kind": "point", "time": 1.5, "keypoint": "left_wrist", "at": [410, 220.5], "view": 2},
        {"kind": "pose", "time": 1, "part": "left_arm", "directions": {"leftUpperArm": [1, 0, 0]}},
        {"kind": "contact", "start": 2, "end": 2.5, "part": "left_foot", "with": "floor", "muted": True},
        {"kind": "smooth", "start": 0, "end": 1, "part": "right_arm", "amount": 2},
        {"kind": "person", "start": 3, "end": 4, "person": 2},
    ],
}
CALIBRATION = """[cam_1]
name = "front"
size = [1920, 1080]
matrix = [[1400.0, 0.0, 960.0], [0.0, 1400.0, 540.0], [0.0, 0.0, 1.0]]
distortions = [-0.05, 0.1, 0.0, 0.0]
rotation = [1.6, 0.2, -0.1]
translation = [0.3, 0.9, 3.2]
fisheye = false
"""
SHORT = walk(0.1)
DOT = "OutputRate:,60Hz\nPacketCounter,SampleTimeFine,Quat_W,Quat_X,Quat_Y,Quat_Z\n"
PARSERS = {
    "a.bvh": (stored("batch-csv/mirrored.bvh"), baked),
    "a.vrma": (vrma(SHORT), baked),
    "smpl.npz": (smpl(motion=SHORT), baked),
    "take.npz": (stored("take.npz"), baked),
    "a.trc": (markers.trc(markers.POINTS[:4]), baked),
    "a.c3d": (markers.c3d(), baked),
    "a.npy": (npy(), baked),
    **{f"{name}.csv": (landmarks.TABLES[name], baked) for name in ("named", "long", "bare", "tuples")},
    **{
        f"{name}.json": (json.dumps(landmarks.DOCUMENTS[name]), baked)
        for name in ("frames", "rows", "labelled")
    },
    **{f"tracker{n}{name}": (text, baked) for n, (name, text) in enumerate(trackers.SAMPLES)},
    "pelvis.txt": (export("matrix"), baked),
    "torso.txt": (export("euler", "// MT Manager version: 2022\n"), baked),
    "pelvis.csv": (DOT + "".join(f"{n},{n * 16667},1,0,0,0\n" for n in range(8)), baked),
    "a.sto": ("endheader\ntime\tfemur_r_imu\n" + "".join(f"{n / 60}\t1,0,0,0\n" for n in range(8)), baked),
    "map.json": (stored("saved.bones.json"), read_map),
    **{name: (stored(name), lambda path: read_jobs(path, DEFAULTS)) for name in ("jobs.csv", "jobs.json")},
    "adapt.json": (adaptation_text(ADAPTATION), read_adaptation),
    "fixes.json": (json.dumps(CORRECTIONS), read_corrections),
    "a.toml": (CALIBRATION, read_calibration),
    "leap": (frame_of("puppetry", {"command": "set", "data": {"a": [1, 2.5, "b"]}}) * 3, leap_messages),
    "config.json": (stored("gestures/config.json"), read_config),
    "schema.json": (stored("gestures/gesture_schema_v3.json"), lambda path: load_gesture(path, "walk", 30)),
    "library.json": (stored("library.json"), read_library),
    "a.svg": ((ROOT / "addon" / "puppet" / "characters" / "fox.svg").read_bytes(), read_puppet),
}


def damaged(data, random):
    """Most of a file's structure is near its start, so half of the damage goes there."""

    def place(count):
        return int(count * random.random() ** random.choice([1, 4]))

    way = random.integers(6)
    if way == 0:
        return data[: place(len(data))]
    if way == 1:
        at, junk = place(len(data)), JUNK[random.integers(len(JUNK))] or random.bytes(2)
        return data[:at] + junk[:4] + data[at + len(junk[:4]) :]
    pieces = re.split(rb"(\n)" if way == 2 else rb"([\s,:\[\]{}]+)", data)
    first, second = (2 * place((len(pieces) + 1) // 2) for _ in range(2))
    if way <= 3:
        pieces[first], pieces[second] = pieces[second], pieces[first]
    else:  # padded where that fits, so that what follows in a binary file keeps its place
        pieces[first] = JUNK[random.integers(len(JUNK))].ljust(len(pieces[first]))
    return b"".join(pieces)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PARSERS)
def test_damage_gives_a_result_or_one_clear_error(tmp_path, name):
    (whole, parse), path = PARSERS[name], tmp_path / name
    whole = whole.encode() if isinstance(whole, str) else whole
    path.write_bytes(whole)
    parse(path)

    @settings(max_examples=15)
    @given(st.integers(0, 2**32), st.integers(1, 3))
    def check(seed, times):
        data, random = whole, np.random.default_rng(seed)
        for _ in range(times):
            data = damaged(data, random)
        path.write_bytes(data)
        tracemalloc.start()
        try:
            parse(path)
        except PosebakeError as error:
            told = str(error)
        else:
            told = "Read."
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert "\n" not in told
        assert len(told) < 3000
        assert peak < MOST_BYTES

    check()


def test_an_array_header_that_claims_gigabytes_is_not_allocated(tmp_path):
    (path := tmp_path / "a.npy").write_bytes(b"\x93NUMPY\x02\x00\xff\xff\xff\x7f" + npy()[10:])
    tracemalloc.start()
    try:
        with pytest.raises(PosebakeError, match="not a NumPy array"):
            baked(path)
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
    finally:
        tracemalloc.stop()


def test_names_in_an_unknown_code_page_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "utf-8")
    for name, word in (("a.toml", "front"), ("library.json", "Ahead")):
        text, read = PARSERS[name]
        text = text if isinstance(text, str) else text.decode()
        (tmp_path / name).write_bytes(text.replace(word, "Лиго Вонину").encode("cp1251"))
        with pytest.raises(PosebakeError, match="encoding"):
            read(tmp_path / name)
