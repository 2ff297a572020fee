"""Matches each further view to the main one, or says why it cannot be used."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import length
from ...core.keypoints import BODY, BODY_MIRRORED
from ...core.phantoms import without_phantoms
from ...core.settings import ReconstructSettings
from ...core.take import Take
from ...core.views import Calibrated, View
from ..body.figure import place_figure
from ..camera.solve import film
from ..prepared import Prepared, has_body, prepared
from .alone import Alone, alone_of
from .placing import Placing, placed_beside
from .sync import Match, facing_alike, matches

_MOST_TRIED, _RIVAL_MERIT = 3, 0.75  # offsets for each person; the share of the best merit that one needs
_GIVEN_SECONDS, _HEARD_SECONDS = 0.25, 0.1  # how far from the user's offset, and the sound's, ours may lie
_AS_GOOD = 1.25  # an error within this many times the least is no worse
_OTHER_OFFSET = 0.2  # seconds
# The likeness of the movements, and the error in metres that each allows. A move that is only like the other
# one, as in another take of a dance, lies between them.
_LIKENESSES, _MOST_ERRORS = (0.45, 0.6, 0.88, 0.93), (0.04, 0.05, 0.05, 0.07)
_OTHER_GAIT = 0.85  # of `Placing.unlike`: two walks are much alike, but for how the joints rise and fall
_LEG_BONES, _LEAST_SWING = slice(4, 8), 0.15  # radians
_GLIMPSE_SECONDS = 0.7  # a body that shows for less, and hardly moves, fits some moment of any longer clip
_LEAST_FACING = 0.5  # the share of the frames in which two views must agree on left and right
_SAME_ANGLE, _LEAST_ANGLE = np.radians([4, 15])


@dataclass(frozen=True)
class Joined:
    """`timed_by` says where the offset came from, and `rival` is another one that fits as well."""

    name: str
    take: Take  # as it was given, but for other shots
    view: Prepared
    alone: Alone
    match: Match
    placing: Placing
    calibrated: Calibrated | None
    timed_by: str = "the motion"
    rival: float | None = None

    @property
    def offset(self) -> float:
        return float(self.placing.other.times[0] - self.placing.main.times[0])


def longest_shot(take: Take) -> Take:
    shots = take.shots_at(take.times)
    return take.frames(shots == np.bincount(shots, take.tracked).argmax())


def joined(main: Alone, view: View, settings: ReconstructSettings) -> Joined | str:
    """The view's best match of a person and an offset, or the reason why there is none."""
    if not main.seen.any():
        return "the main input shows no body clearly"
    tried = [own for take in view.takes for own in _tried(main, view, take, settings)]
    if not tried:
        if not any(not take.exact and has_body(take) and take.tracked.any() for take in view.takes):
            return "it shows no body in a picture"
        return "it does not overlap the main clip" + (
            " at the given offset" if view.offset is not None else ""
        )
    alike = [own for own in tried if _is_same(main, own)]
    if not alike:
        # With a hidden face, the tracker may take the front for the back all through a clip.
        turned = [own for take in view.takes for own in _tried(main, view, _turned_round(take), settings)]
        alike = [own for own in turned if _is_same(main, own)]
    if not alike:
        return f"it does not show the same performance, or {_other_cause(view)}"
    alike = [own for own in alike if _is_timed(main, own)]
    if not alike:
        return "it shares too little movement with the main input to be timed. Give its offset"
    alike.sort(key=lambda own: own.placing.error)
    good = [own for own in alike if own.placing.error <= _AS_GOOD * alike[0].placing.error]
    best = max(good, key=lambda own: (own.timed_by == "the sound", own.match.merit))
    if best.placing.angle < _LEAST_ANGLE:
        if best.placing.angle < _SAME_ANGLE:
            return "it is the same clip, or was filmed from the same spot"
        return f"it is only {np.degrees(best.placing.angle):.0f} degrees from the main camera"
    rivals = [own.offset for own in good if abs(own.offset - best.offset) > _OTHER_OFFSET]
    return replace(best, rival=rivals[0]) if rivals and best.timed_by == "the motion" else best


def _other_cause(view: View) -> str:
    if view.offset is not None:
        return "the offset is wrong"
    return "the calibration is not theirs" if view.calibrated else "hardly overlaps, or is at another speed"


def _turned_round(take: Take) -> Take:
    """The body alone, with left and right exchanged, and front and back."""
    mirrored = take.select([BODY[column] for column in BODY_MIRRORED])
    world, face = mirrored.world * [1, -1, 1], 0 * take.face_confidence
    return replace(mirrored, names=BODY, world=world, face_confidence=face)


def _is_same(main: Alone, view: Joined) -> bool:
    match, placing = view.match, view.placing
    swings = length(main.directions[main.seen].std(0))[_LEG_BONES] * main.shown_bones[_LEG_BONES]
    walks = swings.min() > _LEAST_SWING
    if not match.moves:
        return placing.error < _MOST_ERRORS[1]
    if walks and placing.unlike > _OTHER_GAIT and match.likeness < _LIKENESSES[-2]:
        return False
    most = np.interp(match.likeness, _LIKENESSES, _MOST_ERRORS)
    return bool(match.likeness * match.overlap > _LIKENESSES[0] and placing.error < most)


def _is_timed(main: Alone, view: Joined) -> bool:
    shorter, longer = sorted(own.seen.sum() / own.rate for own in (main, view.alone))
    return view.match.moves or view.timed_by != "the motion" or not shorter < _GLIMPSE_SECONDS <= longer


def _tried(main: Alone, view: View, take: Take, settings: ReconstructSettings) -> list[Joined]:
    given = longest_shot(take)
    take = without_phantoms(given)[0]
    if take.exact or not has_body(take):
        return []
    ready, first = prepared(take), take.times[0]
    times = first + np.arange(round((take.times[-1] - first) * main.rate) + 1) / main.rate
    # The Focal Length setting is the main camera's.
    filmed = film(
        *ready.shot(np.arange(len(take.times)), times, main.rate), replace(settings, focal_length=0), None
    )
    alone = alone_of(place_figure(filmed, settings.smoothing), filmed.lens)
    if not alone.seen.any():
        return []
    kept = facing_alike(main.directions, main.seen, alone.directions, alone.seen, main.rate)
    if kept[alone.seen].mean() > _LEAST_FACING:
        alone = replace(alone, trust=alone.trust * kept[:, None])

    def near(offset: float | None, seconds: float) -> list[Match]:
        lag = ((offset or 0) + main.camera.times[0] - first) * main.rate
        lags = (lag - seconds * main.rate, lag + seconds * main.rate)
        ours, theirs = (own.directions[:, main.shown_bones & alone.shown_bones] for own in (main, alone))
        return matches(ours, main.seen, theirs, alone.seen, main.rate, lags)

    if view.offset is not None:
        found = [(match, "the given one") for match in near(view.offset, _GIVEN_SECONDS)[:1]]
    else:
        every = near(None, np.inf)[:_MOST_TRIED]
        found = [
            (own, "the motion")
            for own in every
            if own is every[0] or own.merit > _RIVAL_MERIT * every[0].merit
        ]
        if view.heard_offset is not None:
            found += [(match, "the sound") for match in near(view.heard_offset, _HEARD_SECONDS)[:1]]
    return [
        Joined(
            view.name,
            given,
            ready,
            alone,
            match,
            placed_beside(main, alone, match, view.calibrated),
            view.calibrated,
            by,
        )
        for match, by in found
    ]
