"""Further views of hands with no body. The hands' own shapes give each view's offset and its turn.

At the right offset, one rotation lays the bones that one view reads over those that the other reads.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import FORWARD, UP, Floats, Quaternions, Vectors, angle_between, unit
from ...core.camera import Camera
from ...core.phantoms import without_phantoms
from ...core.take import Take
from ...core.views import View
from ..body.observations import frame_times, still_camera
from ..hands.from_2d import with_hand_depth
from ..hands.readings import readings_of
from .details import with_best_details

_ENDS = np.arange(1, 21)  # of a hand's bones
_STARTS = np.where(_ENDS % 4 == 1, 0, _ENDS - 1)
_LEAST_SECONDS, _LEAST_SHARE, _FULL_SECONDS = 1.0, 0.25, 4.0  # of overlap; of the shorter view; to be sure
_GIVEN_SECONDS, _HEARD_SECONDS = 0.25, 0.1  # how far from the user's offset, and the sound's, ours may lie
_NOISE = 0.002  # the variance of a unit bone that is only the tracker's
_LEAST_LIKENESS, _HEARD_SHARE = 0.6, 0.9  # of the movements; of the best merit, for the sound's offset to win
_LEAST_IF_GIVEN = 0.4  # one offset is less likely to fit by chance than the best of all
_LEAST_ANGLE, _MOST_FROM_CALIBRATED = np.radians([12, 40])


@dataclass(frozen=True)
class _Hands:
    """T even frames. `bones` is (T, 2, 20, 3), unit vectors in the camera's axes; zero if not `seen`."""

    take: Take
    camera: Camera
    bones: Vectors
    seen: Floats
    sight: Vectors


@dataclass(frozen=True)
class _Match:
    other: _Hands
    offset: float
    turn: Quaternions
    likeness: float
    merit: float
    timed_by: str


def with_other_views(
    take: Take, focal_length: float, views: Sequence[View]
) -> tuple[Take, tuple[str, ...], tuple[str, ...]]:
    """The take with its hands as all views show them; a note on each view used; a warning for each other."""
    times, rate = frame_times(take)
    main, others, notes, warnings = _hands(take, times, focal_length or take.lens), [], [], []
    for view in views:
        match = _matched(main, view, rate)
        if isinstance(match, str):
            warnings.append(f"{view.name} is not used: {match}.")
            continue
        camera = still_camera(match.other.take, times + match.offset, match.other.take.lens)
        others.append((match.other.take, replace(camera, rotation=np.tile(match.turn, (len(times), 1)))))
        notes.append(
            f"{view.name} has an offset of {match.offset:+.3f} s by {match.timed_by}, "
            "and helps with the hands."
        )
    return with_best_details(take, main.camera, others), tuple(notes), tuple(warnings)


def _hands(take: Take, times: Floats, lens: float) -> _Hands:
    camera = still_camera(take, times, lens)
    bones, seen, sight = np.zeros((len(times), 2, len(_ENDS), 3)), np.zeros((len(times), 2)), np.zeros(3)
    for number, side in enumerate(humanoid.SIDES):
        hand = readings_of(take, side)
        if not (found := hand.right_way_out).any():
            continue
        points, pixels = (
            filters.resample(values[found], take.times[found], times, cubic=False)
            for values in (hand.points, hand.pixels)
        )
        rays = camera.rays(pixels[:, None])
        own = rotations.rotate(rotations.aim(-FORWARD, UP, rays, UP), points[:, _ENDS] - points[:, _STARTS])
        seen[:, number] = np.interp(times, take.times, found) > 0.5
        bones[:, number] = unit(own) * seen[:, number, None, None]
        sight += seen[:, number] @ rays[:, 0]
    return _Hands(take, camera, bones, seen, sight)


