"""Joins sightings into people, and ranks them.

Sightings first join into visits, mostly by where they are. A visit ends at a cut, or when the person has been
out of sight for a second. Visits then join into people by what they wear, judged over the whole visit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.arrays import Floats, length
from ..core.keypoints import BODY
from ..core.take import CONFIDENCE, IMAGE
from .sightings import Sighting, clothing_difference, patch_differences

MOST_PEOPLE = 50  # in a clip
_NEW_PERSON_COST = 1.0
_LIMBS = slice(BODY.index("left_shoulder"), BODY.index("left_heel"))
_LIVELY = 0.04  # crop sides that the limbs move by in someone who counts double
_TWO_PLACES = 0.12  # crop sides apart at one time: not the same person
_FRAMES_TOGETHER, _TWO_TRUNKS = 3, 0.035  # seen in so many of the same frames, two people may be this near
_TOGETHER = 0.25  # seconds within which sightings start together
_LONGEST_GAP = 1.0  # seconds within a visit
_FASTEST = 1.5  # crop sides a second, at which someone may have got somewhere else unseen
_REAL_QUALITY, _REAL_SECONDS = 0.5, 0.6  # a person is seen at least so well for so long
_MOST_COMPARED = 8  # sightings of each visit
_WELL_KNOWN = 8  # clear sightings, from which hair, sleeves and shoes can be trusted
_OTHER_DETAIL, _OTHER_GLIMPSED_DETAIL = 0.8, 1.5  # two patches this unlike make another person
_LONG_ABSENCE = 30.0  # seconds, after which one such patch is enough: a stranger is then as likely
_SAME_CLOTHES, _SAME_OVERALL = 0.8, 0.6  # across a cut: trunk and thighs alone, or all patches


@dataclass
class Person:
    sightings: list[Sighting]  # by their start
    clothing: Floats  # as seen lately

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

    @property
    def start(self) -> float:
        return float(self.sightings[0].times[0])

    @property
    def end(self) -> float:
        return float(self.sightings[-1].times[-1])

    @property
    def clear_sightings(self) -> list[Sighting]:
        return [s for s in self.sightings if s.quality >= _REAL_QUALITY] or self.sightings

    def add(self, later: "Person") -> None:
        self.sightings += later.sightings
        self.sightings.sort(key=lambda sighting: sighting.times[0])
        share = max(len(later.sightings) / len(self.sightings), 0.1)
        blended = self.clothing + share * (later.clothing - self.clothing)
        self.clothing = np.where(np.isfinite(blended), blended, np.fmax(self.clothing, later.clothing))


def group_people(sightings: list[Sighting], duration: float, cuts: Floats | None = None) -> list[Person]:
    """The people in a clip, the main one first. `cuts` are the times at which new shots begin."""
    cuts = np.zeros(0) if cuts is None else cuts
    visits = _joined([Person([s], s.clothing) for s in sightings], partial(_cost_of_staying, cuts))
    people = _joined(visits, partial(_cost_of_returning, cuts))
    real = [person for person in people if _is_real(person, duration)]
    return sorted(real, key=lambda person: -person.prominence)[:MOST_PEOPLE]


def _joined(parts: list[Person], cost_of: Callable[[Person, Person], float]) -> list[Person]:
    """Each part is added to the earlier one that it costs least to follow, unless a new person costs less."""
    people: list[Person] = []
    waiting = sorted(parts, key=lambda part: part.start, reverse=True)
    while waiting:
        # Parts that start together compete, so that the best match is made first.
        batch = [waiting.pop()]
        while waiting and waiting[-1].start < min(batch[0].start + _TOGETHER, *(p.end for p in batch)) + 1e-9:
            batch.append(waiting.pop())
        candidates = sorted(people, key=lambda person: -person.end)[:MOST_PEOPLE]
        while batch:
            pairs = [
                (cost_of(p, part), i, j) for i, p in enumerate(candidates) for j, part in enumerate(batch)
            ]
            cost, who, which = min(pairs, default=(np.inf, 0, 0))
            part = batch.pop(which)
            if cost < _NEW_PERSON_COST:
                candidates[who].add(part)
            else:
                people.append(part)
                candidates.append(part)
    return people


def _is_cut_between(cuts: Floats, earlier: Sighting, later: Sighting) -> bool:
    return bool(((cuts > earlier.times[-1]) & (cuts <= later.times[0])).any())


def _cost_of_staying(cuts: Floats, visit: Person, part: Person) -> float:
    """`part` is one sighting."""
    last, sighting = visit.sightings[-1], part.sightings[0]
    gap = sighting.times[0] - last.times[-1]
    if gap > _LONGEST_GAP or _is_cut_between(cuts, last, sighting):
        return np.inf
    # A newcomer is followed back in time, so their first frames may repeat ones that we have.
    nearest = int(np.abs(sighting.times - last.times[-1]).argmin())
    size = (last.sizes[-1] + sighting.sizes[nearest]) / 2
    moved = float(length(sighting.centres[nearest] - last.centres[-1]) / size)
    side_by_side = np.isin(sighting.times, last.times).sum() >= _FRAMES_TOGETHER
    if gap <= 0 and moved > (_TWO_TRUNKS if side_by_side else _TWO_PLACES):
        return np.inf  # two places at once
    grown = abs(np.log(sighting.sizes[nearest] / last.sizes[-1]))
    looks = min(clothing_difference(known, sighting.clothing) for known in (visit.clothing, last.clothing))
    looks = min(looks, 1.5)  # patterned clothes change colour as a body turns; staying put says more
    return float(0.4 * moved / (0.15 + 0.8 * max(gap, 0)) + 0.5 * grown + 0.4 * looks + 0.2 * max(gap, 0))


def _cost_of_returning(cuts: Floats, person: Person, visit: Person) -> float:
    known, new = person.clear_sightings, visit.clear_sightings
    last, first = known[-1], new[0]
    gap = float(first.times[0] - last.times[-1])
    if gap <= 0:
        return np.inf  # in view together
    # Each view against the most alike, since a front and a back may differ.
    nearest = [min(clothing_difference(a, b) for a in _some_clothing(known)) for b in _some_clothing(new)]
    looks = float(np.quantile(nearest, 0.25))
    details = patch_differences(_usual_clothing(known), _usual_clothing(new))
    details = details[np.isfinite(details)]
    if _is_cut_between(cuts, last, first):
        # Another camera changes colours, and place says nothing. The details settle close cases.
        overall = float(details.mean()) if len(details) else 0.5
        return min(looks / _SAME_CLOTHES, overall / _SAME_OVERALL) + 0.1 * overall
    unlike = _OTHER_DETAIL if min(len(known), len(new)) >= _WELL_KNOWN else _OTHER_GLIMPSED_DETAIL
    if (details > unlike).sum() >= (1 if gap > _LONG_ABSENCE else 2):
        return np.inf
    moved = length(first.centres[0] - last.centres[-1]) / ((first.sizes[0] + last.sizes[-1]) / 2)
    return float(0.5 + 0.8 * looks + 0.3 * max(moved / gap - _FASTEST, 0))


def _some_clothing(sightings: list[Sighting]) -> list[Floats]:
    rows = np.linspace(0, len(sightings) - 1, min(len(sightings), _MOST_COMPARED)).astype(int)
    return [sightings[row].clothing for row in rows]


def _usual_clothing(sightings: list[Sighting]) -> Floats:
    """(P, 3) medians; NaN for a patch that was only glimpsed."""
    colours = np.ma.masked_invalid([sighting.clothing for sighting in sightings])
    glimpsed = colours.count(0) < min(2, len(sightings))
    return np.where(glimpsed, np.nan, np.ma.median(colours, 0).filled(np.nan))


def _is_real(person: Person, duration: float) -> bool:
    """The detector also fires on chairs and coats, but briefly and with little certainty."""
    good = [s for s in person.sightings if s.quality >= _REAL_QUALITY]
    return bool(good and sum(np.ptp(s.times) + 0.05 for s in good) >= min(_REAL_SECONDS, duration / 3))
