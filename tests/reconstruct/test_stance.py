"""Held stances, and which footprints say where the floor is."""

from dataclasses import fields, replace

import numpy as np
import pytest
from motions import take_of
from planted_motions import squatting, walking

from posebake.core.arrays import FORWARD, UP, angle_between, dot, unit
from posebake.reconstruct.body import ground
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.gait import as_a_walker
from posebake.reconstruct.body.lifter import Lifted
from posebake.reconstruct.body.lifting import lifted_from
from posebake.reconstruct.body.observations import frame_times
from posebake.reconstruct.body.stance import with_stances_kept
from posebake.reconstruct.body.unseen import STANCE
from posebake.reconstruct.prepared import prepared


def lifted_with_a_leg_misread(motion):
    """For the last quarter, the left foot is half a metre further along the line of sight."""
    take = take_of(motion)
    observed = prepared(take).shot(np.arange(len(take.times)), *frame_times(take))[1]
    lifted = lifted_from(observed, UP, False)
    points, late = lifted.points.copy(), slice(len(lifted.root) * 3 // 4, None)
    points[late, p.ANKLES[0]] += 0.5 * unit(lifted.root[late])
    return lifted, replace(lifted, points=points), observed


def test_feet_that_stay_put_in_the_picture_keep_their_depths():
    true, misread, observed = lifted_with_a_leg_misread(squatting())
    kept = with_stances_kept(misread, observed)
    depths = [
        dot(v.points[-1, p.ANKLES[0]] - v.points[-1, p.ANKLES[1]], unit(true.root[-1])) for v in (true, kept)
    ]
    assert depths[1] == pytest.approx(depths[0], abs=0.1)
    assert np.array_equal(with_stances_kept(true, observed).points, true.points)


def test_feet_that_move_are_left_to_the_lifter():
    _, misread, observed = lifted_with_a_leg_misread(walking())
    assert np.array_equal(with_stances_kept(misread, observed).points, misread.points)


@pytest.mark.parametrize(("first_seen", "level"), [(True, 0.3), (False, 0)])
def test_a_guessed_step_does_not_make_a_lower_floor(first_seen, level):
    places = np.array([(0, 0, -0.3), (0, 0.3, 0), (0.2, 0.3, 0)])
    prints = ground.Prints([(0, 0, 10), (1, 10, 30), (0, 20, 30)], places, np.ones(3))
    seen = np.ones((30, 2), bool)
    seen[:10] = first_seen
    assert ground.levels_of(prints, seen) == pytest.approx([0, level, level])


@pytest.mark.parametrize(("bend", "seconds", "left"), [(30, 5, 7), (30, 2, 30), (60, 5, 60)])
def test_only_a_long_stand_on_slightly_bent_knees_is_straightened(bend, seconds, left):
    frames = 30 * seconds
    points = np.tile(STANCE, (frames, 1, 1))
    points[:, p.KNEES] = (points[:, p.HIPS] + points[:, p.ANKLES]) / 2 + FORWARD * 0.42 * np.tan(
        np.radians(bend / 2)
    )
    hips = np.tile([0, 4.0, 0], (frames, 1))
    others = {field.name: np.zeros((frames, 3)) for field in fields(Lifted)}
    lifted = Lifted(**others | {"points": points, "root": hips})
    hip, knee, ankle = as_a_walker(lifted, hips, np.ones((frames, 2), bool), 30).points[0, 6:12:2]
    assert np.degrees(angle_between(knee - hip, ankle - knee)) == pytest.approx(left, abs=2)
