"""Bundle adjustment: the camera's turns, travel and zoom, from corners that were followed in the background.

Each corner is a direction and an inverse distance from the place where it was first seen, so a far wall and
a camera that hardly travels are no special cases. Keyframes are solved in a sliding window, in linear time.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core import filters, rotations
from ...core.arrays import Bools, Floats, Ints, Vectors, cross, length, unit
from ...core.camera import Camera

_KEY_SECONDS = 0.2
_SHARED = 0.6  # of a keyframe's corners: when fewer are left, the next keyframe comes early
_FEWEST_CORNERS = 12
_FREE, _FIXED, _STRIDE, _ROUNDS = 10, 5, 2, 4  # keyframes in a window, and between windows; Gauss-Newton
PIXEL_SIGMA = 0.0007  # of the picture's long side
_OUTLIER_SIGMAS = 2.0
_ACCELERATION_SIGMA, _SPEED_SIGMA = 1.5, 1.5  # m/s² and m/s: someone who walks with a camera
_ZOOM_SIGMA = 0.5  # of the log of the focal length, in a second
_HELD_SIGMA = 1e-5  # for what the camera is taken not to do
_DEPTH_SIGMA, _FARTHEST = 0.6, 200.0  # a share of the guessed inverse distance; metres
_TURN, _PLACE, _ZOOM, _UNKNOWNS = slice(0, 3), slice(3, 6), 6, 7  # of each keyframe


@dataclass(frozen=True)
class Solved:
    """`error` is what all but the worst sixth of the corners stay within, in sigmas."""

    camera: Camera
    error: float


def solve_bundle(tracks: Floats, camera: Camera, floor: Vectors, travels: bool) -> Solved | None:
    """`camera` with the motion that explains a Take's `tracks`; None if they are too few.

    One that `travels` does not zoom, and the other way round. `floor` (T, 3) points down, in the camera's
    own axes, with a length of one over its height: it gives a first guess at distances, and the scale.
    """
    times, frames = np.unique(tracks[:, 0], return_inverse=True)
    ids = np.unique(tracks[:, 1], return_inverse=True)[1]
    order = np.lexsort((ids, frames))
    frames, ids = frames[order], ids[order]
    flat = (tracks[order, 2:] - camera.centre) * [1, -1] / camera.focal[0]
    rows = np.split(np.arange(len(frames)), np.flatnonzero(np.diff(frames)) + 1)
    keys = _keyframes(times, [ids[own] for own in rows])
    if len(keys) < 2 or np.median([len(own) for own in rows]) < _FEWEST_CORNERS:
        return None
    sigma = PIXEL_SIGMA * max(camera.size) / camera.focal[0]
    bundle = _Bundle(times[keys], int(ids.max()) + 1, sigma, travels)
    floors = filters.resample(floor, camera.times, times[keys], cubic=False)
    for key, frame in enumerate(keys):
        bundle.add(ids[rows[frame]], flat[rows[frame]], floors[key])
        if key and (key % _STRIDE == 0 or key == len(keys) - 1 or key < _FREE // 2):
            bundle.adjust()
    place, zoom = (
        filters.resample(values, times[keys], times) for values in (bundle.places, np.exp(bundle.log_zooms))
    )
    turns, errors = bundle.turns_at(times, place, zoom, frames, ids, flat)
    moving = replace(camera, times=times, place=place, rotation=turns, focal=camera.focal[0] * zoom)
    return Solved(moving.at(camera.times), float(np.percentile(errors, 100 * 5 / 6)))


def _keyframes(times: Floats, corners: list[Ints]) -> list[int]:
    keys = [0]
    for frame in range(1, len(times) - 1):
        left = np.isin(corners[keys[-1]], corners[frame + 1]).mean()
        if times[frame + 1] - times[keys[-1]] > _KEY_SECONDS * 1.05 or left < _SHARED:
            keys.append(frame)
    return sorted({*keys, len(times) - 1})


def _rays(flat: Floats, zoom: Floats | float) -> Vectors:
    return unit(np.insert(flat / np.asarray(zoom)[..., None], 1, 1, axis=-1))


def _best_turns(
    own: Vectors, world: Vectors, groups: Ints, count: int, sigma: float
) -> tuple[Floats, Floats]:
    """(count, 3, 3) that take each group's `own` rays to its `world` ones, and each ray's error in sigmas."""
    weights = np.ones(len(own))
    for tolerance in (16, 4, 2, 2):
        products = (world[:, :, None] * own[:, None] * weights[:, None, None]).reshape(-1, 9)
        sums = np.column_stack([np.bincount(groups, column, count) for column in products.T])
        turns = rotations.nearest_rotation(sums.reshape(-1, 3, 3) + 1e-12 * np.eye(3))
        errors = length((turns[groups] @ own[..., None])[..., 0] - world) / sigma
        weights = 1 / (1 + (errors / tolerance) ** 2) ** 2
    return turns, errors


class _Bundle:
    """A corner is seen from a keyframe along turnᵀ (direction + nearness (anchor - place))."""

    def __init__(self, times: Floats, corners: int, sigma: float, travels: bool) -> None:
        self.times, self.sigma, self.travels = times, sigma, travels
        self.turns = np.tile(np.eye(3), (len(times), 1, 1))
        self.places, self.log_zooms = np.zeros((len(times), 3)), np.zeros(len(times))
        self.directions, self.anchors = np.zeros((corners, 3)), np.zeros((corners, 3))
        self.nearness, self.guessed_nearness = np.zeros(corners), np.zeros(corners)
        self.known: Bools = np.zeros(corners, bool)
        self.linked: Bools = np.zeros(len(times), bool)  # by corners, to the keyframe before
        self.seen: list[tuple[Ints, Floats]] = []

    def _toward(self, ids: Ints, places: Vectors) -> Vectors:
        return self.directions[ids] + self.nearness[ids, None] * (self.anchors[ids] - places)

    def add(self, ids: Ints, flat: Floats, floor: Vectors) -> None:
        """The next keyframe: it carries on at the last one's speed, turned to fit the known corners."""
        key, old = len(self.seen), self.known[ids]
        self.linked[key] = old.sum() >= _FEWEST_CORNERS / 2
        if key:
            self.turns[key] = self.turns[key - 1]
            for values in (self.places, self.log_zooms):
                steps = np.diff(self.times[max(key - 2, 0) : key + 1])
                onward = (values[key - 1] - values[max(key - 2, 0)]) * min(steps[-1] / steps[0], 1.5)
                values[key] = values[key - 1] + onward * self.linked[key]
        own = _rays(flat, np.exp(self.log_zooms[key]))
        if self.linked[key]:
            world = unit(self._toward(ids[old], self.places[key]))
            self.turns[key] = _best_turns(own[old], world, np.zeros(old.sum(), int), 1, 4 * self.sigma)[0][0]
        new = ids[~old]
        self.directions[new], self.anchors[new] = own[~old] @ self.turns[key].T, self.places[key]
        # Nothing is under the floor. What is above the horizon is taken as some eight heights away.
        self.nearness[new] = self.guessed_nearness[new] = np.maximum(own[~old] @ floor, length(floor) / 8)
        self.known[new] = True
        self.seen.append((ids, flat))

    def adjust(self) -> None:
        last = len(self.seen)
        window = slice(max(last - _FREE - _FIXED, 0), last)
        ids, counts = np.unique(np.concatenate([own for own, _ in self.seen[window]]), return_counts=True)
        ids = ids[counts > 1]
        flat, present = (
            np.zeros((last - window.start, len(ids), 2)),
            np.zeros((last - window.start, len(ids))),
        )
        for row, (own, places) in enumerate(self.seen[window]):
            kept = np.isin(own, ids)
            columns = np.searchsorted(ids, own[kept])
            flat[row, columns], present[row, columns] = places[kept], 1
        for tolerance in _OUTLIER_SIGMAS * 2.0 ** np.arange(_ROUNDS)[::-1]:
            self._step(window, max(len(flat) - _FREE, 1), ids, flat, present, tolerance)

    def _step(
        self, window: slice, fixed: int, ids: Ints, flat: Floats, present: Floats, tolerance: float
    ) -> None:
        """One Gauss-Newton step. The corners are eliminated first (the Schur complement)."""
        turns, places, zooms = self.turns[window], self.places[window], np.exp(self.log_zooms[window])
        own = self._toward(ids, places[:, None]) @ turns
        depth = np.maximum(own[..., 1:2], 0.05)
        image = own[..., ::2] / depth * zooms[:, None, None]
        residual = image - flat
        root_weight = present / self.sigma / np.sqrt(1 + (length(residual) / self.sigma / tolerance) ** 2)

        by_own = np.zeros((*present.shape, 2, 3))
        by_own[..., 0, 0] = by_own[..., 1, 2] = zooms[:, None]
        by_own[..., 1] = -image
        by_own *= (root_weight[..., None] / depth)[..., None]
        by_world = by_own @ np.swapaxes(turns, 1, 2)[:, None]
        by_camera = np.concatenate(
            [
                cross(by_own, own[:, :, None]),
                -by_world * self.nearness[ids, None, None],
                (image * root_weight[..., None])[..., None],
            ],
            -1,
        )
        by_corner = np.concatenate(
            [by_world, by_world @ (self.anchors[ids] - places[:, None])[..., None]], -1
        )
        residual = (residual * root_weight[..., None])[..., None]

        count = len(turns)
        stacked = by_corner.swapaxes(0, 1).reshape(len(ids), 2 * count, 4)
        corner_normal = stacked.swapaxes(1, 2) @ stacked
        corner_right = -stacked.swapaxes(1, 2) @ residual.swapaxes(0, 1).reshape(len(ids), 2 * count, 1)
        directions, prior = self.directions[ids], (_DEPTH_SIGMA * self.guessed_nearness[ids]) ** -2.0
        corner_normal[:, :3, :3] += directions[:, :, None] * directions[:, None] / self.sigma**2 + np.eye(3)
        corner_normal[:, 3, 3] += prior
        corner_right[:, 3, 0] += prior * (self.guessed_nearness[ids] - self.nearness[ids])
        inverse = np.linalg.inv(corner_normal)

        normal, right = self._motion_prior(window)
        rows = by_camera.reshape(count, -1, _UNKNOWNS)
        normal[range(count), :, range(count)] += rows.swapaxes(1, 2) @ rows
        right -= (rows.swapaxes(1, 2) @ residual.reshape(count, -1, 1))[..., 0]
        free = (count - fixed) * _UNKNOWNS
        links = (
            (by_camera[fixed:].swapaxes(2, 3) @ by_corner[fixed:]).swapaxes(0, 1).reshape(len(ids), free, 4)
        )
        through, plain = (m.swapaxes(0, 1).reshape(free, 4 * len(ids)) for m in (links @ inverse, links))
        change = np.linalg.solve(
            normal[fixed:, :, fixed:].reshape(free, free) - through @ plain.T + np.eye(free),
            right[fixed:].ravel() - through @ corner_right.ravel(),
        )
        moved = (inverse @ (corner_right - (change @ links)[..., None]))[..., 0]
        self.directions[ids] = unit(directions + moved[:, :3])
        self.nearness[ids] = np.maximum(self.nearness[ids] + moved[:, 3], 1 / _FARTHEST)
        change, keys = change.reshape(-1, _UNKNOWNS), slice(window.start + fixed, window.stop)
        self.turns[keys] = self.turns[keys] @ rotations.to_matrix(
            rotations.from_rotation_vector(change[:, _TURN])
        )
        self.places[keys] += change[:, _PLACE]
        self.log_zooms[keys] += change[:, _ZOOM].clip(-0.2, 0.2)

    def _motion_prior(self, window: slice) -> tuple[Floats, Floats]:
        """Normal equations, (K, 7, K, 7) and (K, 7), that keep travel and zoom slow and even."""
        seconds = np.minimum(np.diff(self.times[window]), 2 * _KEY_SECONDS)  # longer is a pause
        count = len(seconds) + 1
        speed = np.diff(np.eye(count), axis=0) / seconds[:, None]
        acceleration = np.diff(speed, axis=0) / np.maximum((seconds[1:] + seconds[:-1]) / 2, 0.1)[:, None]
        travel = speed.T @ speed / (_SPEED_SIGMA if self.travels else _HELD_SIGMA) ** 2
        travel += acceleration.T @ acceleration / _ACCELERATION_SIGMA**2
        zoom = speed.T @ speed / (_HELD_SIGMA if self.travels else _ZOOM_SIGMA) ** 2
        # Corners are dropped while the camera is still, so where none link two keyframes it has not moved.
        pauses = speed[~self.linked[window][1:]] / _HELD_SIGMA
        travel, zoom = travel + pauses.T @ pauses, zoom + pauses.T @ pauses
        normal, right = np.zeros((count, _UNKNOWNS, count, _UNKNOWNS)), np.zeros((count, _UNKNOWNS))
        normal[:, _PLACE, :, _PLACE] = travel[:, None, :, None] * np.eye(3)[:, None]
        normal[:, _ZOOM, :, _ZOOM] = zoom
        right[:, _PLACE], right[:, _ZOOM] = -travel @ self.places[window], -zoom @ self.log_zooms[window]
        return normal, right

    def turns_at(
        self, times: Floats, places: Vectors, zooms: Floats, frames: Ints, ids: Ints, flat: Floats
    ) -> tuple[Floats, Floats]:
        """(F, 4) for every frame, since a hand shakes faster than the keyframes come; and all errors."""
        known = self.known[ids]
        frames, ids, flat = frames[known], ids[known], flat[known]
        world = unit(self._toward(ids, places[frames]))
        turns, errors = _best_turns(_rays(flat, zooms[frames]), world, frames, len(times), self.sigma)
        between = filters.resample_rotations(rotations.from_matrix(self.turns), self.times, times)
        enough = np.bincount(frames, minlength=len(times)) >= _FEWEST_CORNERS / 2
        return np.where(enough[:, None], rotations.from_matrix(turns), between), errors * zooms[frames]
