import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from posebake.core import rotations
from posebake.core.arrays import UP
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.formats.keypoints.layouts import LAYOUTS
from posebake.formats.readers import Kind, kind_of
from posebake.pipeline import load_performance, read_keypoints
from posebake.reconstruct.body import reconstruct
from tests.motions import exact_take_of, limb_error, walk

MOTION = walk(0.4)
TAKE = exact_take_of(MOTION)
BETWEEN = {"neck": "shoulder", "thorax": "shoulder", "mid_hip": "hip", "head": "eye"}


def table(layout, solid=False):
    """(T, K, coordinates and a score)."""

    def point(name):
        part = TAKE.select([f"{s}_{BETWEEN[name]}" for s in ("left", "right")] if name in BETWEEN else [name])
        return np.dstack([part.world if solid else part.image, part.confidence]).mean(1)

    return np.stack([point(name) for name in LAYOUTS[layout]], 1).round(4)


def openpose(folder, frames, key="pose_keypoints_2d", encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    for number, people in enumerate(frames):
        data = {"people": [{"person_id": [-1], key: person.ravel().tolist()} for person in people]}
        (folder / f"cam2_{number}_keypoints.json").write_text(json.dumps(data), encoding)
    return folder


def mmpose(points):
    instances = [{"keypoints": p[:, :-1].tolist(), "keypoint_scores": p[:, -1].tolist()} for p in points]
    return [{"frame_id": number, "instances": [one]} for number, one in enumerate(instances)]


def alphapose(points):
    return [{"image_id": f"{n}.jpg", "keypoints": p.ravel().tolist()} for n, p in enumerate(points)][::-1]


def deeplabcut(points, names=LAYOUTS["coco_17"]):
    rows = [["scorer", *["net"] * 3 * len(names)], ["bodyparts", *np.repeat(names, 3)]]
    rows += [["coords", *["x", "y", "likelihood"] * len(names)]]
    return "\n".join(",".join(map(str, r)) for r in rows + [[n, *p.ravel()] for n, p in enumerate(points)])


def saved(path, data):
    path.write_text(data if isinstance(data, str) else json.dumps(data), "utf-8")
    return path


def assert_same_limbs(take):
    names = LAYOUTS["coco_17"][5:]
    assert take.select(names).image == pytest.approx(TAKE.select(names).image, abs=1e-3)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_is_found_in_every_format(tmp_path, layout):
    points = table(layout)
    for path in (
        openpose(tmp_path / "frames", points[:, None], encoding="utf-16"),
        saved(tmp_path / "mmpose.JSON", mmpose(points)),
        saved(tmp_path / "alphapose.json", json.dumps(alphapose(points)).upper()),
    ):
        assert kind_of(path) is Kind.KEYPOINTS
        assert_same_limbs(read_keypoints(path, Settings())[0])


@pytest.mark.parametrize("layout", ["body_25", "body_25b", "coco_17", "h36m_17"])
def test_an_upper_body_is_enough_for_the_layout_and_the_arms(tmp_path, layout):
    points = table(layout)
    points[
        :, [any(w in name for w in ("hip", "knee", "ankle", "heel", "foot")) for name in LAYOUTS[layout]]
    ] = 0
    take, _ = read_keypoints(saved(tmp_path / "a.json", mmpose(points)), Settings(width=1280, height=720))
    motion, _ = reconstruct(take)
    assert take.select(["left_wrist"]).image == pytest.approx(TAKE.select(["left_wrist"]).image, abs=1e-3)
    assert limb_error(motion, MOTION)[:, :4].mean() < 30


@pytest.mark.parametrize(
    "axes", [np.eye(3), [[1000, 0, 0], [0, 0, -1000], [0, 1000, 0]], np.diag([-1, 1, 1])]
)
def test_3d_is_trusted_in_any_units_and_axes(tmp_path, axes):
    points = table("halpe_26", solid=True)
    points[..., :3] = points[..., :3] @ axes
    take, _ = read_keypoints(openpose(tmp_path, points[:, None], "pose_keypoints_3d"), Settings())
    assert take.exact
    assert limb_error(reconstruct(take)[0], MOTION).mean() < 3


def test_people_keep_their_identity_through_shuffling_and_a_gap(tmp_path):
    near = table("body_25")
    far = near * [0.7, 0.7, 1] + [400, 0, 0] * (near[..., 2:] > 0)
    frames = [[a, b][:: 1 if n % 2 else -1] for n, (a, b) in enumerate(zip(near, far, strict=True))]
    frames[5], frames[6] = [far[5]], [far[6]]
    first, second = (read_keypoints(openpose(tmp_path, frames), Settings(person=n))[0] for n in (1, 2))
    assert np.flatnonzero(~first.tracked).tolist() == [5, 6]
    assert second.select(["nose"]).image[:, 0] == pytest.approx(far[:, 0, :2])
    with pytest.raises(PosebakeError, match="no person 3"):
        read_keypoints(tmp_path, Settings(person=3))


def test_deeplabcut_as_a_spreadsheet_saves_it(tmp_path):
    names = [" ".join(name.split("_")[::-1]).title() for name in LAYOUTS["coco_17"]]
    text = "Trial 4\n\n" + deeplabcut(table("coco_17"), names).replace(",", ";").replace(".", ",")
    path = tmp_path / "a.csv"
    path.write_text(text + "\nMean;400;300;1", "utf-16", newline="\r\n")
    assert kind_of(path) is Kind.KEYPOINTS
    assert_same_limbs(read_keypoints(path, Settings())[0])


def test_assumptions_are_stated_until_options_settle_them(tmp_path):
    path, chosen = openpose(tmp_path, table("body_25")[:, None]), Settings(layout="body_25", fps=60)
    assert all(
        flag in " ".join(read_keypoints(path, Settings())[1]) for flag in ("--fps", "--width", "--layout")
    )
    performance = finish(load_performance(path, replace(chosen, width=1280, height=720, start=0.1)))
    assert performance.remarks == ("Read as OpenPose BODY_25.",)
    assert (performance.rate, len(performance.take.times)) == (pytest.approx(60), 7)


def test_a_cut_off_frame_is_a_gap(tmp_path):
    saved(openpose(tmp_path, table("body_25")[:, None]) / "cam2_4_keypoints.json", '{"people": [{"po')
    take, notes = read_keypoints(tmp_path, Settings())
    assert np.flatnonzero(~take.tracked).tolist() == [4]
    assert "cam2_4" in " ".join(notes)


@pytest.mark.parametrize(
    ("name", "data", "reason"),
    [
        ("a.json", {"images": [], "annotations": []}, "still pictures"),
        ("a.json", mmpose(np.ones((2, 9, 3))), "9 keypoints"),
        ("a.json", "[" * 100_000, "damaged"),
        ("a.csv", "a,b\n1,2", "no header"),
        ("a.json", {"people": []}, "No person"),
        ("a.csv", deeplabcut(np.ones((2, 2, 3)), ["snout", "tail"]), "not those of a person"),
    ],
    ids=range(6),
)
def test_refusals_give_the_reason(tmp_path, name, data, reason):
    with pytest.raises(PosebakeError, match=reason):
        read_keypoints(saved(tmp_path / name, data), Settings())


def test_a_folder_of_pictures_is_footage(tmp_path):
    saved(tmp_path / "0001.png", "picture")
    saved(tmp_path / "camera.json", {"lens": 35})
    assert kind_of(tmp_path) is Kind.FOOTAGE


def test_the_facing_of_3d_does_not_look_like_a_mirror(tmp_path):
    points = table("h36m_17", solid=True)
    points[..., :3] = rotations.rotate(rotations.about(UP, 2.5), points[..., :3])
    take, notes = read_keypoints(saved(tmp_path / "a.json", mmpose(points)), Settings())
    assert take.exact
    assert "H36M" in notes[0]
    assert "mirrored" not in " ".join(notes)


SAMPLES = [
    ("a.json", json.dumps(mmpose(table("coco_17")[:3]))),
    ("a.json", json.dumps(mmpose(table("h36m_17", solid=True)[:3]))),
    ("a.json", json.dumps(alphapose(table("halpe_26")[:3]))),
    ("a.json", json.dumps({"people": [{"pose_keypoints_2d": table("body_25")[0].ravel().tolist()}]})),
    ("a.csv", deeplabcut(table("coco_17")[:3])),
]
JUNK = ["", "null", "NaN", "1e999", "-1e300", "9" * 400, "[]", "{}", '"x"', "[[1]]", "true", "0", "\n", "x"]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 999), st.sampled_from(JUNK)), max_size=3))
def test_damage_gives_a_take_or_a_clear_error(tmp_path_factory, sample, edits):
    name, text = sample
    cells = re.split(r"([,:\[\]{}\n]+\s*)", text)
    for place, junk in edits:
        cells[2 * place % (len(cells) + 1)] = junk
    try:
        take, _ = read_keypoints(saved(tmp_path_factory.getbasetemp() / name, "".join(cells)), Settings())
    except PosebakeError as error:
        assert "\n" not in str(error)  # noqa: PT017 (either outcome is allowed)
    else:
        assert take.confidence.any()
