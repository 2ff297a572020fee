"""All that is known of one shot, as the terms of the fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core import filters, rotations
from ...core.arrays import (
    UP,
    Bools,
    Floats,
    Quaternions,
    Vectors,
    across,
    length,
    unit,
    weighted_median,
)
from ..camera.movement import Travel
from . import points as p
from .contacts import foot_roll
from .fit import fit
from .hints import Hints
from .lifter import Lifted
from .observations import Observations
from .terms.base import MID_HIPS, Term
from .terms.camera import CarriedCamera, SolvedPath
from .terms.dynamics import HipsVelocity, SmoothHips, SmoothLimbs
from .terms.floor import PlantedFeet
from .terms.picture import FREE_PLACE_SIGMA, PLACE_SIGMA, NearPlace, OnRays
from .terms.skeleton import BONES, BoneDirections, BoneLengths, OneWayHinges

_TRUNK_SIGMAS = (0.1, 0.12, 0.05)  # radians: of the lifter's shoulder line, hip line and trunk
_LEAST_SMOOTHING = 0.05  # without any, a joint that is hidden has nothing to hold it
_TRUNK_SECONDS = 0.15  # a blur of its length
_DISTANCE_CUTOFF = 1.0  # Hz
_HIDDEN_FOOT = 0.1  # the weight of a contact that is only guessed


@dataclass(frozen=True)
class Sighting:
    """One of several cameras: the fields of `OnRays`, but with its (T, 3) `offset` from the main camera."""

    rays: Vectors
    trust: Floats
    offset: Vectors

    def turned(self, turn: Quaternions) -> "Sighting":
        return Sighting(rotations.rotate(turn, self.rays), self.trust, rotations.rotate(turn, self.offset))


def joint_rays(observed: Observations, lifted: Lifted) -> Vectors:
    """(T, FITTED, 3) from the camera toward each joint."""
    rays = observed.rays[:, : p.FITTED].copy()
    # The tracker marks hips and shoulders on the clothes. The lifter knows where the joints are from those.
    rays[:, p.TRUNK] = unit(lifted.points[:, p.TRUNK] + lifted.root[:, None])
    return rays


@dataclass(frozen=True)
class Evidence:
    """In level axes and metres. `planted` is (T, 2, 2), each foot's heel and ball.

    With several cameras, `sightings` has the rays of each, the main one first.
    """

    observed: Observations
    lifted: Lifted
    planted: Bools
    travel: Travel
    smoothing: float
    hints: Hints
    sightings: tuple[Sighting, ...] = ()

    def turned(self, turn: Quaternions) -> "Evidence":
        observed, lifted = self.observed.turned(turn), self.lifted.turned(turn)
        sightings = tuple(own.turned(turn) for own in self.sightings)
        return replace(self, observed=observed, lifted=lifted, sightings=sightings)

    def from_place(self, place: Vectors) -> "Evidence":
        """With the camera on another (T, 3) path."""
        return replace(self, observed=self.observed.through(replace(self.observed.camera, place=place)))

    def first_fit(self) -> tuple[Vectors, "Evidence"]:
        """From the lifter's body, at a steadied distance."""
        root, rate, weights = self.lifted.root, self.observed.rate, self.observed.clearness
        weights = np.where(self.observed.seen.any(1), weights / weights.max(), 1)
        distance = filters.smooth_series(length(root), weights, filters.stiffness_for(_DISTANCE_CUTOFF, rate))
        root, place = unit(root) * distance[:, None], self.observed.camera.place
        if self.travel is Travel.STEPS:
            place = across(np.cumsum(self.lifted.velocity, 0) / rate - filters.blur(root, rate / 2), UP)
        return self.from_place(place).fit(
            self.lifted.points[:, : p.FITTED] + (root + place)[:, None], rounds=2
        )

    def fit(self, start: Vectors, rounds: int, more: Sequence[Term] = ()) -> tuple[Vectors, "Evidence"]:
        """(T, FITTED, 3) joints, and the evidence with the camera where the fit has put it."""
        terms = [*self._terms(start), *more]
        if self.travel is Travel.NONE:
            return fit(terms, start, rounds), self
        solved = fit(terms, np.hstack([start, self.observed.camera.place[:, None]]), rounds)
        return solved[:, : p.FITTED], self.from_place(solved[:, p.FITTED])

    def _terms(self, start: Vectors) -> list[Term]:
        """The objective, but for the floor, whose height a first fit has to find."""
        observed, lifted, smoothing = self.observed, self.lifted, max(self.smoothing, _LEAST_SMOOTHING)
        rate, place, down = observed.rate, observed.camera.place, self.planted.any(2)
        bones, sight, stands = (
            self.bones(),
            unit(MID_HIPS @ start - place[:, None]),
            self.travel is Travel.NONE,
        )
        sure = observed.seen[:, p.ANKLES].any(1, keepdims=True) | (self.hints.feet > 0)
        held: Floats = down * np.where(sure, 1, _HIDDEN_FOOT)
        terms = [
            OnRays(self.rays(), observed.confidence[:, : p.FITTED], place if stands else None),
            *(OnRays(own.rays, own.trust, place + own.offset) for own in self.sightings[1:]),
            NearPlace(MID_HIPS @ start, PLACE_SIGMA if stands else FREE_PLACE_SIGMA),
            BoneLengths(length(bones)),
            BoneDirections(bones, np.column_stack([lifted.sigma, np.tile(_TRUNK_SIGMAS, (len(start), 1))])),
            OneWayHinges(),
            SmoothLimbs(sight, rate, smoothing, self.hints.smoothing),
            SmoothHips(sight, ~down.any(1) * 1.0, rate, smoothing),
            HipsVelocity(lifted.velocity, rate),
            PlantedFeet(held, foot_roll(lifted, self.planted, rate)[1], rate),
        ]
        if not stands:
            terms.append(
                SolvedPath(place, sight, rate) if self.travel is Travel.SOLVED else CarriedCamera(rate)
            )
        return terms

    def rays(self) -> Vectors:
        """(T, FITTED, 3) from the camera toward each joint."""
        return self.sightings[0].rays if self.sightings else joint_rays(self.observed, self.lifted)

    def bones(self) -> Vectors:
        """(T, 11, 3) the lifter's BONES at the performer's own lengths, which are the same on both sides."""
        observed, bones = self.observed, BONES @ self.lifted.points[:, : p.FITTED]
        sizes = np.array([weighted_median(size, observed.clearness) for size in length(bones).T])
        sizes[:8] = np.repeat(sizes[:8].reshape(4, 2).mean(1), 2)
        trunk = filters.blur(length(bones[:, -1]), _TRUNK_SECONDS * observed.rate)
        sizes = np.column_stack([np.tile(sizes[:-1], (len(bones), 1)), trunk])
        return unit(bones) * sizes[..., None]

    def misfit(self, x: Vectors) -> Floats:
        """(T, FITTED) metres between the joints and where they were seen, times the trust in that."""
        miss = length(across(x - self.observed.camera.place[:, None], self.rays()))
        return miss * self.observed.confidence[:, : p.FITTED]
