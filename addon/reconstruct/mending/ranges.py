"""Corrections over a range, applied to what was observed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import filters, humanoid
from ...core.arrays import Bools, Floats, length, unit
from ...core.corrections import Contact, Correction, Ignore, Pose, Smooth, Swap
from ...core.keypoints import HAND
from ...core.take import CONFIDENCE, IMAGE, SHARPNESS, Take
from ...core.touches import HEAD, OTHER_HAND, THIGHS, TOUCHED, TRUNK
from ..body import points as p
from ..body.hints import Hints
from ..body.observations import Observations
from ..body.swaps import body_size
from .parts import POINTS_OF, during

# In the order of the limb bones in `points`.
_BONE_JOINTS = [
    getattr(limb, end)
    for limbs in (humanoid.ARMS, humanoid.LEGS)
    for end in ("upper", "lower")
    for limb in limbs
]
_ON_WRIST = 0.3  # trunk lengths: a hand that is further from a corrected wrist is not its hand


def with_ranges(observed: Observations, corrections: Sequence[Correction], times: Floats) -> Observations:
    """With sides swapped and parts ignored. `times` are those of its frames on the corrections' clock."""
    pixels, world, confidence = observed.pixels.copy(), observed.world.copy(), observed.confidence.copy()
    seen, certain = observed.seen.copy(), observed.certain.copy()
    for swap in (own for own in corrections if isinstance(own, Swap)):
        rows, columns = np.flatnonzero(during(swap, times, observed.rate)), np.array(POINTS_OF[swap.part])
        own, other = np.ix_(rows, columns), np.ix_(rows, np.array(p.MIRRORED)[columns])
        depth = world[other][..., 1]
        # Seen from the side, the tracker's depth goes with a limb's name, and from the front with its place.
        depth = -depth if swap.part == "body" else (depth + world[own][..., 1]) / 2
        for values in (pixels, world, confidence, seen):
            values[own] = values[other]
        world[..., 1][own], certain[own] = depth, True
    for ignore in (own for own in corrections if isinstance(own, Ignore)):
        hidden, columns = during(ignore, times, observed.rate), np.array(POINTS_OF[ignore.part])
        own = np.ix_(np.flatnonzero(hidden), columns)
        confidence[own], seen[own], certain[own] = 0, False, True
        for values in (pixels, world):
            values[:, columns] = _bridged(values[:, columns], ~hidden)
    return replace(observed, pixels=pixels, world=world, confidence=confidence, seen=seen, certain=certain)


def _bridged(values: Floats, known: Bools) -> Floats:
    return filters.fill_gaps(values, known) if known.any() else values


def hints_of(corrections: Sequence[Correction], times: Floats, rate: float) -> Hints:
    hints = Hints.none(len(times))
    for own in corrections:
        rows = during(own, times, rate)
        if isinstance(own, Contact):
            side, is_hand = int(own.part.startswith("right")), own.part.endswith("hand")
            (hints.hands if is_hand else hints.feet)[rows, side] = 1 if own.target == "floor" else -1
            if is_hand:
                touched = {"head": [HEAD], "other_hand": [OTHER_HAND], "body": [TRUNK, THIGHS[side]]}
                hints.touches[rows, side] = np.where(
                    np.isin(range(len(TOUCHED)), touched.get(own.target, [])), 1, -1
                )
        elif isinstance(own, Smooth):
            joints = [column for column in POINTS_OF[own.part] if column < p.FITTED]
            hints.smoothing[np.ix_(rows, np.array(joints, int))] *= own.amount
        elif isinstance(own, Pose):
            for joint in own.directions.keys() & _BONE_JOINTS:
                hints.directions[rows, _BONE_JOINTS.index(joint)] = unit(np.array(own.directions[joint]))
    return hints


def with_details_corrected(take: Take, observed: Observations, corrections: Sequence[Correction]) -> Take:
    """The take's hands and face, to go with the corrected body."""
    ignored = np.zeros((len(take.times), len(p.NAMES)), bool)
    for own in corrections:
        if isinstance(own, Ignore):
            ignored[:, POINTS_OF[own.part]] |= during(own, take.times, take.rate)[:, None]
    if take.face_names:
        take = replace(take, face_confidence=take.face_confidence * ~ignored[:, p.NOSE])
    names = [*HAND["left"], *HAND["right"]]
    if not set(names) <= set(take.names):
        return take
    hands = take.select(names).table.reshape(len(take.times), 2, len(names) // 2, -1)
    wrists, changed = (
        filters.resample(values[:, p.WRISTS] * 1.0, observed.camera.times, take.times, cubic=False)
        for values in (observed.pixels, observed.certain)
    )
    size, shot = body_size(take.select(p.NAMES)), observed.camera.times[[0, -1]]
    crossed = hands[:, ::-1].copy()
    crossed[..., SHARPNESS] = 1 - crossed[..., SHARPNESS]  # how well its shape fits its side
    at_wrist, other_at_wrist = (
        (length(own[:, :, 0, IMAGE] - wrists) < _ON_WRIST * size) & (own[:, :, 0, CONFIDENCE] > 0)
        for own in (hands, crossed)
    )
    wrong = (changed > 0) & ~at_wrist & (np.abs(take.times - take.times.clip(*shot)) < 1 / take.rate)[:, None]
    hands[wrong] = (crossed * other_at_wrist[..., None, None])[wrong]
    hands[ignored[:, p.INDEXES]] = 0
    rest = take.select([name for name in take.names if name not in names])
    return rest.with_points(names, hands.reshape(len(take.times), len(names), -1))
