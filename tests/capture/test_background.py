"""Cuts, moves of the camera and background tracks, on pictures whose true motion is known."""

import cv2
import numpy as np
import pytest

from posebake.capture.background import BackgroundWatch, straight_edges
from posebake.capture.background_tracks import CornerTracker
from posebake.capture.cuts import with_cuts
from posebake.capture.moves import joined_tracks, shared_moves
from posebake.capture.sightings import Stretch
from posebake.capture.video import Frame

SIZE = np.array([320, 240])
NONE = np.zeros((0, 3))


def room(seed):
    """Overlapping coloured boxes, over three times the picture's width and height."""
    random, picture = np.random.default_rng(seed), np.full((*3 * SIZE[::-1], 3), 128, np.uint8)
    for corner in random.integers(-30, 3 * SIZE, (900, 2)):
        far = corner + random.integers(10, 60, 2)
        cv2.rectangle(picture, corner.tolist(), far.tolist(), random.integers(40, 220, 3).tolist(), -1)
    return cv2.GaussianBlur(picture, (0, 0), 1)


ROOM, OTHER = room(0), room(1)


def warp_of(pan=0.0, zoom=1.0, roll=0.0):
    matrix = cv2.getRotationMatrix2D((1.5 * SIZE).tolist(), roll, zoom)
    matrix[:, 2] -= SIZE + np.array([pan, 0])
    return matrix


def view(scene=ROOM, **move):
    return cv2.warpAffine(scene, warp_of(**move), SIZE.tolist())


def cuts_in(pictures, rate=30):
    frames = [Frame(number / rate, picture) for number, picture in enumerate(pictures)]
    found = list(with_cuts(frames))
    assert [frame.time for frame, _ in found] == [frame.time for frame in frames]
    return [number for number, (_, is_cut) in enumerate(found) if is_cut]


def with_bars(picture):
    return cv2.copyMakeBorder(picture, 0, 0, 120, 120, cv2.BORDER_CONSTANT)


def passed_by(left):
    picture = view()
    picture[:, max(left, 0) : max(left + 300, 0)] = view(OTHER, pan=-left / 2)[
        :, max(left, 0) : max(left + 300, 0)
    ]
    return picture


