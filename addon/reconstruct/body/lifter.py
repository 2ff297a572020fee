"""The lifter: a small temporal network from 2D keypoints to a 3D body, its gravity and its foot contacts."""

from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path

import numpy as np

from ...core import filters, rotations
from ...core.arrays import Floats, Quaternions, Vectors, length, unit
from ...core.errors import PosebakeError
from ...core.motion import MIRRORED_RESTING
from . import points as p
from .lifter_input import features, split_outputs, view_of

WEIGHTS = Path(__file__).with_name("lifter.npz")
DILATIONS, COARSE_DILATIONS = (1, 2, 4, 8, 16), (1, 2, 4, 8, 1)
POOLED = 4  # frames to each step of the coarse blocks
COARSE_AFTER = 2  # so many of the fine ones
_SHORTEST = 24  # frames: no training sample was shorter, and photos were taught as held poses
_LOG_SIGMA_RANGE = (-5, 1)
_UNSEEN_WEIGHT = 0.1  # of a bone whose end is hidden, in the body's scale
_VECTORS = ("root", "pelvis_up", "chest_up", "up", "velocity")
_FLIP = np.array([-1.0, 1, 1])


@dataclass(frozen=True)
class Lifted:
    """In the camera's axes, at the lifter's rate. Lengths are in legs: hip to knee to ankle is 1.

    points    (T, LIFTED, 3) about the hips
    root      (T, 3) the hips, from the body's size in the picture
    velocity  (T, 3) of the hips, from the way the body moves
    contacts  (T, 2, 2) the chance that each foot's heel and ball are planted
    sigma     (T, 8) each limb bone's expected error, in radians
    rests     (T, 9) the chance that each of `motion.RESTING` lies on the floor
    touches   (T, 2, 4) the chance that each hand dwells at the head, the other hand, the trunk, its thigh
    """

    points: Vectors
    root: Vectors
    pelvis_up: Vectors
    chest_up: Vectors
    up: Vectors
    velocity: Vectors
    contacts: Floats
    sigma: Floats
    rests: Floats
    touches: Floats

    def frames(self, kept: slice) -> "Lifted":
        return Lifted(**{item.name: getattr(self, item.name)[kept] for item in fields(self)})

    def turned(self, turn: Quaternions) -> "Lifted":
        """In other axes. `turn` is (4,) or (T, 4)."""
        vectors = {name: rotations.rotate(turn, getattr(self, name)) for name in _VECTORS}
        return replace(self, points=rotations.rotate(turn[..., None, :], self.points), **vectors)

    def scaled(self, leg_length: float) -> "Lifted":
        """In metres."""
        points, root, velocity = (v * leg_length for v in (self.points, self.root, self.velocity))
        return replace(self, points=points, root=root, velocity=velocity)


@cache
def _weights() -> dict[str, Floats]:
    if not WEIGHTS.is_file():
        raise PosebakeError(f"The model {WEIGHTS} is missing.", "Install Posebake again.")
    with np.load(WEIGHTS, allow_pickle=False) as data:
        return {name: data[name].astype(np.float32) for name in data.files}


def run_network(inputs: Floats) -> Floats:
    """(T, ..., FEATURES) -> (T, ..., outputs), as `training.network` does it. T is a multiple of POOLED."""
    state = _linear("first", inputs)
    for block, step in enumerate(DILATIONS):
        if block == COARSE_AFTER:
            state = state + _coarse(state)
        state = _block("", block, step, state)
    return _linear("last", state)


def _linear(name: str, values: Floats) -> Floats:
    rows = values.reshape(-1, values.shape[-1])  # one product, so that the weights are read once
    return (rows @ _weights()[f"{name}.weight"].T + _weights()[f"{name}.bias"]).reshape(
        *values.shape[:-1], -1
    )


def _normalised(state: Floats) -> Floats:
    centred = state - state.mean(-1, keepdims=True)
    return centred / np.sqrt((centred * centred).mean(-1, keepdims=True) + 1e-5)


