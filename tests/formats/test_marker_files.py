"""TRC, C3D and FreeMoCap files, made here from a walk whose truth is known."""

import contextlib
import struct
from dataclasses import replace

import numpy as np
import pytest

from posebake.core import rotations
from posebake.core.arrays import length, unit
from posebake.core.errors import PosebakeError
from posebake.core.keypoints import BODY, HAND
from posebake.core.settings import Settings
from posebake.formats.readers import Kind, kind_of
from posebake.pipeline import read_keypoints
from posebake.reconstruct.body import reconstruct
from posebake.reconstruct.markers.take_3d import take_from_3d
from tests.motions import exact_take_of, limb_error, walk

WALK = walk(0.8)
POINTS = exact_take_of(WALK).world
TRUTH = take_from_3d(WALK.times, BODY, POINTS)[0]


def trc(points=POINTS, names=BODY, units="m"):
    rows = [
        ["PathFileType", "4", "(X/Y/Z)", "walk.trc"],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"],
        ["30.0", "30.0", len(points), len(names), units],
        ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{n + 1}" for n in range(len(names)) for axis in "XYZ")],
        [],
        *([n + 1, round(n / 30, 2), *row.ravel().round(5)] for n, row in enumerate(points)),
    ]
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def table():
    header = ",".join(f"body_{name}_{axis}" for name in BODY for axis in "xyz")
    return "\n".join([header, *(",".join(map(str, row.ravel().round(5) * 1000)) for row in POINTS)])


def c3d(processor=84, scale=-1.0):
    """Two analog values follow each frame, and the nose is hidden in the fourth."""
    order = ">" if processor == 86 else "<"

    def floats(values):
        if processor == 85:
            return (np.array(values, "<f4") * 4).view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
        return np.array(values, order + "f4").tobytes()

    def entry(group, name, rest):
        return struct.pack("bb", len(name), group) + name + struct.pack(order + "H", len(rest) + 2) + rest

    labels = b"".join(f"Ann:{name}".encode().ljust(24) for name in BODY)
    parameters = bytes([1, 80, 2, processor]) + entry(-1, b"POINT", b"\0")
    parameters += entry(1, b"LABELS", bytes([255, 2, 24, 33]) + labels + b"\0")
    parameters += entry(1, b"UNITS", bytes([255, 1, 2]) + b"mm\0")
    header = bytes([2, 80]) + struct.pack(order + "5H", 33, 2, 1, len(POINTS), 0) + floats([scale])
    header += struct.pack(order + "2H", 4, 1) + floats([30])
    values = np.dstack([POINTS * 1000, np.zeros(POINTS.shape[:2])])
    values[3, 0, 3] = -1
    values = np.column_stack([values.reshape(len(values), -1), np.full((len(values), 2), 7)]).ravel()
    body = floats(values) if scale < 0 else (values / scale).round().astype(order + "i2").tobytes()
    return header.ljust(512, b"\0") + parameters.ljust(1024, b"\0") + body


def read(path, content, **settings):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert kind_of(path) is Kind.KEYPOINTS
    return read_keypoints(path, Settings(**settings))


def assert_true(take, within=1e-3):
    assert take.exact
    assert take.names == BODY
    assert np.allclose(take.times, TRUTH.times)
    assert np.abs(take.world - TRUTH.world)[take.confidence > 0].max() < within


@pytest.mark.parametrize("processor", [84, 85, 86])
@pytest.mark.parametrize("scale", [-1.0, 0.25])
def test_c3d_in_every_number_format(tmp_path, processor, scale):
    take, _ = read(tmp_path / "a.C3D", c3d(processor, scale))
    assert_true(take)
    assert np.argwhere(take.confidence == 0).tolist() == [[3, 0]]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\t", ";").replace(",", ";").replace(".", ","),
        lambda text: "A title\n\n" + text.upper().replace("\n", "\n\n"),
        lambda text: text.replace("\t", "  "),
        lambda text: text.replace("\t", ","),
    ],
)
def test_text_as_people_save_it(tmp_path, saved):
    assert_true(read(tmp_path / "a.trc", saved(trc()))[0])
    assert_true(read(tmp_path / "a.csv", saved(table()))[0])


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 1)])
@pytest.mark.parametrize("factor", [1, -100, 1000, 1 / 0.0254])
def test_units_axes_and_handedness_are_found(tmp_path, axes, factor):
    turned = rotations.rotate(rotations.from_rotation_vector(np.array([0, 0, 2.0])), POINTS)
    assert_true(read(tmp_path / "a.trc", trc(turned[..., axes] * factor, units="mm"))[0])


def test_options_override_the_file(tmp_path):
    take, notes = read(tmp_path / "a.trc", trc(), units="cm", up_axis="minus_z", fps=60)
    assert np.allclose(take.world[..., 2], POINTS[..., 2] / -100, atol=1e-5)
    assert take.rate == pytest.approx(60)
    assert not notes


