"""A Figure from a take whose 3D is true, as from markers or several cameras. Nothing is guessed at."""

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import LEFT, UP, Bools, Vectors, across, cross, length, unit
from ...core.contacts import find_contacts
from ...core.take import Take
from ..body import points as p
from ..body.articulation import Figure
from ..body.observations import frame_times

_CUTOFF = 12.0  # Hz: above any body's motion, so only jitter goes
_SHORT_GAP = 0.2  # seconds
_SOLE, _FOOT_SLOPE = 0.2, np.radians(22)  # heel to toe; the dip from ankle to toe on a flat foot
# Where a point that was never found is put: from another, along the trunk's left, forward and up.
_STAND_INS = (
    (p.HIPS, p.SHOULDERS, (-0.08, 0, -0.5)),
    (p.SHOULDERS, p.HIPS, (0.08, 0, 0.5)),
    (p.ELBOWS, p.SHOULDERS, (0.05, 0, -0.28)),
    (p.WRISTS, p.ELBOWS, (0.03, 0.05, -0.24)),
    (p.KNEES, p.HIPS, (0, 0.02, -0.42)),
    (p.ANKLES, p.KNEES, (0, -0.02, -0.42)),
)
# Each point that is hidden for a while is carried along by another.
_CARRIERS = (
    *((part, parent) for part, parent, _ in _STAND_INS[2:]),
    (p.HEELS, p.ANKLES),
    (p.TOES, p.ANKLES),
    (p.INDEXES, p.WRISTS),
    (p.PINKIES, p.WRISTS),
)
_HIPS_FIXED = 0.005  # leg lengths: hips that move less are the origin of the points
_FLOOR_PERCENTILE = 10  # of the lower ankle's height
_KNUCKLES = 0.3  # forearm lengths past the wrist


def exact_figure(take: Take, smoothing: float) -> tuple[Figure, Bools, Bools]:
    """The figure on a floor at zero, (T, N) which points were seen, and (T, 2, 2) planted heels and balls."""
    times, rate = frame_times(take)
    body = take.select((*p.NAMES, "left_eye", "right_eye", "head"))
    found = body.confidence > 0
    stiffness = filters.stiffness_for(_CUTOFF, take.rate) * smoothing**2 + 1e-6
    # A short gap is bridged by the curve. In a long one the curve would fly off, so the filling holds it.
    weights = found | np.column_stack([filters.without_short(~f, _SHORT_GAP * take.rate) for f in found.T])
    weights[[0, -1]] = True
    smoothed = filters.smooth(_filled(body, found), weights * 1.0, stiffness)
    x, known = filters.resample(smoothed, take.times, times), found.any(0)
    seen = filters.resample(found * 1.0, take.times, times, cubic=False)[:, : len(p.NAMES)] > 0.5

    pair = p.HIPS if known[p.HIPS].all() else p.SHOULDERS
    left = unit(across(x[:, pair[0]] - x[:, pair[1]], UP))
    for part, parent, (out, ahead, up) in _STAND_INS:
        for side, sign in enumerate((1, -1)):
            if not known[part[side]]:
                x[:, part[side]] = x[:, parent[side]] + left * out * sign + cross(left, UP) * ahead + UP * up
    trunk = unit(x[:, p.SHOULDERS].mean(1) - x[:, p.HIPS].mean(1))
    _complete_head(x, known, trunk)
    for side in range(2):
        _complete_hand(x, known, side)
        _complete_foot(x, known, side, left)
    # A foot that was never marked stays level, which is better than following the shin.
    seen[:, p.HEELS] |= seen[:, p.ANKLES]

    leg = float(np.median(length(x[:, p.KNEES + p.ANKLES] - x[:, p.HIPS + p.KNEES]))) * 2
    ankles = x[:, p.ANKLES, 2].min(1)
    # Some estimators give poses about the hips. Then the lower foot is all that tells of the floor.
    centred = np.ptp(x[:, p.HIPS].mean(1), axis=0).max() < _HIPS_FIXED * leg
    x[..., 2] -= (
        ankles[:, None] if centred else np.percentile(ankles, _FLOOR_PERCENTILE)
    ) - humanoid.ANKLE_HEIGHT
    planted = find_contacts(np.stack([x[:, p.ANKLES], x[:, p.TOES]], 2), leg, rate) > 0.5
    planted &= seen[:, p.ANKLES, None]
    _level_soles(x, planted.all(2))
    # Hidden legs stay as they were last measured. Easing them to rest would lift a sitter off the chair.
    held = seen[:, p.HIPS] & known[p.KNEES]
    for part in (p.KNEES, p.ANKLES, p.HEELS):
        seen[:, part] |= held
    return Figure(rate, x[:, : len(p.NAMES)], trunk, trunk), seen, planted


