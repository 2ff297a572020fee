"""What a rendered clip's exact truth lets us score, beyond `metrics`. It needs no Blender."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from posebake.core import rotations
from posebake.core.arrays import Floats, length

from .body import Body, stored_body
from .metrics import Scores, alignment, score
from .touches import score_touches

_LEAST_TRAVEL, _LEAST_RISE = 1.0, 0.25  # metres, below which a share of them means little


@dataclass(frozen=True)
class Truth:
    body: Body
    shown: slice  # from the first to the last frame with half of the joints in view
    focal: Floats  # (T,) pixels


def read_truth(path: Path) -> Truth:
    with np.load(path) as arrays:
        shown = np.flatnonzero(arrays["in_view"].mean(1) >= 0.5)
        return Truth(stored_body(arrays), slice(shown[0], shown[-1] + 1), arrays["focal"])


def _orientations(baked: Body, truth: Body) -> Scores:
    turn = rotations.from_matrix(alignment(baked.track[1], truth.track[1]).T)
    parts = {
        "head_deg": [("head", "head")],
        "trunk_deg": [("hips", "hips"), (baked.chest, truth.chest)],
        "hand_deg": [("leftHand", "leftHand"), ("rightHand", "rightHand")],
        "foot_deg": [("leftFoot", "leftFoot"), ("rightFoot", "rightFoot")],
    }

    def error(ours: str, true: str) -> Floats:
        return rotations.angle_apart(rotations.multiply(turn, baked.turns[ours]), truth.turns[true])

    return {name: float(np.degrees(np.mean([error(*p) for p in pairs]))) for name, pairs in parts.items()}


def _travel(baked: Body, truth: Body) -> Scores:
    """Signed: negative is too little."""

    def moves(body: Body) -> tuple[float, float]:
        hips = body.at("leftUpperLeg", "rightUpperLeg").mean(1) / body.size
        lower_toes = body.at("leftToes", "rightToes")[..., 2].min(1) / body.size
        return float(length((hips[-1] - hips[0])[:2])), float(lower_toes[-1] - lower_toes[0])

    (distance, rise), (true_distance, true_rise) = moves(baked), moves(truth)
    return {
        "distance_pct": (distance / true_distance - 1) * 100 if true_distance > _LEAST_TRAVEL else None,
        "rise_pct": (rise / true_rise - 1) * 100 if true_rise > _LEAST_RISE else None,
    }


def score_rendered(baked: Body, truth: Truth, focal: Floats | float) -> Scores:
    """`focal` is what the bake took the lens to be, in pixels: one figure, or one for each frame."""
    if len(baked.times) != len(truth.body.times):
        raise ValueError(f"the bake has {len(baked.times)} frames, the truth {len(truth.body.times)}")
    ours, true = baked.frames(truth.shown), truth.body.frames(truth.shown)
    return {
        **score(ours.track, true.track),
        **_orientations(ours, true),
        **score_touches(ours, true),
        **_travel(ours, true),
        "lens_pct": float(abs(focal / truth.focal - 1).mean() * 100),
    }
