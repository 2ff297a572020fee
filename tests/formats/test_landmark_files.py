"""Tables and JSON as the users of MediaPipe write them, FreeMoCap 2, and markers that need help."""

import json

import numpy as np
import pytest

from posebake.core import rotations
from posebake.core.arrays import LEFT, UP, angle_between, length, unit
from posebake.core.errors import PosebakeError
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import BODY, HAND
from posebake.core.settings import Settings
from posebake.formats.keypoints.layouts import LAYOUTS
from posebake.pipeline import read_keypoints
from posebake.reconstruct.body import reconstruct
from posebake.reconstruct.markers.take_3d import take_from_3d
from tests.formats.test_marker_files import POINTS, TRUTH, WALK, assert_true, read, trc
from tests.motions import exact_take_of, limb_error, motion_of, take_of, walk

SIZE = (720, 1280)
SEEN = take_of(walk(0.2), SIZE)
# As MediaPipe gives them: shares of the picture, depth from the hips, and visibility.
LANDMARKS = np.dstack([SEEN.image / SIZE, SEEN.world[..., 1] / 3, SEEN.confidence]).round(5)
AXES = ("x", "y", "z", "visibility")


def csv(header, rows):
    return "\n".join(",".join(map(str, row)) for row in [header, *rows]) + "\n"


def wide(label, points=LANDMARKS, names=BODY):
    header = [label(n, name, axis) for n, name in enumerate(names) for axis in AXES[: points.shape[2]]]
    return csv(["frame", *header], ([t, *row.ravel()] for t, row in enumerate(points)))


def long(label, points=LANDMARKS, names=BODY, column="landmark"):
    rows = ([t, label(n, name), *row[n]] for t, row in enumerate(points) for n, name in enumerate(names))
    return csv(["frame", column, *AXES[: points.shape[2]]], rows)


def objects(row):
    return [dict(zip(AXES, point, strict=False)) for point in row.tolist()]


def frames(entry):
    return [entry(t, row) for t, row in enumerate(LANDMARKS)]


def packed(cell):
    return csv(["frame", *BODY], frames(lambda t, row: [t, *(f'"{cell(point)}"' for point in objects(row))]))


ROWS = LANDMARKS.reshape(len(LANDMARKS), -1).tolist()
TABLES = {
    "named": wide(lambda n, name, axis: f"{name}_{axis}", LANDMARKS[..., :3]),
    "flat": wide(lambda n, name, axis: f"{name.upper()}.{axis}", LANDMARKS[..., :2]),
    "axis first": wide(lambda n, name, axis: f"{axis}_{name}"),
    "indexed": wide(lambda n, name, axis: f"{axis[0]}{n}"),
    "from one": wide(lambda n, name, axis: f"pose_{axis[0]}_{n + 1}"),
    "landmark": wide(lambda n, name, axis: f"landmark_{n}_{axis}"),
    "pixels": wide(lambda n, name, axis: f"{name}_{axis}", LANDMARKS[..., :3] * [*SIZE, SIZE[0]]),
    "long": long(lambda n, name: f"PoseLandmark.{name.upper()}"),
    "long indexed": long(lambda n, name: n, column="landmark_id"),
    "bare": csv(ROWS[0], ROWS[1:]),
    "bare, counted and classed": csv(
        [0, *ROWS[0], "walk"], ([n + 1, *r, "walk"] for n, r in enumerate(ROWS[1:]))
    ),
    "bare, from a spreadsheet": "Walk\n" + csv(ROWS[0], ROWS[1:]).replace(",", ";").replace(".", ","),
    "pandas": csv(["", *range(132)], ([n, *row] for n, row in enumerate(ROWS))),
    "holistic": wide(
        lambda n, name, axis: f"{axis[0]}{n + 1}", LANDMARKS[:, [*range(33), *[0] * 468]], range(501)
    ),
    "tuples": packed(lambda point: tuple(point.values())),
    "dicts": packed(str),
    "printed": packed(lambda point: "".join(f"{axis}: {value}\n" for axis, value in point.items())),
}
DOCUMENTS = {
    "frames": frames(lambda t, row: {"frame": t, "landmarks": objects(row)}),
    "tasks": {"frames": frames(lambda t, row: {"pose_landmarks": [objects(row)]})},
    "both": frames(lambda t, row: {"world_landmarks": objects(SEEN.world[t]), "landmarks": objects(row)}),
    "by name": frames(lambda t, row: dict(zip(BODY, objects(row), strict=True))),
    "by frame": dict(frames(lambda t, row: (f"frame_{t}", {"landmark": objects(row)}))),
    "bare": LANDMARKS.tolist(),
    "rows": ROWS,
    "lists": frames(lambda t, row: {"frame": t} | dict(zip(BODY, row.tolist(), strict=True))),
    "series": dict(zip(BODY, LANDMARKS.swapaxes(0, 1).tolist(), strict=True)),
    "labelled": [dict(zip([f"{n}_{axis}" for n in BODY for axis in AXES], row, strict=True)) for row in ROWS],
    "movenet": frames(
        lambda t, row: {
            "keypoints": [p | {"name": n} for p, n in zip(objects(row[:, :2]), BODY, strict=True)]
        }
    ),
    "records": [
        p | {"frame": t, "id": n} for t, row in enumerate(LANDMARKS) for n, p in enumerate(objects(row))
    ],
}
FORMS = {f"{name}.csv": text for name, text in TABLES.items()}
FORMS |= {f"{name}.json": json.dumps(data) for name, data in DOCUMENTS.items()}
FORMS["lines.jsonl"] = "\n".join(map(json.dumps, DOCUMENTS["frames"]))


