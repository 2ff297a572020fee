import numpy as np
import pytest

from posebake.core.simplify import douglas_peucker


def test_only_the_corners_are_kept():
    values = np.interp(np.arange(30), [0, 7, 20, 29], [0, 9, 9, 2])[:, None]
    assert douglas_peucker(values, 0.1).tolist() == [0, 7, 20, 29]


def test_a_plateau_keeps_only_its_ends():
    values = np.array([0.0, 1, 1, 1, 1, 1, 0])[:, None]
    assert douglas_peucker(values, 0.1).tolist() == [0, 1, 5, 6]


@pytest.mark.parametrize("frames", [1, 2, 200])
def test_every_frame_stays_within_the_tolerance(frames):
    values = np.random.default_rng(0).normal(size=(frames, 1)).cumsum(0)
    kept = douglas_peucker(values, 1.5)
    assert np.abs(np.interp(np.arange(frames), kept, values[kept, 0]) - values[:, 0]).max() <= 1.5


def test_a_spin_is_split_so_that_no_key_is_reached_the_wrong_way_round():
    half_angles = np.linspace(0, 0.9 * np.pi, 50)
    turns = np.column_stack([np.cos(half_angles), *np.zeros((2, 50)), np.sin(half_angles)])
    kept = douglas_peucker(turns, 10, on_sphere=True)
    assert np.degrees(2 * np.diff(half_angles[kept])).max() <= 120
