"""Shares the frames in which the camera moves among the workers, and joins the tracks that they find."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints, runs
from ..core.take import IMAGE
from .sightings import Sighting, Stretch

POSE_STEP = 0.11  # seconds: a pose stands for the frames this near it. Bystanders have one every 0.2.
_SHORTEST_STEP = 0.9 / 30  # seconds between tracked frames, with room for rounded times
_SHORTEST_REST = 1.0  # seconds: corners are followed on through a shorter pause
_LEAST_FRAMES = 90  # for each worker
_OVERLAP_FRAMES = 12
_FEWEST_SIGHTS = 2  # of a corner that is kept


@dataclass(frozen=True)
class Piece:
    """A move, or a part of a long one.

    times       (N,) of the frames to track
    own         how many of them are its own. The rest begin the next piece: corners are followed into them,
                so that the tracks of both pieces share some frames.
    pose_times  (P,)
    poses       (P, K, 2) the keypoints of everyone in view, in pixels
    """

    times: Floats
    own: int
    pose_times: Floats
    poses: Floats


def shared_moves(stretches: Sequence[Stretch], workers: int) -> list[list[Piece]]:
    """The pieces for each worker that has any. A still clip has none."""
    times, moves, cuts = (
        np.concatenate([getattr(stretch, name) for stretch in stretches])
        for name in ("times", "moves", "cuts")
    )
    spans = _spans(times, moves, cuts)
    if not spans:
        return []
    pose_times, poses = _poses([sighting for stretch in stretches for sighting in stretch.sightings])
    shares: list[list[Piece]] = [[] for _ in range(workers)]
    share = max(sum(map(len, spans)) / workers, _LEAST_FRAMES)
    for span in spans:
        for rows in np.array_split(np.arange(len(span)), max(round(len(span) / share), 1)):
            tracked = span[rows[0] : rows[-1] + 1 + _OVERLAP_FRAMES]
            near = (pose_times >= tracked[0] - POSE_STEP) & (pose_times <= tracked[-1] + POSE_STEP)
            least_busy = min(shares, key=lambda pieces: sum(piece.own for piece in pieces))
            least_busy.append(Piece(tracked, len(rows), pose_times[near], poses[near]))
    return [pieces for pieces in shares if pieces]


def _spans(times: Floats, moves: Floats, cuts: Floats) -> list[Floats]:
    """The times to track in each unbroken move, with the still frame before it and the one after."""
    spans = []
    for shot, shot_times in enumerate(np.split(times, np.searchsorted(times, cuts))):
        moving = np.zeros(len(shot_times), bool)
        for _, start, end in moves[np.searchsorted(cuts, moves[:, 0], side="right") == shot]:
            first, last = np.searchsorted(shot_times, [start, end])
            moving[max(first - 1, 0) : last + 1] = True
        for first, last in runs(~moving) if moving.any() else ():
            moving[first:last] = shot_times[last - 1] - shot_times[first] < _SHORTEST_REST
        for first, last in runs(moving):
            span = shot_times[first:last]
            spans.append(np.union1d(span[_thinned(span, _SHORTEST_STEP)], span[-1:]))
    return [span for span in spans if len(span) > 1]


def _thinned(times: Floats, step: float) -> Ints:
    """The rows of `times` that are at least `step` apart."""
    rows = [0]
    while (row := int(np.searchsorted(times, times[rows[-1]] + step))) < len(times):
        rows.append(row)
    return np.array(rows)


def _poses(sightings: Sequence[Sighting]) -> tuple[Floats, Floats]:
    if not sightings:
        return np.zeros(0), np.zeros((0, 0, 2))
    picked = [(sighting, _thinned(sighting.times, 0.8 * POSE_STEP)) for sighting in sightings]
    times = np.concatenate([sighting.times[rows] for sighting, rows in picked])
    return times, np.concatenate([sighting.points[rows, :, IMAGE] for sighting, rows in picked])


def joined_tracks(parts: Sequence[Floats]) -> Floats:
    """The pieces' tracks in order of time, each corner with an id of its own."""
    joined, next_id = [np.zeros((0, 4))], 0
    for part in parts:
        _, corner, sights = np.unique(part[:, 1], return_inverse=True, return_counts=True)
        ids = next_id + np.cumsum(sights >= _FEWEST_SIGHTS) - 1
        joined.append(
            np.column_stack([part[:, 0], ids[corner], part[:, 2:]])[sights[corner] >= _FEWEST_SIGHTS]
        )
        next_id += np.count_nonzero(sights >= _FEWEST_SIGHTS)
    tracks = np.concatenate(joined)
    return tracks[np.argsort(tracks[:, 0], kind="stable")]