def assert_seen(take):
    assert not take.exact
    assert take.size == SIZE
    assert np.abs(take.select(BODY).image - SEEN.image).max() < 0.1


@pytest.mark.parametrize("name", FORMS)
def test_picture_landmarks_are_pixels_and_not_metres(tmp_path, name):
    assert_seen(read(tmp_path / name, FORMS[name], width=SIZE[0], height=SIZE[1])[0])


def test_a_script_that_kept_only_the_limbs(tmp_path):
    kept = [0, *range(11, 17), *range(23, 29)]
    text = wide(lambda n, name, axis: f"{axis}_{name}", LANDMARKS[:, kept], kept)
    take, notes = read(tmp_path / "a.csv", text, width=SIZE[0], height=SIZE[1])
    assert np.abs(take.select(BODY).image - SEEN.image)[:, kept].max() < 0.1
    assert "MediaPipe" in notes[0]


def test_bare_numbers_that_are_no_body_are_refused(tmp_path):
    noise = np.random.default_rng(0).random((9, 99)).tolist()
    with pytest.raises(PosebakeError, match="not MediaPipe's"):
        read(tmp_path / "a.csv", csv(noise[0], noise[1:]))


@pytest.mark.parametrize("marks", [",.", ".,"])
def test_thousands_marks_in_millimetres(tmp_path, marks):
    def cell(value):
        return f"{value * 1000:,.2f}".translate(str.maketrans(",.", marks))

    header = ";".join(f"{name}_{axis}" for name in BODY for axis in "xyz")
    assert_true(
        read(tmp_path / "a.csv", "\n".join([header, *(";".join(map(cell, p.ravel())) for p in POINTS)]))[0]
    )


def test_a_code_fence_is_no_frame(tmp_path):
    assert_seen(read(tmp_path / "a.csv", f"```csv\n{TABLES['named']}```\n", width=SIZE[0], height=SIZE[1])[0])


def test_arrays_and_folders_of_landmarks(tmp_path):
    np.save(tmp_path / "a.npy", LANDMARKS[..., :3])
    np.save(tmp_path / "b.npy", LANDMARKS.reshape(len(LANDMARKS), -1))
    (folder := tmp_path / "frames").mkdir()
    for number, row in enumerate(LANDMARKS):
        (folder / f"{number}.json").write_text(json.dumps(objects(row)))
    for path in (tmp_path / "a.npy", tmp_path / "b.npy", folder):
        assert_seen(read_keypoints(path, Settings(width=SIZE[0], height=SIZE[1]))[0])


@pytest.mark.parametrize("size", [(1080, 1920), (1920, 1080)])
def test_the_shape_of_the_picture_is_guessed_and_said(tmp_path, size):
    shares = take_of(walk(0.2), size).image / size
    take, notes = read(tmp_path / "a.csv", wide(lambda n, name, axis: f"{axis}{n}", shares))
    assert take.size == size
    assert all(flag in " ".join(notes) for flag in ("--width", "--fps"))


