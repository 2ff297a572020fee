"""Finds where a second camera stands, its lens and its clock, from the body that both cameras see.

The rays to each joint must meet, and the bones between those meetings must keep their lengths. Two views
of one person leave the angle between the cameras and the lenses loose, so each view's own 3D is a prior.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import UP, Floats, Ints, Vectors, across, angle_between, cross, dot, length, unit
from ...core.camera import Camera
from ...core.views import Calibrated
from ..body import points as p
from ..body.terms.skeleton import BONES
from .alone import Alone
from .sync import Match

_MOST_FRAMES, _ROUNDS = 120, 7
_FRESH_RATE = 4.0  # frames a second that have errors of their own
_GAP_SIGMA, _LENGTH_SIGMA, _DIRECTION_SIGMA = 0.02, 0.025, 0.3  # m; m; radians, with its bias allowed for
_TRUNK_TRUST = 0.5  # hips and shoulders are marked on the clothes, and differently from each side
_TOLERANCE = 2.0  # sigmas at which a residual has half of its weight
_BUILD_SIGMA, _SIZE_SIGMA = 0.03, 0.001  # m: of each bone from its length in one view; of the leg's
_TILT_SIGMA, _PLACE_SIGMA, _LAG_SIGMA = np.radians(4), 1.0, 1.5  # between the views' verticals; m; frames
_PATH_SECONDS = 0.5  # a blur
_TURN, _SHIFT, _OWN_LENS, _MAIN_LENS, _LAG, _UNKNOWNS = slice(0, 3), slice(3, 6), 6, 7, 8, 9
_HELD = 1e-5  # the sigma of what is known


@dataclass(frozen=True)
class Placing:
    """Both cameras have a frame for each of the main view's, and stand in its space.

    up      the other view's vertical there
    gap     metres by which the rays to a joint typically miss each other
    strain  metres by which a bone's length typically varies
    unlike  the share of the joints' up and down movement in which the pictures differ
    angle   radians between the two lines of sight
    """

    main: Camera
    other: Camera
    up: Vectors
    gap: float
    strain: float
    unlike: float
    angle: float

    @property
    def error(self) -> float:
        return float(np.hypot(self.gap, self.strain))


def met(origins: Vectors, rays: Vectors, weights: Floats, guess: Vectors) -> Vectors:
    """(..., 3) points nearest to their rays, whose first axis is the view. `guess` settles parallel ones."""
    blocks = weights[..., None, None] * (np.eye(3) - rays[..., :, None] * rays[..., None, :])
    pull = 1e-3 * weights.sum(0)[..., None, None] + 1e-9
    right = (blocks @ origins[..., None]).sum(0) + pull * guess[..., None]
    return np.linalg.solve(blocks.sum(0) + pull * np.eye(3), right)[..., 0]


def placed_beside(main: Alone, other: Alone, match: Match, calibrated: Calibrated | None = None) -> Placing:
    pair = _Pair(main, other, match, calibrated)
    values = np.zeros(_UNKNOWNS)
    for number in range(_ROUNDS):
        residuals, robust = pair.residuals(values)
        # Far from the answer everything looks like an outlier.
        tolerance = _TOLERANCE * max(4 / 2**number, 1)
        weights = 1 / (1 + robust * (residuals / tolerance) ** 2) * np.where(robust, pair.share, 1)
        slopes = np.column_stack(
            [(pair.residuals(values + step)[0] - residuals) / 1e-4 for step in np.eye(_UNKNOWNS) * 1e-4]
        )
        normal = slopes.T * weights @ slopes + np.diag(pair.sigmas**-2)
        step = np.linalg.solve(normal, slopes.T * weights @ residuals + values / pair.sigmas**2)
        values -= step / max(np.abs(step[:_LAG]).max() / 0.4, 1)
    return pair.placing(values)


class _Pair:
    """The unknowns are changes to a first guess, which lays one view's body over the other's."""

    def __init__(self, main: Alone, other: Alone, match: Match, calibrated: Calibrated | None) -> None:
        self.main, self.other, self.calibrated = main, other, calibrated is not None
        self.times = other.camera.times[0] + match.lag / other.rate + np.arange(len(main.joints)) / main.rate
        shared = main.seen & (other.at(other.seen * 1.0, self.times) > 0.99) & other.covers(self.times)
        rows = np.flatnonzero(shared if shared.any() else main.seen)
        self.rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_FRAMES)).astype(int)]
        self.share = min(_FRESH_RATE * len(rows) / main.rate / len(self.rows), 1.0)
        self.turn = rotations.about(UP, match.yaw)
        joints = rotations.rotate(self.turn, other.at(other.joints, self.times))
        self.centre = main.joints[self.rows].mean((0, 1))
        apart = (main.joints - joints).mean(1)
        if main.travels or other.travels:  # their paths drift, so only the body ties them together
            shift = filters.blur(
                filters.fill_gaps(apart, np.isin(np.arange(len(apart)), rows)), _PATH_SECONDS * main.rate
            )
        else:
            shift = np.median(apart[rows], 0)
        start = other.camera.at(self.times)
        self.start = replace(
            start,
            place=rotations.rotate(self.turn, start.place) + shift,
            rotation=rotations.multiply(self.turn, start.rotation),
        )
        self.sigmas = np.array(
            [1.0] * 3 + [_PLACE_SIGMA] * 3 + [other.lens_sigma, main.lens_sigma, _LAG_SIGMA]
        )
        if calibrated:
            self._start_from(calibrated)
        self.directions = unit(unit(BONES @ main.joints) + unit(BONES @ joints))[self.rows]
        self.build = np.median(length(BONES @ np.vstack([main.joints[self.rows], joints[self.rows]])), 0)
        self.trust = (main.trust * other.at(other.trust, self.times))[self.rows] ** 0.5
        self.trust[:, p.TRUNK] *= _TRUNK_TRUST
        self.bone_trust = np.min(np.where(BONES != 0, self.trust[:, None], 1), -1)

    def _start_from(self, calibrated: Calibrated) -> None:
        """Only the distance between the cameras is left to find, since the figure has a size of its own."""
        main = self.main.camera
        self.baseline = rotations.rotate(main.rotation[0], unit(calibrated[1]))
        rotation = rotations.multiply(main.rotation, calibrated[0])
        self.turn = rotations.multiply(rotation[0], rotations.inverse(self.other.camera.rotation[0]))
        place = main.place + self.baseline * length(self.start.place[0] - main.place[0])
        self.start = replace(self.start, place=place, rotation=rotation)
        self.sigmas[[0, 1, 2, 4, 5, _OWN_LENS, _MAIN_LENS]] = _HELD

    def cameras(self, values: Floats, rows: Ints | slice) -> tuple[Camera, Camera]:
        """A longer lens stands further off, so that the body keeps its size in the picture."""
        main, other = (_frames(camera, rows) for camera in (self.main.camera, self.start))
        turn, (own_lens, main_lens) = (
            rotations.from_rotation_vector(values[_TURN]),
            np.exp(values[[_OWN_LENS, _MAIN_LENS]]),
        )
        shift = values[_SHIFT][0] * self.baseline if self.calibrated else values[_SHIFT]
        return (
            replace(
                main, place=self.centre + (main.place - self.centre) * main_lens, focal=main.focal * main_lens
            ),
            replace(
                other,
                times=other.times + values[_LAG] / self.main.rate,
                place=self.centre + rotations.rotate(turn, other.place - self.centre) * own_lens + shift,
                rotation=rotations.multiply(turn, other.rotation),
                focal=other.focal * own_lens,
            ),
        )

    def _misses(self, values: Floats) -> tuple[Floats, Floats, Floats, Vectors]:
        """Each joint's gap; each bone's change of length, usual length, and direction."""
        main, other = self.cameras(values, self.rows)
        rays = np.stack(
            [
                main.rays(self.main.pixels[self.rows]),
                other.rays(self.other.at(self.other.pixels, other.times)),
            ]
        )
        origins = np.stack([main.place, other.place])[:, :, None]
        joints = met(origins, rays, np.ones(rays.shape[:-1]), self.main.joints[self.rows])
        baseline = unit(origins[1] - origins[0])
        # Measured across the plane of the cameras and the joint, so that it has a sign.
        normal = unit(cross(baseline, joints - origins[0]))
        gaps = dot(across(joints - origins[0], rays[0]) - across(joints - origins[1], rays[1]), normal)
        bones = BONES @ joints
        weights = self.bone_trust**2 + 1e-9
        usual = (length(bones) * weights).sum(0) / weights.sum(0)
        usual[:8] = np.repeat(usual[:8].reshape(4, 2).mean(1), 2)
        return gaps, length(bones) - usual, usual, unit(bones)

    def _up(self, values: Floats) -> Vectors:
        return rotations.rotate(
            rotations.multiply(rotations.from_rotation_vector(values[_TURN]), self.turn), UP
        )

    def residuals(self, values: Floats) -> tuple[Floats, Floats]:
        """In sigmas; and 1 for those of one frame, which may be outliers."""
        gaps, strains, usual, directions = self._misses(values)
        shown = self.bone_trust.mean(0)
        framed = [
            gaps * self.trust / _GAP_SIGMA,
            strains * self.bone_trust / _LENGTH_SIGMA,
            (directions - self.directions) * self.bone_trust[..., None] / _DIRECTION_SIGMA,
        ]
        size = (
            ((usual - self.build) * shown).sum() / max((self.build * shown).sum(), 1e-6) * humanoid.LEG_LENGTH
        )
        whole = [
            (usual - self.build) * shown / _BUILD_SIGMA,
            np.array(size / _SIZE_SIGMA),
            self._up(values)[:2] / _TILT_SIGMA,
        ]
        framed_flat, whole_flat = (np.concatenate([v.ravel() for v in own]) for own in (framed, whole))
        return np.r_[framed_flat, whole_flat], np.r_[np.ones(len(framed_flat)), np.zeros(len(whole_flat))]

    def placing(self, values: Floats) -> Placing:
        gaps, strains, _, _ = self._misses(values)
        main, other = self.cameras(values, slice(None))
        hips = self.main.joints[self.rows].mean(1)
        angle = np.median(angle_between(hips - main.place[self.rows], hips - other.place[self.rows]))
        trust = self.trust**2 + 1e-9
        changing, moving = (
            _typical(own - np.average(own, 0, trust), self.trust)
            for own in (gaps, self.main.joints[self.rows, :, 2])
        )
        gap, strain = _typical(gaps, self.trust), _typical(strains[:, :8], self.bone_trust[:, :8])
        return Placing(main, other, self._up(values), gap, strain, changing / (moving + 1e-6), float(angle))


def _frames(camera: Camera, rows: Ints | slice) -> Camera:
    return replace(
        camera, **{name: getattr(camera, name)[rows] for name in ("times", "place", "rotation", "focal")}
    )


def _typical(errors: Floats, trust: Floats) -> float:
    """The mean size, with no error counting for more than 20 cm."""
    return float(np.average(np.minimum(np.abs(errors), 0.2), weights=trust**2 + 1e-9))
