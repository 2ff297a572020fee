"""MT Manager's text exports."""

import numpy as np
import pytest

import posebake
from posebake.core import rotations
from posebake.core.arrays import UP, unit
from posebake.core.jobs import finish
from posebake.formats.readers import reader_for
from posebake.pipeline import load_performance

AXIS, SPEED = unit(np.array([1.0, 2, 3])), 1.5
START = rotations.from_rotation_vector(np.array([0.3, -0.2, 1.0]))


def turns(rate=100, speed=SPEED):
    return rotations.multiply(START, rotations.about(AXIS, speed * np.arange(20) / rate))


def export(kind="quaternion", titles="// Update Rate: 100.0Hz\n", fine=False, rate=100, speed=SPEED):
    q = turns(rate, speed)
    labels, values = {
        "quaternion": ([f"Quat_q{n}" for n in range(4)], q),
        "euler": (["Roll", "Pitch", "Yaw"], np.degrees(rotations.to_euler(q, "XYZ"))),
        "matrix": (
            [f"Mat[{r}][{c}]" for c in "123" for r in "123"],
            rotations.to_matrix(q).swapaxes(1, 2).reshape(-1, 9),
        ),
    }[kind]
    rows = [["PacketCounter", "SampleTimeFine", "Gyr_X", "Gyr_Y", "Gyr_Z", *labels]]
    for n, row in enumerate(values):  # both counters wrap
        ticks = (2**32 - 500 + n * 10_000 // rate) % 2**32 if fine else ""
        rows.append([f"{(65530 + n) % 65536:05}", ticks, *(AXIS * speed).round(6), *row.round(6)])
    return titles + "".join("\t".join(map(str, row)) + "\n" for row in rows)


def stream(path, text):
    path.write_text(text)
    return reader_for(path).read(path)[0]


@pytest.mark.parametrize("kind", ["quaternion", "euler", "matrix"])
@pytest.mark.parametrize("fine", [False, True])
def test_true_time_and_orientation(tmp_path, kind, fine):
    found = stream(tmp_path / "MT_012-000_00B421E6.txt", export(kind, fine=fine))
    assert np.allclose(np.diff(found.times), 0.01)
    assert rotations.angle_apart(found.orientations, turns()).max() < 1e-4
    assert (found.tag, found.note) == ("00B421E6", "")


def test_ticks_are_told_from_microseconds_without_any_title(tmp_path):
    assert np.allclose(np.diff(stream(tmp_path / "a.csv", export(titles="", fine=True)).times), 0.01)


def test_north_east_down_is_turned_up(tmp_path):
    found = stream(tmp_path / "a.txt", export(titles="// Update Rate: 100Hz\n// Coordinate system: NED\n"))
    heights = [rotations.rotate(q, AXIS) @ UP for q in (found.orientations, turns())]
    assert np.allclose(heights[0], -heights[1], atol=1e-5)


def test_a_rate_that_is_not_stated_comes_from_a_gyroscope_or_is_assumed(tmp_path):
    titles = "//  MT Manager version: 2022.2.0\n"
    (tmp_path / "pelvis.txt").write_text(export(titles=titles, rate=60, speed=0))
    assert "100 a second was assumed" in posebake.load(tmp_path).notes[-1]
    (tmp_path / "torso.txt").write_text(export(titles=titles, rate=60))
    found = posebake.load(tmp_path)
    assert (found.rate, len(found.motion.root)) == (60, 20)
    assert "gyroscopes show 60" in found.notes[-1]


def test_real_exports(data):
    sensors = {"hips": "00B42D4F", "leftUpperLeg": "00B42D4D", "leftLowerLeg": "00B421E6"}
    job = load_performance(data / "awkward" / "xsens_mt", posebake.Settings(), source_map=sensors)
    assert finish(job).rate == 100


@pytest.mark.parametrize("mark", [",", ".", " "])
def test_ticks_with_thousands_marks(tmp_path, mark):
    rows = (f"{n};{n * 16667:,};1;0;0;0\n".replace(",", mark) for n in range(70))
    found = stream(
        tmp_path / "a.csv", "PacketCounter;SampleTimeFine;Quat_W;Quat_X;Quat_Y;Quat_Z\n" + "".join(rows)
    )
    assert np.allclose(np.diff(found.times), 0.016667)
