"""Who is who from frame to frame. Files list people in any order, and their track numbers often break."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints, length

_MOST_REMEMBERED = 60
# In body sizes: two sightings of one person in a frame, and a step from one frame to the next.
_DOUBLE, _STEP = 0.08, 0.6
_LEAST_POINTS = 3  # in a sighting
_SPEED, _FURTHEST = 2, 1.5  # body sizes a second that a hidden person may go, and in all
_MOST_GROWTH, _MOST_GROWTH_ALONE = 0.7, 0.5  # the logarithm of a change in size
_GLIMPSE_SHARE, _GLIMPSE_SECONDS = 0.1, 0.5  # a track under both is a detector's mistake
# What a match costs beside its distance, in body sizes.
_GROWTH_COST = 0.5
_ABSENCE_COST = 0.3  # for a second or more
_YOUTH_COST = 0.3  # for a track of one frame, which may be a mistake
_RENUMBERING_COST = 0.15


@dataclass(frozen=True)
class _Sightings:
    frames: Ints
    points: Floats
    weights: Floats
    labels: Ints
    centres: Floats
    sizes: Floats

    def apart(self, rows: list[int], others: list[int]) -> Floats:
        """(rows, others) in body sizes: over the points that both have, or else between the centres."""
        shared = self.weights[rows, None] * self.weights[others]
        total = shared.sum(-1)
        spans = (length(self.points[rows, None] - self.points[others]) * shared).sum(-1) / (total + 1e-12)
        spans = np.where(total > 0, spans, length(self.centres[rows, None] - self.centres[others]))
        return spans / np.maximum(self.sizes[rows, None], self.sizes[others])


def people_in(frames: Ints, points: Floats, weights: Floats, labels: Ints, rate: float) -> list[Ints]:
    """Each person's rows in order of time; first the person who is seen largest and longest."""
    points, total = np.nan_to_num(points), weights.sum(1) + 1e-12
    centres = (points * weights[..., None]).sum(1) / total[:, None]
    sizes = 2 * np.sqrt((length(points - centres[:, None]) ** 2 * weights).sum(1) / total) + 1e-9
    seen = _Sightings(frames, points, weights, labels, centres, sizes)
    worth = sizes * total
    order = np.lexsort((-worth, frames))
    order = order[(weights[order] > 0).sum(1) >= _LEAST_POINTS]
    if not len(order):
        return []
    tracks: list[list[int]] = []
    recent: list[list[int]] = []
    for group in np.split(order, np.flatnonzero(np.diff(frames[order])) + 1):
        rows = group.tolist()
        if len(rows) > 1:
            named = (labels[rows, None] != labels[rows]) & (labels[rows] >= 0)
            rows = group[~np.tril((seen.apart(rows, rows) < _DOUBLE) & ~named, -1).any(1)].tolist()
        fresh = [[row] for row in _continued(seen, recent, rows, rate)]
        tracks += fresh
        recent = sorted(recent + fresh, key=lambda track: -frames[track[-1]])[: _MOST_REMEMBERED + len(rows)]
    tracks.sort(key=lambda track: -worth[track].sum())
    least = min(_GLIMPSE_SHARE * len(tracks[0]), _GLIMPSE_SECONDS * rate)
    return [np.array(track) for track in tracks if len(track) >= least]


def _continued(seen: _Sightings, tracks: list[list[int]], rows: list[int], rate: float) -> list[int]:
    """Adds one frame's rows to the tracks that they continue, nearest first, and returns the rest."""
    if not tracks:
        return rows
    ends = [track[-1] for track in tracks]
    away = (seen.frames[rows[0]] - seen.frames[ends]) / rate
    apart, growth = seen.apart(rows, ends), np.abs(np.log(seen.sizes[rows, None] / seen.sizes[ends]))
    labels = seen.labels[rows, None]
    # A number that several people in a frame have, as when tracking was off, says nothing.
    known = (labels >= 0) & ((labels == labels.T).sum(1, keepdims=True) == 1) & (seen.labels[ends] >= 0)
    same = known & (labels == seen.labels[ends])
    reach = _STEP + np.minimum(_SPEED * away, _FURTHEST)
    allowed = (apart < reach) & ((growth < _MOST_GROWTH) | (apart < _STEP / 2))
    if len(rows) == 1:  # alone before and after a cut, or back in view
        allowed |= (
            (same | ~known) & (away == away.min()) & ((growth < _MOST_GROWTH_ALONE) | (len(tracks) == 1))
        )
    young = np.array([_YOUTH_COST / len(track) for track in tracks])
    costs = apart + _GROWTH_COST * growth + _ABSENCE_COST * np.minimum(away, 1) + young
    costs += _RENUMBERING_COST * (known & ~same)
    costs[~allowed] = np.inf
    left = list(rows)
    while np.isfinite(costs).any():
        row, track = divmod(int(costs.argmin()), len(tracks))
        tracks[track].append(rows[row])
        left.remove(rows[row])
        costs[row] = costs[:, track] = np.inf
    return left