def test_world_landmarks_stay_measured_and_units_overrule(tmp_path):
    world = (POINTS - POINTS[:, 23:25].mean(1, keepdims=True))[..., [0, 2, 1]] * [1, -1, 1]
    take, notes = read(tmp_path / "a.json", json.dumps([{"world_landmarks": objects(row)} for row in world]))
    assert take.exact
    assert "-Y was taken as up" in " ".join(notes)
    assert read(tmp_path / "a.csv", TABLES["named"], units="m")[0].exact


@pytest.mark.parametrize(("label", "per_second"), [("time", 1), ("timestamp_ms", 1e3), ("timestamp", 1e6)])
def test_a_clock_in_any_unit_gives_the_rate(tmp_path, label, per_second):
    for points in (LANDMARKS, POINTS):
        header = [f"{name}_{axis}" for name in BODY for axis in AXES[: points.shape[2]]]
        rows = ([(5 + t / 50) * per_second, *row.ravel()] for t, row in enumerate(points))
        assert read(tmp_path / "a.csv", csv([label, *header], rows))[0].rate == pytest.approx(50)


def test_two_people_in_a_long_table(tmp_path):
    both = np.concatenate([LANDMARKS, LANDMARKS * [0.5, 0.5, 0.5, 1]], 1)
    text = long(lambda n, name: name, both, BODY * 2)
    take, _ = read(tmp_path / "a.csv", text, width=SIZE[0], height=SIZE[1])
    assert take.people == 2
    assert_seen(take)


@pytest.mark.parametrize("body", [BODY, LAYOUTS["wholebody_133"][:23]], ids=len)
@pytest.mark.parametrize("suffix", ["npy", "csv"])
def test_freemocap_2(tmp_path, body, suffix):
    columns = [BODY.index(name.replace("small_toe", "foot_index")) for name in body]
    centres = ("head_center", "neck_center", "trunk_center", "hips_center")
    parts = {"body": ((*body, *centres), POINTS[:, [*columns, 7, 11, 12, 23]] * 1000)}
    parts["left_hand"] = (range(21), POINTS[:, [15] * 21] * 1000 + np.arange(21)[:, None] * 6)
    for part, (names, points) in parts.items():
        path = tmp_path / f"tracker_{part}_3d_xyz.{suffix}"
        if suffix == "npy":
            np.save(path, points)
        else:
            path.write_text(long(lambda n, name: name, points, names, "keypoint"))
    take, shared = read_keypoints(tmp_path, Settings())[0], LAYOUTS["coco_17"]
    assert set(HAND["left"]) <= set(take.names)
    assert np.allclose(take.select(shared).world[..., 2], TRUTH.select(shared).world[..., 2], atol=1e-4)


def test_freemocap_2_lists_every_series_in_one_table(tmp_path):
    rows = [
        [t, name, *row[n] * scale, "mediapipe.body", series]
        for t, row in enumerate(POINTS)
        for series, scale in (("3d_xyz", 1000), ("rigid_3d_xyz", 900))
        for n, name in enumerate(BODY)
    ]
    header = ["frame", "keypoint", "x", "y", "z", "model", "trajectory"]
    assert_true(read(tmp_path / "freemocap_data_by_frame.csv", csv(header, rows))[0])


def test_markers_without_names_are_left_out(tmp_path):
    names, points = [*BODY[:5], "", *BODY[5:]], POINTS[:, [*range(5), 0, *range(5, 33), 1, 2]]
    take, notes = read(tmp_path / "a.trc", trc(points, names))
    assert_true(take)
    assert "without names" in notes[0]
    with pytest.raises(PosebakeError, match="more numbers"):  # decimal commas between commas
        read(tmp_path / "a.trc", trc().replace("\t", ",").replace(".", ","))


@pytest.mark.parametrize("suffix", ["trc", "csv"])
def test_unknown_names_are_listed_and_can_be_mapped(tmp_path, suffix):
    names = [f"M{n}" for n in range(33)]
    text = (
        trc(names=names) if suffix == "trc" else wide(lambda n, name, axis: f"{name}_{axis}", POINTS, names)
    )
    with pytest.raises(PosebakeError, match=r"M0, M1, .*M32.*--source-map"):
        read(path := tmp_path / f"a.{suffix}", text)
    given = dict(zip(BODY, names, strict=True))
    joints = {key.replace("left_knee", "leftLowerLeg"): label for key, label in given.items()}
    for source_map in (given, joints, dict(zip(names, BODY, strict=True))):
        assert_true(read_keypoints(path, Settings(), source_map)[0])
    for wrong, told in (({"left_hp": "M1"}, "Did you mean left_hip"), ({"left_hip": "X"}, "lacks.*M32")):
        with pytest.raises(PosebakeError, match=told):
            read_keypoints(path, Settings(), wrong)


