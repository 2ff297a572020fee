import numpy as np
import pytest

from posebake.core import humanoid, rotations
from posebake.core.arrays import UP
from posebake.core.keypoints import FACE, HAND
from posebake.core.take import Take
from posebake.reconstruct.body import reconstruct
from posebake.reconstruct.face.from_2d import _RIGID
from posebake.reconstruct.hands.fingers import curl_axis
from tests.motions import motion_of


def seen_flat(names, points):
    """(T, K, 3) metres, from far away along +Y."""
    sure = np.ones(points.shape[:2])
    return Take(
        np.arange(len(points)) / 30,
        names,
        points[..., ::2] * [900, -900] + 500,
        0 * points,
        sure,
        sure,
        (1000, 1000),
    )


@pytest.mark.parametrize("side", humanoid.SIDES)
@pytest.mark.parametrize("tilt", [-2.1, -1.0, 1.0, 2.1])
def test_a_flat_hand_points_with_one_finger(side, tilt):
    curled = {
        joint: rotations.about(curl_axis(side, finger), 1.1)
        for finger in humanoid.FINGERS[2:]
        for joint in humanoid.finger_joints(side, finger)
    }
    motion = motion_of(8, **curled)
    places, turns = motion.positions(), motion.world_rotations()
    points = [places[:, humanoid.INDEX[f"{side}Hand"]]]
    for finger in humanoid.FINGERS:
        rows = [humanoid.INDEX[joint] for joint in humanoid.finger_joints(side, finger)]
        points += [*np.swapaxes(places[:, rows], 0, 1)]
        points.append(points[-1] + rotations.rotate(turns[:, rows[2]], humanoid.OFFSETS[rows[2]]))
    hand = rotations.rotate(
        rotations.about(np.array([1.0, 0, 0]), tilt), np.stack(points, 1) - points[0][:, None]
    )
    local = reconstruct(seen_flat(HAND[side], hand))[0].rotations[4]
    index, ring = (
        rotations.angle_of(local[humanoid.INDEX[f"{side}{f}Intermediate"]]) for f in ("Index", "Ring")
    )
    assert index < 0.3
    assert ring > 0.8


def test_a_flat_face_turns_blinks_and_opens_its_jaw():
    face = np.zeros((40, 68, 3))
    face[:, list(_RIGID)] = list(_RIGID.values())
    face[:, 48:], face[:, [48, 54], 0] = (0, -10, -68), (-25, 25)
    face[:, [37, 38, 43, 44], 2], face[:, [40, 41, 46, 47], 2] = 4, -4
    face[5:12, [43, 44], 2] = -3
    face[28:, 65:68, 2] -= 25
    turn = rotations.about(UP, 0.5)
    motion, _ = reconstruct(seen_flat(FACE[:68], rotations.rotate(turn, face / 1000)))
    assert motion.face["eyeBlinkLeft"][[8, 20]] == pytest.approx([1, 0], abs=0.1)
    assert motion.face["eyeBlinkRight"].max() < 0.1
    assert motion.face["jawOpen"][[20, 35]] == pytest.approx([0, 0.75], abs=0.1)
    assert rotations.angle_apart(motion.world_rotations()[20, humanoid.INDEX["head"]], turn) < 0.06
