"""When feet are planted and other parts rest: the lifter's opinion, checked against the picture."""

import numpy as np

from ...core import filters, humanoid
from ...core.arrays import Bools, Floats, Vectors, across, length, runs, smoothstep, unit
from ...core.contacts import steady
from . import points as p
from .lifter import Lifted
from .observations import Observations
from .terms.floor import RESTING_POINTS

# A planted foot looks slower than this in the picture, the tracker's jitter included. Each m/s more or less
# changes the log of its odds by _ODDS_PER_SPEED: speed can veto a contact, but hardly make one.
_PLANTED_SPEED, _ODDS_PER_SPEED, _SPEED_ODDS_RANGE = 0.25, 7, (-9, 1)
_CARRIED_SHARE = 0.3  # of a travelling camera's own speed, which is the error in allowing for it
_DISTANCE_SECONDS, _SPEED_SECONDS, _SOLE_SECONDS = 0.2, 0.05, 0.04  # blurs
_GROUNDED, _CARRYING_ODDS = (0.4, 0.8), 4.0  # the sum of both feet's chances; log odds
_SHORTEST_REST = 0.2  # seconds
_PEAK_SECONDS, _LEAST_PEAK, _PEAK_HEIGHT = 0.15, (0.05, 0.15), 2.0  # to either side; chances
_SURE_PEAK = (0.7, 0.9)
_WALKING_STANCE = 0.3  # seconds, which no runner's lasts
_SHORTEST_FLIGHT, _NOT_FLYING = 0.18, 0.35  # seconds; the sum of both feet's chances, near 0 in a jump


def planted_feet(lifted: Lifted, observed: Observations, by_picture: bool) -> Bools:
    """(T, 2, 2) heel and ball. `by_picture`: the camera's path is known, so a planted foot looks still."""
    chances = lifted.contacts if by_picture else _sharpened(lifted.contacts, observed.rate)
    odds, seen = _log_odds(chances), observed.seen[:, p.ANKLES]
    if by_picture:
        rays = observed.rays
        heels = rays[:, p.ANKLES] + rays[:, p.HEELS] * observed.seen[:, p.HEELS, None]
        balls = np.where(observed.seen[:, p.TOES, None], rays[:, p.TOES], rays[:, p.ANKLES])
        feet = unit(np.stack([heels, balls], 2)).reshape(-1, 4, 3)
        odds = (
            odds
            + _stillness(feet, lifted.points[:, p.ANKLES].repeat(2, 1), lifted, observed).reshape(odds.shape)
            * seen[..., None]
        )
    # Unless the body is in the air, one foot carries it: the likelier one gets the benefit of the doubt.
    best = odds.max(2)
    carries = (best > best[:, ::-1]) * smoothstep(lifted.contacts.max(2).sum(1), *_GROUNDED)[:, None]
    odds = odds + _CARRYING_ODDS * carries[..., None] * (odds > best[..., None] - 1)
    shown = seen.any(1)
    return _never_airborne(
        steady((odds > 0) & shown[:, None, None], observed.rate), lifted.contacts, shown, observed.rate
    )


def _sharpened(chances: Floats, rate: float) -> Floats:
    """A runner's contact is too brief for the lifter to be sure of any one frame, so each peak is raised."""
    peaks = filters.windows(chances.max(2), round(_PEAK_SECONDS * rate)).max(-1)
    alone = 1 - filters.windows(chances.max(2)[:, ::-1], round(_PEAK_SECONDS * rate / 2)).max(-1)
    brief = smoothstep(peaks, *_LEAST_PEAK) * (1 - smoothstep(peaks, *_SURE_PEAK)) * alone
    return chances * (1 + brief * (_PEAK_HEIGHT / np.maximum(peaks, 1e-3) - 1))[..., None]