def _matched(main: _Hands, view: View, rate: float) -> _Match | str:
    """The best match among the view's people, or the reason why there is none."""
    if not main.seen.any():
        return "the main input shows no body and no hand"
    found = []
    for given in view.takes:
        take = with_hand_depth(without_phantoms(given)[0])
        times = take.times[0] + np.arange(round(np.ptp(take.times) * rate) + 1) / rate
        found += [] if take.exact else _matches(main, _hands(take, times, take.lens), view, rate)
    if not found:
        return "the main input shows no body, and this view does not show its hand for long enough"
    best = max(found, key=lambda own: own.merit / (_HEARD_SHARE if own.timed_by == "the sound" else 1))
    if best.likeness < (_LEAST_LIKENESS if view.offset is None else _LEAST_IF_GIVEN):
        cause = "the hand hardly moves" if view.offset is None else "the offset is wrong"
        return f"it does not show the same performance, or {cause}"
    if view.calibrated:
        if rotations.angle_apart(best.turn, view.calibrated[0]) > _MOST_FROM_CALIBRATED:
            return "the hand shows that its camera is not where the calibration has it"
        best = replace(best, turn=view.calibrated[0])
    # The tracker's depth is too flat, so this comes out too small to be told to the user.
    if angle_between(main.sight, rotations.rotate(best.turn, best.other.sight)) < _LEAST_ANGLE:
        return "it sees the hand from nearly the main camera's side: too near for depth"
    return best


def _matches(main: _Hands, other: _Hands, view: View, rate: float) -> list[_Match]:
    """The best offset, and the best one near the sound's."""
    size = len(main.seen) + len(other.seen)

    def summed(pattern: str, ours: Floats, theirs: Floats) -> Floats:
        """(lags, ...) over the frames, with ours at t and theirs at t + lag."""
        spectra = np.einsum(pattern, np.fft.rfft(ours[::-1], size, 0), np.fft.rfft(theirs, size, 0))
        return np.fft.irfft(spectra, size, 0)[:-1]

    counts = np.maximum(summed("fh,fh->fh", main.seen, other.seen), 1e-6)
    means = [
        summed("fhbi,fh->fhbi", main.bones, other.seen) / counts[..., None, None],
        summed("fh,fhbi->fhbi", main.seen, other.bones) / counts[..., None, None],
    ]
    product = summed("fhbi,fhbj->fij", main.bones, other.bones)
    turns = rotations.nearest_rotation(product + 1e-9 * np.eye(3))
    moving = product - np.einsum("fh,fhbi,fhbj->fij", counts, *means)
    spreads = [
        (counts[..., None] * (1 + _NOISE - (mean**2).sum(-1)).clip(_NOISE)).sum((1, 2)) for mean in means
    ]
    likeness, seconds = (turns * moving).sum((1, 2)) / np.sqrt(spreads[0] * spreads[1]), counts.max(1) / rate
    merit = np.arctanh(likeness.clip(-0.99, 0.99)) * np.minimum(seconds / _FULL_SECONDS, 1) ** 0.5
    shorter = min(own.seen.max(1).sum() for own in (main, other)) / rate
    overlaps = seconds >= max(_LEAST_SECONDS, _LEAST_SHARE * shorter)
    offsets = (
        other.camera.times[0] - main.camera.times[0] + np.arange(1 - len(main.seen), len(other.seen)) / rate
    )

    def best(near: float, reach: float, timed_by: str) -> list[_Match]:
        rows = np.flatnonzero(overlaps & (np.abs(offsets - near) <= reach))
        if not len(rows):
            return []
        row = rows[merit[rows].argmax()]
        before, peak, after = likeness[np.clip([row - 1, row, row + 1], 0, len(offsets) - 1)]
        between = np.clip((after - before) / max(2 * (2 * peak - before - after), 1e-9), -0.5, 0.5)
        offset, turn = float(offsets[row] + between / rate), rotations.from_matrix(turns[row])
        return [_Match(other, offset, turn, float(peak), float(merit[row]), timed_by)]

    if view.offset is not None:
        return best(view.offset, _GIVEN_SECONDS, "the given one")
    heard = [] if view.heard_offset is None else best(view.heard_offset, _HEARD_SECONDS, "the sound")
    return [*heard, *best(0, np.inf, "the motion")]
