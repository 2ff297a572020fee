import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from posebake.core import filters, rotations

randoms = st.integers(0, 2**32 - 1).map(np.random.default_rng)


@pytest.mark.parametrize("rate", [24, 60, 240])
def test_a_wave_at_the_cutoff_is_halved_and_does_not_lag(rate):
    wave = np.sin(2 * np.pi * 2 * np.arange(10 * rate) / rate)
    smoothed = filters.smooth_series(wave, np.ones(len(wave)), filters.stiffness_for(2, rate))
    assert_allclose(smoothed[rate:-rate], wave[rate:-rate] / 2, atol=0.02)


@given(randoms, st.integers(1, 50))
def test_smoothing_is_the_same_backwards(random, frames):
    values, weights = random.normal(size=frames), random.uniform(0.1, 1, frames)
    backwards = filters.smooth_series(values[::-1], weights[::-1], 20, drag=1)
    assert_allclose(filters.smooth_series(values, weights, 20, drag=1), backwards[::-1], atol=1e-8)
    assert_allclose(filters.blur(values, 2), filters.blur(values[::-1], 2)[::-1], atol=1e-12)


def test_a_gap_is_bridged_whatever_it_holds():
    line, weights = np.linspace(0, 1, 40), np.ones(40)
    values = line.copy()
    values[15:20], weights[15:20] = np.nan, 0
    assert_allclose(filters.smooth_series(values, weights, 5), line, atol=0.005)


def test_a_doubtful_sample_pulls_less():
    spike = np.eye(21)[10]
    sure, doubtful = (filters.smooth_series(spike, 1 - spike * doubt, 5)[10] for doubt in (0, 0.95))
    assert 0 < doubtful < sure / 10


@pytest.mark.parametrize("frames", [1, 2, 3, 300])
def test_little_or_nothing_seen_is_held(frames):
    values, weights = np.full(frames, 7.0), np.zeros(frames)
    assert_allclose(filters.smooth_series(values, weights, 5), 0)
    weights[0] = 1
    assert_allclose(filters.smooth_series(values, weights, 5), 7, atol=1e-3)


@given(randoms)
def test_rotations_are_smoothed_whatever_their_signs(random):
    q = rotations.about(np.array([0, 0, 1.0]), np.linspace(0, 8, 80))
    smoothed = filters.smooth_rotations(q * random.choice([-1, 1], (80, 1)), np.ones(80), 5)
    assert rotations.angle_apart(smoothed, q).max() < 0.01


def test_presence_holds_through_short_gaps_and_eases_in_long_ones():
    seen = np.ones(150, bool)
    seen[10:15] = seen[50:110] = False
    presence = filters.presence(seen, 30)
    assert (presence[:50] == 1).all() and (presence[65:95] == 0).all()
    assert np.abs(np.diff(presence)).max() < 0.2


@given(randoms, st.booleans())
def test_resampling_keeps_samples_lines_and_ends(random, cubic):
    times, values = np.cumsum(random.uniform(0.01, 0.2, 12)), random.normal(size=(12, 3))
    assert_allclose(filters.resample(values, times, times, cubic), values, atol=1e-9)
    asked = np.linspace(-1, 4, 50)
    held = np.clip(asked, times[0], times[-1])
    assert_allclose(filters.resample(3 * times, times, asked, cubic), 3 * held, atol=1e-9)


def test_gaps_are_filled_by_straight_lines_and_the_ends_held():
    values = np.array([np.nan, 1, np.nan, 5, np.nan])
    known = np.isfinite(values)
    assert filters.fill_gaps(values, known).tolist() == [1, 1, 3, 5, 5]
    uneven = filters.fill_gaps(np.column_stack([values, -values]), known, np.array([0.0, 1, 2, 5, 6]))
    assert uneven[2].tolist() == [2, -2]