def whip():
    pans = np.cumsum([0, 0, 0, 0, 10, 40, 100, 40, 10, 0, 0, 0])
    return [
        cv2.blur(view(pan=pan), (1 + step // 2, 1))
        for pan, step in zip(pans, np.diff(pans, prepend=0), strict=True)
    ]


@pytest.mark.parametrize(
    ("pictures", "rate", "cuts"),
    [
        pytest.param([view()] * 6 + [view(OTHER)] * 6, 30, [6], id="another place"),
        pytest.param([view()] * 6 + [view(zoom=1.3)] * 6, 30, [6], id="closer"),
        pytest.param([view()] * 6 + [view(pan=70)] * 6, 30, [6], id="reframed"),
        pytest.param([with_bars(view())] * 6 + [with_bars(view(OTHER))] * 6, 30, [6], id="within bars"),
        pytest.param([view(OTHER if n > 5 else ROOM, pan=3 * n) for n in range(12)], 30, [6], id="panning"),
        pytest.param([view()] * 4 + [view() * 0] * 2 + [view(OTHER)] * 6, 30, [6], id="through black"),
        pytest.param([view()] * 6 + [view() * 0 + 255] + [view()] * 6, 30, [], id="flash"),
        pytest.param([view()] * 6 + [view() // 3] * 6, 30, [], id="lights down"),
        pytest.param([view()] * 6 + [view(OTHER)] * 3 + [view()] * 6, 10, [], id="hidden for a moment"),
        pytest.param([passed_by(left) for left in range(-600, 600, 80)], 30, [], id="passer-by"),
        pytest.param(whip(), 30, [], id="whip pan"),
        pytest.param([view()] * 4 + [view(pan=70)] * 4, 4, [], id="a turn between two slow frames"),
    ],
)
def test_cuts(pictures, rate, cuts):
    assert cuts_in(pictures, rate) == cuts


def moves_in(picture_at, seconds=3.0):
    watch = BackgroundWatch(start=99)
    for time in np.arange(0, seconds, 0.1):
        watch.step(time, picture_at(time), [])
    watch.end_shot()
    return np.reshape(watch.moves, (-1, 3))


def tracked_times(moves, seconds, cuts=(), rate=30, workers=1):
    stretch = Stretch(np.arange(seconds * rate) / rate, NONE, NONE, [], np.array(cuts, float), moves)
    return [piece.times for pieces in shared_moves([stretch], workers) for piece in pieces]


@pytest.mark.parametrize(("move", "start", "speed"), [("pan", 0, 30), ("zoom", 1, 0.01), ("roll", 0, 0.5)])
def test_a_move_is_covered_from_its_last_still_frame_to_its_next(move, start, speed):
    moves = moves_in(lambda time: view(**{move: start + speed * np.clip(time - 2.5, 0, 1.5)}), 7)
    (times,) = tracked_times(moves, 7)
    assert 1 < times[0] <= 2.5
    assert 4 <= times[-1] < 5.5


def leaves(time):
    picture, random = view(), np.random.default_rng(round(10 * time))
    sway = cv2.resize(random.normal(0, 2, (9, 12, 2)).astype(np.float32), SIZE.tolist())
    grid = np.dstack(np.meshgrid(*map(np.arange, SIZE))).astype(np.float32)
    return cv2.remap(picture, grid + sway, None, cv2.INTER_LINEAR)


def belt(time):
    return np.vstack([view()[:100], view(pan=40 * time)[100:]])


def flickering(time):
    return cv2.convertScaleAbs(view(), alpha=4 if 1 < time < 1.3 else 1 + 0.1 * np.sin(5 * time))


@pytest.mark.parametrize("picture_at", [leaves, belt, flickering])
def test_what_moves_before_a_still_camera_is_no_move(picture_at):
    assert not len(moves_in(picture_at))


def test_tracks_keep_to_the_background_and_to_its_motion():
    tracker, person, rows = CornerTracker(), np.array([[150.0, 60], [130, 200], [170, 200]]), []
    moves = [{"pan": 3.3 * n, "zoom": 1 + 0.004 * n, "roll": 0.2 * n} for n in range(30)]
    for number, move in enumerate(moves):
        rows.append(tracker.step(number / 30, view(**move), [person]))
        assert len(rows[-1]) > 70
        assert all(cv2.pointPolygonTest(np.float32(person), row[2:].tolist(), False) < 0 for row in rows[-1])
        assert np.histogram2d(*rows[-1][:, 2:].T, 2, [[0, 320], [0, 240]])[0].min() > 5
    in_room = [
        cv2.transform(found[None, :, 2:] - 0.5, cv2.invertAffineTransform(warp_of(**move)))[0]
        for found, move in zip(rows, moves, strict=True)
    ]
    _, first, last = np.intersect1d(rows[0][:, 1], rows[-1][:, 1], return_indices=True)
    assert len(first) > 15
    assert np.median(np.linalg.norm(in_room[0][first] - in_room[-1][last], axis=1)) < 0.8


def test_workers_share_some_frames_but_no_id_and_none_tracks_across_a_cut():
    pieces = sorted(tracked_times(np.array([[1.0, -1, 99], [9, 7, 99]]), 10, [8], 60, 2), key=min)
    assert [(times[0], times[-1]) for times in pieces][-1] == (8, 599 / 60)
    assert pieces[1][-1] == 479 / 60
    assert len(np.intersect1d(pieces[0], pieces[1])) >= 5
    assert np.median(np.diff(pieces[0])) == pytest.approx(1 / 30)
    part = np.array([[0.0, 0, 5, 5], [0, 1, 7, 7], [1, 0, 6, 6]])
    assert joined_tracks([part, part])[:, :2].tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]


def test_edges_run_in_every_direction_but_not_along_bars():
    picture = np.zeros((480, 640, 3), np.uint8)
    picture[60:420, 100:540] = np.repeat([[90], [200]] * 2, 90, 0)[..., None]  # which breaks the bars' edges
    cv2.line(picture, (300, 100), (330, 380), (0, 0, 0), 5)
    edges = straight_edges(picture, []).reshape(-1, 2, 2)
    steps, middles = np.abs(edges[:, 1] - edges[:, 0]), edges.mean(1)
    assert (steps[:, 0] > steps[:, 1]).any()
    assert (steps[:, 0] < steps[:, 1]).any()
    assert (np.abs(middles - [320, 240]) < [210, 170]).all()