def _chance(logits: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def _block(prefix: str, number: int, step: int, state: Floats) -> Floats:
    normal = _normalised(state)
    nothing = np.zeros((step, *normal.shape[1:]), normal.dtype)
    padded = np.concatenate([nothing, normal, nothing])
    neighbours = np.concatenate([padded[: len(state)], normal, padded[2 * step :]], -1)
    mixed = _linear(f"{prefix}mix.{number}", neighbours)
    return state + _linear(f"{prefix}add.{number}", mixed * _chance(mixed))


def _coarse(fine: Floats) -> Floats:
    state = _linear("down", _normalised(fine.reshape(-1, POOLED, *fine.shape[1:]).mean(1)))
    for block, step in enumerate(COARSE_DILATIONS):
        state = _block("coarse_", block, step, state)
    middles = np.arange(len(state)) * POOLED + (POOLED - 1) / 2
    return filters.resample(_linear("up", state), middles, np.arange(len(fine)) * 1.0, False).astype(
        np.float32
    )


def lift(
    rays: Vectors, confidence: Floats, depth: Floats, up: Vectors, carried: Vectors | None = None
) -> Lifted:
    """The mean of the clip's answer and its mirror image's. See `lifter_input.features` for the arguments."""
    order = p.MIRRORED[: p.LIFTED]
    carried = np.zeros((len(rays), 3)) if carried is None else carried
    # Both go through the network together: on a short clip, reading its weights takes most of the time.
    rays, carried = np.stack([rays, rays[:, order] * _FLIP], 1), np.stack([carried, carried * _FLIP], 1)
    confidence, depth = (np.stack([values, values[:, order]], 1) for values in (confidence, depth))
    view = view_of(rays, confidence)
    inputs = features(view, confidence, depth, np.stack([up, up * _FLIP], -2), carried)
    margin = max(_SHORTEST - len(inputs) + 1, 0) // 2
    rounding = -(len(inputs) + 2 * margin) % POOLED
    rows = np.arange(-margin, len(inputs) + margin + rounding).clip(0, len(inputs) - 1)
    output = run_network(inputs[rows])[margin : margin + len(inputs)]
    plain, other = (
        _in_legs(output[:, i], inputs[:, i], view.axes[:, i], view.zoom[:, i], confidence[:, i])
        for i in (0, 1)
    )
    return Lifted(
        points=(plain.points + other.points[:, order] * _FLIP) / 2,
        contacts=(plain.contacts + other.contacts[:, ::-1]) / 2,
        sigma=(plain.sigma + other.sigma[:, np.arange(8) ^ 1]) / 2,
        rests=(plain.rests + other.rests[:, MIRRORED_RESTING]) / 2,
        touches=(plain.touches + other.touches[:, ::-1]) / 2,
        **{name: (getattr(plain, name) + getattr(other, name) * _FLIP) / 2 for name in _VECTORS},
    )


def _in_legs(output: Floats, inputs: Floats, axes: Floats, zoom: Floats, confidence: Floats) -> Lifted:
    """The network's `output` for `inputs`, which were seen through a `View` with these axes and this zoom."""
    guess = split_outputs(output.astype(float))
    points = guess["points"].reshape(len(inputs), -1, 3)
    points[..., ::2] += inputs[:, : 2 * p.LIFTED].reshape(len(inputs), -1, 2)
    hips = points[:, p.HIPS].mean(1)

    # How many legs one unit is, from all the bones, each against its own usual share of the body.
    bones = length(points[:, p.LIMB_ENDS + p.SHOULDERS] - points[:, p.LIMB_STARTS + p.HIPS])
    shares = np.median(bones / bones[:, 4:8].mean(1, keepdims=True) / 2, 0)
    weights = confidence[:, p.LIMB_ENDS + p.SHOULDERS] + _UNSEEN_WEIGHT
    scale = (weights @ shares / (weights * bones).sum(1))[:, None]
    root = np.column_stack([hips[:, 0], 1 / zoom, hips[:, 2]]) * scale

    def in_camera(vectors: Vectors) -> Vectors:
        return (vectors[:, None] @ axes)[:, 0]

    return Lifted(
        points=(points - hips[:, None]) * scale[:, None] @ axes,
        root=in_camera(root),
        **{name: unit(in_camera(guess[name])) for name in ("pelvis_up", "chest_up", "up")},
        velocity=in_camera(guess["velocity"]),
        contacts=_chance(guess["contacts"].reshape(-1, 2, 2)),
        rests=_chance(guess["rests"]),
        touches=_chance(guess["touches"].reshape(-1, 2, 4)),
        sigma=np.exp(np.clip(guess["sigma"], *_LOG_SIGMA_RANGE)),
    )
