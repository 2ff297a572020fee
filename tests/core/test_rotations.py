import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from posebake.core import rotations
from posebake.core.arrays import across, dot, length, unit

randoms = st.integers(0, 2**32 - 1).map(np.random.default_rng)
X, Y, Z = np.eye(3)


def assert_same_rotation(a, b):
    assert_allclose(rotations.to_matrix(a), rotations.to_matrix(b), atol=1e-6)


def test_turns_are_right_handed_and_w_first():
    q = rotations.about(Z, np.pi / 2)
    assert_allclose(q, np.sqrt([0.5, 0, 0, 0.5]))
    assert_allclose(rotations.rotate(q, X), Y, atol=1e-12)


@given(randoms)
def test_products_match_matrices(random):
    a, b = unit(random.normal(size=(2, 9, 4)))
    product = rotations.to_matrix(rotations.multiply(a, rotations.inverse(b)))
    assert_allclose(product, rotations.to_matrix(a) @ np.linalg.inv(rotations.to_matrix(b)), atol=1e-9)


@given(randoms, st.integers(-6, 6))
def test_rotation_between_is_the_shortest_at_any_scale(random, power):
    start, end = random.normal(size=(2, 9, 3))
    q = rotations.rotation_between(start * 10.0**power, end)
    assert_allclose(rotations.rotate(q, unit(start)), unit(end), atol=1e-9)
    assert_allclose(np.cos(rotations.angle_of(q)), dot(unit(start), unit(end)), atol=1e-9)


@pytest.mark.parametrize("miss", [0, 1e-12, 1e-8, 1e-7, 1e-6, 1e-4])
def test_opposite_vectors_turn_half_way_round(miss):
    random = np.random.default_rng(0)
    start = unit(np.concatenate([np.eye(3), -np.eye(3), random.normal(size=(200, 3))]))
    end = unit(miss * random.normal(size=start.shape) - start)
    assert_allclose(rotations.rotate(rotations.rotation_between(start, end), start), end, atol=1e-6)


@pytest.mark.parametrize(("start", "end"), [(0 * X, Y), (X, 0 * Y), (0 * X, 0 * Y)])
def test_zero_vectors_give_no_rotation(start, end):
    assert_allclose(rotations.rotation_between(start, end), rotations.IDENTITY)
    assert_allclose(rotations.aim(start, 0 * Z, end, 0 * Z), rotations.IDENTITY)


@given(randoms)
def test_aim_recovers_a_rotation_from_two_vectors(random):
    q, (start, side) = unit(random.normal(size=(9, 4))), random.normal(size=(2, 9, 3))
    assert_same_rotation(rotations.aim(start, side, rotations.rotate(q, start), rotations.rotate(q, side)), q)


@given(randoms)
def test_conversions_come_back(random):
    q = np.concatenate([unit(random.normal(size=(9, 4))), np.eye(4)])
    assert_same_rotation(rotations.from_matrix(rotations.to_matrix(q)), q)
    assert_same_rotation(rotations.from_rotation_vector(rotations.to_rotation_vector(q)), q)


@given(randoms, st.floats(-3, 3))
def test_twist_is_told_from_swing(random, angle):
    axis = unit(random.normal(size=3))
    swing = rotations.about(unit(across(random.normal(size=3), axis)), random.uniform(0, 3))
    q = rotations.multiply(swing, rotations.about(axis, angle))
    assert_allclose(rotations.twist_angle(np.array([q, -q]), axis), angle, atol=1e-9)


@given(randoms, st.floats(0, 1))
def test_slerp_takes_the_short_way(random, share):
    a, b = unit(random.normal(size=(2, 9, 4)))
    between, whole = rotations.slerp(a, b, share), rotations.angle_apart(a, b)
    assert_allclose(rotations.angle_apart(a, between), share * whole, atol=1e-7)
    assert_allclose(rotations.angle_apart(between, b), (1 - share) * whole, atol=1e-7)


@given(randoms)
def test_signs_do_not_matter(random):
    q = rotations.about(Z, np.linspace(-1, 1, 21))
    flipped = q * random.choice([-1, 1], (21, 1))
    assert_allclose(rotations.continuous(flipped), q)
    assert_same_rotation(rotations.mean(flipped), rotations.IDENTITY)


@pytest.mark.parametrize("order", ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"])
@pytest.mark.parametrize("speeds", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -0.7, 0.4)])
def test_euler_angles_do_not_flip_through_whole_turns(order, speeds):
    q = rotations.from_euler(np.radians(np.arange(0, 720, 5))[:, None] * speeds, order)
    angles = rotations.to_euler(q, order)
    assert_same_rotation(rotations.from_euler(angles, order), q)
    assert length(np.diff(angles, axis=0)).max() < np.radians(15)
