"""A Figure to a Motion."""

from dataclasses import replace

import numpy as np

from ...core import filters, humanoid
from ...core.arrays import Bools, Vectors
from ...core.motion import Motion
from . import points as p
from .articulation import Figure, articulate, skeleton_of
from .figure import Placed
from .hints import POSED_SIGMA
from .neutral import eased_where_unseen, legs_shown
from .unseen import is_upright

_HOLD_SECONDS, _HOLD_DRAG = 0.1, 0.01  # how stiffly a body without legs keeps its place
_BRIEF_LOSS, _LANDING_SECONDS = 0.5, 0.12  # seconds: feet that are lost for longer are eased to the floor


def figure_motion(figure: Figure, seen: Bools, planted: Bools) -> Motion:
    """`seen` (T, N) says which of the figure's points mean anything."""
    motion = Motion(
        figure.rate,
        figure.points[:, p.HIPS].mean(1),
        eased_where_unseen(articulate(figure), seen, figure.rate),
        frozenset(humanoid.BODY_JOINTS),
        skeleton_of(figure),
        planted.astype(float),
    )
    return replace(motion, root=_root(motion, seen))


def placed_motion(placed: Placed) -> Motion:
    """With its camera, which goes along wherever the body is put somewhere other than where it was seen."""
    figure, evidence = placed.figure, placed.evidence
    motion = figure_motion(figure, _believed(placed), evidence.planted & (not placed.legless))
    camera = evidence.observed.camera
    camera = replace(camera, place=camera.place + motion.root - figure.points[:, p.HIPS].mean(1))
    return replace(motion, rests=placed.resting * 1.0, touches=placed.touches, cameras=(camera,))


def _believed(placed: Placed) -> Bools:
    """(T, N) hidden points are filled in, but an arm that is out of view hangs from an upright body."""
    seen = placed.evidence.observed.seen | placed.evidence.observed.certain
    seen[:, p.LIMB_ENDS] |= placed.evidence.lifted.sigma < 2 * POSED_SIGMA
    believed = seen.copy() if placed.legless else np.ones_like(seen)
    leaning = is_upright(placed.figure.points)[:, None] < 0.5
    believed[:, p.ELBOWS] = believed[:, p.WRISTS] = seen[:, p.ELBOWS] | seen[:, p.WRISTS] | leaning
    if placed.legless:
        believed[:, p.LEGS] = False
        believed[:, p.WRISTS] = seen[:, p.WRISTS] | leaning  # a guess would only copy the other arm
    return believed


def _root(motion: Motion, seen: Bools) -> Vectors:
    """The hips' path. Without legs to carry it, the body stands where it was last seen."""
    rate, hips = motion.rate, motion.root
    shown = legs_shown(seen, rate) > 0.999
    if not shown.any():
        hips = hips * [0, 0, 1] + np.median(hips, 0) * [1, 1, 0]
    weights = shown * 1.0 if shown.any() else np.ones(len(shown))
    held = filters.smooth(hips[:, :2], weights, ~shown * _HOLD_SECONDS * rate, ~shown * _HOLD_DRAG)
    # Height is only known from the feet. Where they are out of view, the lower one is put on the floor.
    ankles = motion.positions()[:, [humanoid.INDEX[leg.end] for leg in humanoid.LEGS], 2]
    feet = seen[:, p.ANKLES].any(1) & shown
    inside = (np.cumsum(feet) > 0) & (np.cumsum(feet[::-1])[::-1] > 0)
    known = feet | (inside & ~filters.without_short(~feet, _BRIEF_LOSS * rate))
    unknown = 1 - filters.presence(known, rate, longest_gap=0, ease=_LANDING_SECONDS)
    return np.column_stack([held, hips[:, 2] - unknown * (ankles.min(1) - motion.ankle_height)])
