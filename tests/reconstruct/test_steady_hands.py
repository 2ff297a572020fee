from dataclasses import replace

import numpy as np
import pytest
from motions import take_of
from signed_hands import TRUTH, fingers, with_hand

from posebake.core import filters, humanoid, rotations
from posebake.core.arrays import LEFT, UP, angle_between, unit
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import HAND
from posebake.reconstruct.body.observations import frame_times, still_camera
from posebake.reconstruct.hands.palms import with_hands
from posebake.reconstruct.series import Timeline

ARM = humanoid.ARMS[0]
FOREARM, WRIST = INDEX[ARM.lower], INDEX[ARM.end]
JERK = 12  # degrees from midway between a frame's neighbours, which an animator sees as a pop


def body_alone():
    """The true body, with no twist in its forearms and straight wrists."""
    local = TRUTH.rotations.copy()
    for arm in humanoid.ARMS:
        lower, end = INDEX[arm.lower], INDEX[arm.end]
        local[:, lower] = rotations.multiply(local[:, lower], rotations.inverse(local[:, end]))
        local[:, end] = rotations.IDENTITY
    return replace(TRUTH, rotations=local)


def hand_take(pixels=120, seen=slice(None)):
    return with_hand(take_of(TRUTH), "left", seen, pixels).select(HAND["left"])


def timeline_of(take):
    times, rate = frame_times(take)
    return Timeline(take, still_camera(take, times, 0), rate, 1)


def solved(take):
    return with_hands(body_alone(), take, timeline_of(take), has_body=True)


def palm_error(motion):
    return np.degrees(rotations.angle_apart(*(m.world_rotations()[:, WRIST] for m in (motion, TRUTH))))


def largest_jerk(motion):
    q = rotations.continuous(np.hstack([motion.rotations[:, [FOREARM, WRIST]], fingers(motion, "left")]))
    return np.degrees(rotations.angle_apart(unit(q[:-2] + q[2:]), q[1:-1])).max()


def turned(take, turns):
    sight = timeline_of(take).sight_turns(take.image.mean(1))
    turns = rotations.multiply(rotations.inverse(sight), turns, sight)
    return replace(take, world=rotations.rotate(turns[:, None], take.world - take.world[:, :1]))


def forearm_direction():
    return rotations.rotate(TRUTH.world_rotations()[:, FOREARM], ARM.direction)


@pytest.mark.parametrize(("frames", "side_fit"), [(slice(45, 59), 0.1), (slice(45, 50), 0.9)])
def test_a_stretch_read_with_its_depth_reversed_is_turned_back(frames, side_fit):
    take = hand_take()
    take.world[frames, :, 1] *= -1
    take.sharpness[frames] = side_fit
    assert palm_error(solved(take)).max() < 10


def test_a_palm_that_flips_for_a_few_frames_does_not_turn_the_wrist():
    flips = np.pi * np.isin(np.arange(len(TRUTH.root)), [20, 50, 51, 52, 90, 91])
    assert palm_error(solved(turned(hand_take(), rotations.about(forearm_direction(), flips)))).max() < 10


@pytest.mark.parametrize(
    "angles",
    [-2.2 * filters.blur((TRUTH.times > 2) * 1.0, 2), 0.6 * np.sin(6 * np.pi * TRUTH.times) - 0.8],
    ids=["turned over", "shaken three times a second"],
)
def test_a_quick_real_turn_of_a_clear_hand_is_kept(angles):
    turns = rotations.about(forearm_direction(), angles)
    ours = solved(turned(hand_take(), turns)).world_rotations()[:, WRIST]
    truth = rotations.multiply(turns, TRUTH.world_rotations()[:, WRIST])
    assert np.degrees(rotations.angle_apart(ours, truth)).max() < 12


@pytest.mark.parametrize(("pixels", "least", "most"), [(25, 0, 12), (200, 30, 42)])
def test_only_a_large_hand_bends_its_wrist_in_depth(pixels, least, most):
    toward_camera = rotations.about(unit(np.cross(forearm_direction(), [0, -1, 0])), np.radians(40))
    wrist = solved(turned(hand_take(pixels), toward_camera)).rotations[:, WRIST]
    assert least < np.degrees(angle_between(rotations.rotate(wrist, LEFT), LEFT)).mean() < most


@pytest.mark.parametrize("pixels", [30, 200])
@pytest.mark.parametrize("rate", [5, 12, 24, 30, 60])
def test_wild_readings_that_come_and_go_never_pop(rate, pixels):
    random, times = np.random.default_rng(rate), filters.even_times(TRUTH.times[-1], rate)
    take = hand_take(pixels)
    table = filters.resample(take.table, take.times, times, cubic=False)
    held = (times * 4).astype(int)  # each wrong reading lasts a quarter of a second
    table[..., 2:5] += random.normal(0, 0.02, (len(times), 21, 3))[held]
    table[random.random(len(times))[held] < 0.25] = 0
    take = take_of(TRUTH.at_rate(rate)).select(())
    spins = rotations.about(UP, random.uniform(-3, 3, len(times))[held])
    assert largest_jerk(solved(turned(take.with_points(HAND["left"], table), spins))) < JERK


def test_a_hand_that_is_lost_while_it_closes_does_not_curl_on():
    closing = solved(hand_take(seen=slice(19)))
    assert np.degrees(rotations.angle_of(fingers(closing, "left"))).max() < 111
    assert largest_jerk(closing) < JERK


def test_a_hand_that_is_not_at_its_wrist_is_ignored():
    take = with_hand(take_of(TRUTH), "left")
    take.image[:, -21:] += 150
    assert np.ptp(fingers(solved(take), "left"), axis=0).max() < 1e-9