@pytest.mark.parametrize(("clusters", "degrees"), [(True, 3), (False, 6)])
def test_legs_without_knee_or_ankle_markers_walk(clusters, degrees):
    marks = {n: POINTS[:, k] for k, n in enumerate(BODY) if not n.endswith(("knee", "ankle"))}
    at, turns = WALK.positions(), WALK.world_rotations()

    for side in ("left", "right") if clusters else ():
        for word, joint in (("Thigh", INDEX[f"{side}UpperLeg"]), ("Shank", INDEX[f"{side}LowerLeg"])):
            for place, offset in (
                ("Upper", (0.07, 0, -0.1)),
                ("Front", (0.05, -0.05, -0.2)),
                ("Rear", (0.06, 0.05, -0.25)),
            ):
                marks[f"{side[0]}.{word}.{place}"] = at[:, joint] + rotations.rotate(
                    turns[:, joint], np.array(offset)
                )
    take, notes = take_from_3d(WALK.times, list(marks), np.stack(list(marks.values()), 1))
    assert limb_error(reconstruct(take)[0], WALK)[:, 4:].mean() < degrees
    assert "left knee" in notes[-1]


def crouching(lean, knees, speed):
    times = np.arange(31) / 30
    bend = knees + 0.2 * np.sin(6 * times)
    joints = {"hips": rotations.about(LEFT, lean)}
    for side in ("left", "right"):
        joints[f"{side}UpperLeg"] = rotations.about(LEFT, -bend * 0.6 - lean * (not speed))
        joints[f"{side}LowerLeg"] = rotations.about(LEFT, bend)
        joints[f"{side}Foot"] = rotations.about(LEFT, -bend * 0.4)
    points = exact_take_of(motion_of(31, **joints)).world
    return times, points - points[:, [31]] - speed * times[:, None, None] * [0, 1, 0]


@pytest.mark.parametrize("floor", [0, 0.7, -1.2])
@pytest.mark.parametrize(
    "pose", [(0.9, 1.8, 0), (0.6, 0.3, 3), (0.9, 0.3, 3)], ids=["squat", "sprint", "start"]
)
def test_someone_who_never_stands_upright_keeps_the_files_axis(pose, floor):
    times, points = crouching(*pose)
    take, _ = take_from_3d(times, BODY, points + floor * UP + [0.01, 0.01, 0.02])
    assert np.ptp(take.world[..., 2] - points[..., 2]) < 1e-6


def test_a_walk_in_a_tilted_frame_is_still_levelled():
    motion = walk(2.0)
    tilted = rotations.rotate(rotations.about(unit(np.array([1, 0.4, 0])), 0.5), exact_take_of(motion).world)
    take, notes = take_from_3d(motion.times, BODY, tilted + 3)
    travel = take.world[-1, 23] - take.world[0, 23]
    assert abs(angle_between(travel, UP) - np.pi / 2) < 0.03 < length(travel)
    assert "No axis" in notes[1]


@pytest.mark.parametrize("name", ["named.csv", "indexed.csv", "long.csv", "frames.json"])
def test_real_landmarks_are_of_an_upright_picture(data, name):
    take, _ = read_keypoints(data / "awkward" / f"mediapipe_{name}", Settings())
    assert not take.exact
    assert take.size == (1080, 1920)
    assert np.allclose(take.image[0, 0], np.array([0.7801, 0.4917]) * take.size)


def test_a_real_walk_without_knee_markers_bends_its_knees(data):
    take, _ = read_keypoints(data / "awkward" / "opensim_no_knee_markers.trc", Settings())
    hip, knee, ankle = take.select(["left_hip", "left_knee", "left_ankle"]).world.swapaxes(0, 1)
    bend = np.degrees(angle_between(knee - hip, ankle - knee))
    assert bend.min() < 10
    assert 55 < bend.max() < 75  # as in any walk
