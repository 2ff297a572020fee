"""The lifter: a small temporal network from 2D keypoints to a 3D body, its gravity and its foot contacts."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...core.arrays import Floats, Vectors, length, unit
from ...core.errors import PosebakeError
from . import points as p
from .lifter_input import features, split_outputs, view_of

WEIGHTS = Path(__file__).with_name("lifter.npz")
DILATIONS, COARSE_DILATIONS = (1, 2, 4, 8, 16), (1, 2, 4, 8, 1)
POOLED = 4  # frames to each step of the coarse blocks
COARSE_AFTER = 2  # so many of the fine ones
_FLIP = np.array([-1.0, 1, 1])


@dataclass(frozen=True)
class Lifted:
    """In the camera's axes, at the lifter's rate. Lengths are in legs: hip to knee to ankle is 1.

    points    (T, LIFTED, 3) about the hips
    root      (T, 3) the hips, from the body's size in the picture
    velocity  (T, 3) of the hips, from the way the body moves
    contacts  (T, 2, 2) the chance that each foot's heel and ball are planted
    sigma     (T, 8) each limb bone's expected error, in radians
    """

    points: Vectors
    root: Vectors
    pelvis_up: Vectors
    chest_up: Vectors
    up: Vectors
    velocity: Vectors
    contacts: Floats
    sigma: Floats


@cache
def _weights() -> dict[str, Floats]:
    if not WEIGHTS.is_file():
        raise PosebakeError(f"The model {WEIGHTS} is missing.", "Install Posebake again.")
    with np.load(WEIGHTS, allow_pickle=False) as data:
        return {name: data[name].astype(np.float32) for name in data.files}


def run_network(inputs: Floats) -> Floats:
    """(T, FEATURES) -> (T, outputs)"""
    weights = _weights()

    def linear(name: str, values: Floats) -> Floats:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    state, frames = linear("first", inputs), len(inputs)
    for block, step in enumerate(DILATIONS):
        normal = (state - state.mean(1, keepdims=True)) / np.sqrt(state.var(1, keepdims=True) + 1e-5)
        padded = np.pad(normal, ((step, step), (0, 0)))
        mixed = linear(f"mix.{block}", np.hstack([padded[:frames], normal, padded[2 * step :]]))
        state = state + linear(f"add.{block}", mixed * (0.5 + 0.5 * np.tanh(mixed / 2)))
    return linear("last", state)


def lift(rays: Vectors, confidence: Floats, depth: Floats, up: Vectors) -> Lifted:
    """The mean of the clip's answer and its mirror image's. See `lifter_input.features` for the arguments."""
    order = p.MIRRORED[: p.LIFTED]
    plain = _lift_once(rays, confidence, depth, up)
    other = _lift_once(rays[:, order] * _FLIP, confidence[:, order], depth[:, order], up * _FLIP)
    return Lifted(
        points=(plain.points + other.points[:, order] * _FLIP) / 2,
        contacts=(plain.contacts + other.contacts[:, ::-1]) / 2,
        sigma=(plain.sigma + other.sigma[:, np.arange(8) ^ 1]) / 2,
        **{
            name: (getattr(plain, name) + getattr(other, name) * _FLIP) / 2
            for name in ("root", "pelvis_up", "chest_up", "up", "velocity")
        },
    )


def _lift_once(rays: Vectors, confidence: Floats, depth: Floats, up: Vectors) -> Lifted:
    view = view_of(rays, confidence)
    inputs = features(view, confidence, depth, up)
    margin = max(_SHORTEST - len(inputs) + 1, 0) // 2
    output = run_network(np.pad(inputs, ((margin, margin), (0, 0)), mode="edge"))
    guess = split_outputs(output[margin : margin + len(inputs)].astype(float))
    points = guess["points"].reshape(len(inputs), -1, 3)
    points[..., ::2] += inputs[:, : 2 * p.LIFTED].reshape(len(inputs), -1, 2)
    hips = points[:, p.HIPS].mean(1)

    # How many legs one unit is, from all the bones, each against its own usual share of the body.
    bones = length(points[:, p.LIMB_ENDS + p.SHOULDERS] - points[:, p.LIMB_STARTS + p.HIPS])
    shares = np.median(bones / bones[:, 4:8].mean(1, keepdims=True) / 2, 0)
    weights = confidence[:, p.LIMB_ENDS + p.SHOULDERS] + _UNSEEN_WEIGHT
    scale = (weights @ shares / (weights * bones).sum(1))[:, None]
    root = np.column_stack([hips[:, 0], 1 / view.zoom, hips[:, 2]]) * scale

    def in_camera(vectors: Vectors) -> Vectors:
        return (vectors[:, None] @ view.axes)[:, 0]

    return Lifted(
        points=(points - hips[:, None]) * scale[:, None] @ view.axes,
        root=in_camera(root),
        **{name: unit(in_camera(guess[name])) for name in ("pelvis_up", "chest_up", "up")},
        velocity=in_camera(guess["velocity"]),
        contacts=0.5 + 0.5 * np.tanh(guess["contacts"].reshape(-1, 2, 2) / 2),
        sigma=np.exp(np.clip(guess["sigma"], *_LOG_SIGMA_RANGE)),
    )