def _never_airborne(planted: Bools, chances: Floats, shown: Bools, rate: float) -> Bools:
    """A walker always has a foot down: in a gap between long stances, it is the likelier one."""
    planted, down = planted.copy(), planted.any(2)
    long = np.column_stack([filters.without_short(own, _WALKING_STANCE * rate) for own in down.T]).any(1)
    walking = filters.windows(long | ~shown, round(_WALKING_STANCE * rate)).any(-1)
    likelier = filters.blur(chances.max(2), _SOLE_SECONDS * rate).argmax(1)
    for start, end in runs(~down.any(1) & shown):
        rows = np.arange(start, end)
        flies = len(rows) > _SHORTEST_FLIGHT * rate and chances[rows].max(2).sum(1).mean() < _NOT_FLYING
        if walking[[max(start - 1, 0), min(end, len(shown) - 1)]].all() and not flies:
            planted[rows, likelier[rows], chances[rows, likelier[rows]].argmax(1)] = True
    # The next heel lands before the last toe leaves.
    down = planted.any(2)
    planted[:-1, :, 0] |= down[1:] & ~down[:-1] & (down[:-1] & ~down[1:])[:, ::-1] & walking[1:, None]
    return planted


def resting_parts(lifted: Lifted, observed: Observations, by_picture: bool) -> Bools:
    """(T, 9) for `motion.RESTING`."""
    odds = _log_odds(lifted.rests)
    if by_picture:
        rays, points = (RESTING_POINTS @ v[:, : p.FITTED] for v in (observed.rays, lifted.points))
        seen = observed.seen[:, : p.FITTED] @ RESTING_POINTS.T > 0.9
        odds[:, : len(RESTING_POINTS)] += _stillness(unit(rays), points, lifted, observed) * seen
    frames = min(_SHORTEST_REST * observed.rate, len(odds))
    return np.column_stack(
        [filters.without_short(flags, frames) for flags in steady(odds > 0, observed.rate).T]
    )


def _log_odds(chance: Floats) -> Floats:
    chance = np.clip(chance, 0.01, 0.99)
    return np.log(chance / (1 - chance))


def _stillness(rays: Vectors, points: Vectors, lifted: Lifted, observed: Observations) -> Floats:
    """(T, K) log odds, from how fast K points move across their `rays`. `points` are about the hips."""
    if len(rays) < 2:
        return np.full(rays.shape[:2], _SPEED_ODDS_RANGE[1], float)
    rate = observed.rate
    distance = length(filters.blur(lifted.root[:, None] + points, _DISTANCE_SECONDS * rate))
    turning, carried = (
        np.gradient(filters.blur(v, _SPEED_SECONDS * rate), axis=0) * rate
        for v in (rays, observed.camera.place)
    )
    carried = across(carried[:, None], rays)
    speed = length(turning * distance[..., None] + carried) - _CARRIED_SHARE * length(carried)
    return np.clip((_PLANTED_SPEED - speed) * _ODDS_PER_SPEED, *_SPEED_ODDS_RANGE)


def foot_roll(lifted: Lifted, planted: Bools, rate: float) -> tuple[Floats, Vectors]:
    """As a foot rolls onto its ball: (T, 2) how far the ankle is raised, and (T, 2, 3) its next step."""
    sole = unit(filters.blur(lifted.points[:, p.TOES] - lifted.points[:, p.HEELS], _SOLE_SECONDS * rate))
    pitch = np.arcsin(np.clip(-sole[..., 2], 0, 1)) * filters.blur(
        1.0 - planted[..., 0], _SOLE_SECONDS * rate
    )
    _, forward, down = -humanoid.BALL_OF_FOOT
    ahead = forward * np.cos(pitch) - down * np.sin(pitch)
    raised = forward * np.sin(pitch) + down * (np.cos(pitch) - 1)
    roll = -np.diff(ahead, axis=0, append=ahead[-1:])[..., None] * unit(sole * [1, 1, 0])
    roll[..., 2] = np.diff(raised, axis=0, append=raised[-1:])
    return raised, roll