def _filled(body: Take, found: Bools) -> Vectors:
    """Hidden points keep their place on the body, and move evenly to where they are next seen."""
    x, known = body.world.copy(), found.any(0)

    trunk = [point for point in p.TRUNK if known[point]]
    # The trunk's path adds up the steps of whichever of its points are in view.
    both = found[1:, trunk] & found[:-1, trunk]
    steps = (np.diff(x[:, trunk], axis=0) * both[..., None]).sum(1) / np.maximum(both.sum(1), 1)[:, None]
    path = np.vstack([np.zeros(3), np.cumsum(steps, 0)])
    carriers = {part[side]: parent[side] for part, parent in _CARRIERS for side in range(2)}
    for point in [*(n for n in range(len(known)) if n not in carriers), *carriers]:
        if known[point]:
            base = x[:, carriers[point]] if point in carriers and known[carriers[point]] else path
            x[:, point] = base + filters.fill_gaps(x[:, point] - base, found[:, point], body.times)
    return x


def _complete_head(x: Vectors, known: Bools, trunk: Vectors) -> None:
    """Ears and a nose that show the head's rotation, from whatever marks the head."""
    if known[[*p.EARS, p.NOSE]].all():
        return
    eyes, crown = [len(p.NAMES), len(p.NAMES) + 1], len(p.NAMES) + 2
    neck = x[:, p.SHOULDERS].mean(1)
    pair = next(pair for pair in (p.EARS, eyes, p.SHOULDERS) if known[pair].all() or pair is p.SHOULDERS)
    left, up = x[:, pair[0]] - x[:, pair[1]], trunk
    if known[crown]:
        up = x[:, crown] - neck
        if known[p.NOSE] and pair is p.SHOULDERS:
            left = cross(up, across(x[:, p.NOSE] - neck, unit(up)))
    head = rotations.aim(UP, LEFT, up, left) if pair is p.SHOULDERS else rotations.aim(LEFT, UP, left, up)
    shape = np.array([(0.07, 0, 0), (-0.07, 0, 0), (0, -0.1, -0.021)])
    x[:, [*p.EARS, p.NOSE]] = neck[:, None] + rotations.rotate(head[:, None], shape)


def _complete_hand(x: Vectors, known: Bools, side: int) -> None:
    index, pinky, wrist = p.INDEXES[side], p.PINKIES[side], x[:, p.WRISTS[side]]
    if known[index] != known[pinky]:
        x[:, [index, pinky]] = x[:, [index if known[index] else pinky]]
    elif not known[index]:
        x[:, [index, pinky]] = (wrist + _KNUCKLES * (wrist - x[:, p.ELBOWS[side]]))[:, None]


def _complete_foot(x: Vectors, known: Bools, side: int, left: Vectors) -> None:
    heel, toe, ankle = p.HEELS[side], p.TOES[side], x[:, p.ANKLES[side]]
    if known[heel] and known[toe]:
        return
    sole = cross(left, UP)
    if known[toe]:
        along = unit(x[:, toe] - ankle)
        sole = rotations.rotate(rotations.about(unit(across(left, along)), -_FOOT_SLOPE), along)
    x[:, toe] = x[:, toe] if known[toe] else ankle + _SOLE * sole
    x[:, heel] = x[:, toe] - _SOLE * sole


def _level_soles(x: Vectors, flat: Bools) -> None:
    """Heel and toe markers are seldom at one height. A standing foot shows by how much."""
    for side in range(2):
        sole = x[:, p.TOES[side]] - x[:, p.HEELS[side]]
        if flat[:, side].sum() >= 3:
            slope = np.median(np.arcsin(unit(sole)[flat[:, side], 2]))
            axis = unit(cross(x[:, p.KNEES[side]] - x[:, p.ANKLES[side]], sole))
            x[:, p.HEELS[side]] = x[:, p.TOES[side]] - rotations.rotate(rotations.about(axis, slope), sole)
