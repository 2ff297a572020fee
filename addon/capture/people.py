"""Joins sightings into people, by where they are and what they wear, and ranks them."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, length
from ..core.keypoints import BODY
from ..core.take import CONFIDENCE, IMAGE
from .sightings import Sighting, clothing_difference

MOST_PEOPLE = 50  # in a clip
_NEW_PERSON_COST = 1.0
_LIMBS = slice(BODY.index("left_shoulder"), BODY.index("left_heel"))
_LIVELY = 0.04  # crop sides that the limbs move by in someone who counts double
_TWO_PLACES = 0.12  # crop sides apart at one time: not the same person
_TOGETHER = 0.25  # seconds within which sightings start together
_REAL_QUALITY, _REAL_SECONDS = 0.5, 0.6  # a person is seen at least so well for so long


@dataclass
class Person:
    sightings: list[Sighting]
    clothing: Floats

    @property
    def prominence(self) -> float:
        """Large, clear and long in view. Someone who moves is likelier the subject than an onlooker."""
        seen = sum(s.sizes.mean() * s.quality**2 * (np.ptp(s.times) + 0.1) for s in self.sightings)
        shapes = np.array([s.points[0, _LIMBS, IMAGE] / s.sizes[0] for s in self.sightings])
        liveliness = float(length((shapes - shapes.mean(1, keepdims=True)).std(0)).mean())
        return float(seen * (1 + min(liveliness / _LIVELY, 1)))

    @property
    def portrait(self) -> bytes:
        return max(self.sightings, key=lambda s: s.quality * s.points[0, :, CONFIDENCE].mean()).portrait

    def cost_of(self, sighting: Sighting) -> float:
        last = self.sightings[-1]
        # A newcomer is followed back in time, so their first frames may repeat ones that we have.
        nearest = int(np.abs(sighting.times - last.times[-1]).argmin())
        gap = sighting.times[0] - last.times[-1]
        size = (last.sizes[-1] + sighting.sizes[nearest]) / 2
        moved = float(length(sighting.centres[nearest] - last.centres[-1]) / size)
        grown = abs(np.log(sighting.sizes[nearest] / last.sizes[-1]))
        looks = min(clothing_difference(known, sighting.clothing) for known in (self.clothing, last.clothing))
        if gap <= 0 and moved > _TWO_PLACES:
            return np.inf  # two places at once
        if gap > 1:
            return float(0.5 + 0.8 * looks + 0.3 * max(moved / gap - 1.5, 0))
        looks = min(looks, 1.5)  # patterned clothes change colour as a body turns; staying put says more
        return float(0.4 * moved / (0.15 + 0.8 * max(gap, 0)) + 0.5 * grown + 0.4 * looks + 0.2 * max(gap, 0))

    def add(self, sighting: Sighting) -> None:
        self.sightings.append(sighting)
        share = max(1 / len(self.sightings), 0.1)
        blended = self.clothing + share * (sighting.clothing - self.clothing)
        self.clothing = np.where(np.isfinite(blended), blended, np.fmax(self.clothing, sighting.clothing))


def group_people(sightings: list[Sighting], duration: float) -> list[Person]:
    """The people in a clip, the main one first."""
    people: list[Person] = []
    waiting = sorted(sightings, key=lambda s: s.times[0], reverse=True)
    while waiting:
        # Sightings that start together compete, so that the best match is made first.
        batch = [waiting.pop()]
        while (
            waiting
            and waiting[-1].times[0]
            < min(batch[0].times[0] + _TOGETHER, *(s.times[-1] for s in batch)) + 1e-9
        ):
            batch.append(waiting.pop())
        candidates = sorted(people, key=lambda p: -p.sightings[-1].times[-1])[:MOST_PEOPLE]
        while batch:
            pairs = [(p.cost_of(s), i, j) for i, p in enumerate(candidates) for j, s in enumerate(batch)]
            cost, who, which = min(pairs, default=(np.inf, 0, 0))
            sighting = batch.pop(which)
            if cost < _NEW_PERSON_COST:
                candidates[who].add(sighting)
            else:
                people.append(Person([sighting], sighting.clothing))
                candidates.append(people[-1])
    real = [person for person in people if _is_real(person, duration)]
    return sorted(real, key=lambda person: -person.prominence)[:MOST_PEOPLE]


def _is_real(person: Person, duration: float) -> bool:
    """The detector also fires on chairs and coats, but briefly and with little certainty."""
    good = [s for s in person.sightings if s.quality >= _REAL_QUALITY]
    return bool(good and sum(np.ptp(s.times) + 0.05 for s in good) >= min(_REAL_SECONDS, duration / 3))
