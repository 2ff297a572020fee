"""Finds a view's time offset from the motion.

Each view gives the bones' directions over a level floor, so two views differ by a turn about the vertical.
As complex numbers, the level parts then differ by one factor, which a cross-correlation finds at every lag.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Vectors
from ...core.phasors import phasor

_LEAST_OVERLAP, _LEAST_SHARE = 0.7, 0.25  # seconds; of the shorter clip
_FULL_OVERLAP = 4.0  # seconds: a shorter one more easily agrees by chance
_NOISE = 0.03  # the summed variance of a body's unit bones that is only the tracker's
_CLEAR_LIKENESS, _SAME_YAW = 0.8, np.radians(45)
_OTHER_POSE = 0.5  # the mean squared distance between unit bones at which the poses have nothing in common


@dataclass(frozen=True)
class Match:
    """The main view's frame t is the other's t + `lag`. `yaw` radians turn the other to face the same way.

    likeness  -1 to 1: the correlation of their movements
    overlap   0 to 1: whether they share enough frames to rule out chance
    merit     ranks matches: it also counts the overlap and the poses themselves
    moves     whether there is enough movement for `likeness` to mean anything
    """

    lag: float
    yaw: float
    likeness: float
    overlap: float
    merit: float
    moves: bool


def matches(
    main: Vectors, main_seen: Bools, other: Vectors, other_seen: Bools, rate: float, lags: tuple[float, float]
) -> list[Match]:
    """The peaks within `lags`, best first. `main` and `other` are (T, bones, 3) unit vectors."""
    size = len(main) + len(other)

    def summed(ours: NDArray[Any], theirs: NDArray[Any]) -> NDArray[Any]:
        """(lags, ...) the sum of ours[t] times the conjugate of theirs[t + lag], from 1 - len(main) up."""
        spectra = np.fft.fft(ours[::-1], size, axis=0) * np.fft.fft(np.conj(theirs), size, axis=0)
        return np.fft.ifft(spectra, axis=0)[:-1]

    here, there = main_seen[:, None] * 1.0, other_seen[:, None] * 1.0
    a, b = (np.hstack([v[..., 0] + 1j * v[..., 1], v[..., 2]]) * m for v, m in ((main, here), (other, there)))
    bones, count = main.shape[1], np.maximum(summed(here, there).real, 1e-6)
    mean_a, mean_b, product = summed(a, there) / count, summed(here, b) / count, summed(a, b) / count
    yaw = np.angle(product[:, :bones].sum(1))

    def agreement(values: Floats) -> Floats:
        return (values[:, :bones].sum(1) * phasor(-yaw)).real + values[:, bones:].sum(1).real

    spread_a, spread_b = (np.maximum(bones - (np.abs(m) ** 2).sum(1), 0) + _NOISE for m in (mean_a, mean_b))
    likeness = agreement(product - mean_a * mean_b) / np.sqrt(spread_a * spread_b)
    unlike, seconds = 2 - 2 * agreement(product) / bones, count[:, 0] / rate
    merit = np.arctanh(likeness.clip(-0.99, 0.99)) + 1 - unlike / _OTHER_POSE
    overlap = np.minimum(seconds / _FULL_OVERLAP, 1) ** 0.25
    merit *= overlap
    every = np.arange(1 - len(main), len(other))
    shorter = min(main_seen.sum(), other_seen.sum()) / rate
    allowed = (
        (seconds > max(min(_LEAST_OVERLAP, 0.9 * shorter), _LEAST_SHARE * min(shorter, 20)))
        & (every >= lags[0])
        & (every <= lags[1])
    )
    padded = np.pad(np.where(allowed, merit, -np.inf), 1, constant_values=-np.inf)
    peaks = np.flatnonzero(allowed & (merit >= padded[:-2]) & (merit >= padded[2:]))
    moves = np.maximum(spread_a, spread_b) > 4 * _NOISE
    return [
        Match(
            float(every[n]),
            float(yaw[n]),
            float(likeness[n]),
            float(overlap[n]),
            float(merit[n]),
            bool(moves[n]),
        )
        for n in peaks[np.argsort(-merit[peaks])]
    ]


def facing_alike(main: Vectors, main_seen: Bools, other: Vectors, other_seen: Bools, rate: float) -> Bools:
    """(T,) of the other view: false where one of the two takes the performer's front for their back.

    Those frames would hide the true offset, so they are found at the offset of what no flip changes: how
    steep the bones are, whichever side they are on.
    """

    def steepness(bones: Vectors) -> Vectors:
        sines = np.sort(bones[:, :8, 2].reshape(-1, 4, 2), -1).reshape(-1, 8)
        return np.stack([np.sqrt(1 - sines.clip(-1, 1) ** 2), 0 * sines, sines], -1)

    kept, every = np.ones(len(other), bool), (-np.inf, np.inf)
    plain = matches(main, main_seen, other, other_seen, rate, every)
    blind = matches(steepness(main), main_seen, steepness(other), other_seen, rate, every)
    if not blind or (plain and plain[0].likeness > _CLEAR_LIKENESS):
        return kept
    rows = np.arange(max(round(blind[0].lag), 0), min(len(main) + round(blind[0].lag), len(other)))
    ours, theirs = (v[..., 0] + 1j * v[..., 1] for v in (main[rows - round(blind[0].lag)], other[rows]))
    yaws = phasor(np.angle((ours * theirs.conj()).sum(1)))
    tried = phasor(np.radians(np.arange(0, 360, 10)))
    alike = (yaws * tried[:, None].conj()).real > np.cos(_SAME_YAW)
    kept[rows] = alike[(alike & other_seen[rows]).sum(1).argmax()]
    return kept