def test_someone_lying_on_the_floor_is_not_stood_up():
    lying = POINTS[:1, :, [0, 2, 1]] * [1, 1, -1] - [0, 1, 0]
    lying[..., 2] -= lying[..., 2].min()
    assert take_from_3d(np.zeros(1), BODY, lying)[0].world[..., 2].max() < 0.8


def plug_in_gait():
    at, marks = dict(zip(BODY, POINTS.swapaxes(0, 1), strict=True)), {}
    left, centre = unit(at["left_hip"] - at["right_hip"]), (at["left_hip"] + at["right_hip"]) / 2
    for side, letter, out in (("left", "L", left), ("right", "R", -left)):
        marks[letter + "ASI"] = centre + 0.12 * out + [0, -0.046, 0.072]
        marks[letter + "PSI"] = centre + 0.04 * out + [0, 0.12, 0.072]
        marks[letter + "KNE"] = at[f"{side}_knee"] + 0.055 * out
        marks[letter + "ANK"], marks[letter + "MED"] = (at[f"{side}_ankle"] + n * out for n in (0.04, -0.04))
        marks[letter + "HEE"], marks[letter + "TOE"] = at[f"{side}_heel"], at[f"{side}_foot_index"]
    return list(marks), np.stack(list(marks.values()), 1)


def test_lower_body_markers_of_the_second_subject_give_joint_centres():
    names, points = plug_in_gait()
    hidden = points.copy()
    hidden[5:12, names.index("LASI")] = np.nan
    labels = [f"{who}{name}" for who in ("Ann:", "Skeleton_002_") for name in names]
    take, notes = take_from_3d(WALK.times, labels, np.hstack([points * 0.8, hidden]), person=2)
    assert take.people == 2
    assert "left shoulder" in notes[-1]
    legs = [f"{side}_{part}" for side in ("left", "right") for part in ("hip", "knee", "ankle")]
    off = take.select(legs).world - TRUTH.select(legs).world
    assert length(off - off.mean((0, 1))).max() < 0.015
    assert limb_error(reconstruct(take)[0], WALK)[:, 4:].mean() < 3


def test_hidden_points_travel_with_the_body():
    motion = walk(3.0)
    take = exact_take_of(motion)
    confidence = take.confidence.copy()
    confidence[20:, [BODY.index("left_hip"), BODY.index("left_shoulder")]] = 0
    assert limb_error(reconstruct(replace(take, confidence=confidence))[0], motion).mean() < 5


def test_a_freemocap_folder_with_hands(tmp_path):
    folder = tmp_path / "output_data"
    folder.mkdir()
    np.save(folder / "mediapipe_body_3d_xyz.npy", np.asfortranarray(POINTS * 1000))
    np.save(
        folder / "mediapipe_right_hand_3d_xyz.npy", POINTS[:, [16] * 21] * 1000 + np.arange(21)[:, None] * 6
    )
    assert kind_of(tmp_path) is Kind.KEYPOINTS
    take, notes = read_keypoints(tmp_path, Settings())
    assert take.names == (*BODY, *HAND["right"])
    assert np.allclose(take.world[:, :33, 2], TRUTH.world[..., 2])
    assert "--fps" in notes[0]


def test_refusals_give_the_reason(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}]), allow_pickle=True)
    with pytest.raises(PosebakeError, match="plain numbers"):
        read_keypoints(tmp_path / "a.npy", Settings())
    with pytest.raises(PosebakeError, match=r"known names.*M0, M1"):
        read(tmp_path / "a.trc", trc(names=[f"M{n}" for n in range(33)]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["trc", "c3d", "csv", "npy"])
def test_damage_gives_a_take_or_a_clear_error(tmp_path, suffix):
    path, random = tmp_path / f"a.{suffix}", np.random.default_rng(1)
    np.save(tmp_path / "whole.npy", POINTS)
    files = {"trc": trc().encode(), "c3d": c3d(), "csv": table().encode()}
    whole = files.get(suffix) or (tmp_path / "whole.npy").read_bytes()
    pieces = [b"", b"\0", b"\xff\x7f", b"\n", b"\t", b'"', b"e300", b"nan", b"-", b"9" * 30, b","]
    for _ in range(40):
        data = bytearray(whole)
        for _ in range(random.integers(1, 4)):
            place = random.integers(random.choice([24, 130, 600, 1500, len(whole)]))
            piece = pieces[random.integers(len(pieces))] if random.random() < 0.5 else random.bytes(2)
            data[place : place + (len(piece) or 3)] = piece
        path.write_bytes(data[: random.integers(len(data))] if random.random() < 0.2 else data)
        with contextlib.suppress(PosebakeError):
            kind_of(path)
            assert read_keypoints(path, Settings())[0].exact


@pytest.mark.parametrize("name", ["qualisys.c3d", "opencap_markers.trc", "mediapipe_holistic.trc"])
def test_real_files_are_upright_and_of_human_size(data, name):
    take = read_keypoints(data / "keypoints" / name, Settings())[0].select(["left_shoulder", "left_hip"])
    trunk = (take.world[:, 0] - take.world[:, 1])[take.confidence.all(1)]
    assert 0.38 < np.median(trunk[:, 2]) < 0.6
