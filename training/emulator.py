"""MediaPipe's errors for any pose, without a picture: a small network fitted to `sightings`.

For each point it gives four numbers, their spread, and so random errors that belong together: the offset
in the picture (two, in legs), the tracker's own depth (in legs), and the trust that the point gets.
"""

from pathlib import Path

import numpy as np
import torch
from torch import nn

from posebake.core.arrays import Bools, Floats, Vectors, length, unit
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter_input import TRACKER_LEG_LENGTH, trust_of

from .noise import wander

_WIDTH, _EPOCHS = 256, 40
_MIRRORED = p.MIRRORED[: p.LIFTED]
_UNITS = np.array([0.04, 0.04, 0.2, 0.25], np.float32)  # bring the four numbers to a like size
# How an error's variance divides between a whole clip, changes over 24 and over 5 frames, and jitter.
_PERSISTENCE = np.sqrt(np.array([(0.4, 0.4, 0.16, 0.04)] * 2 + [(0.35, 0.42, 0.18, 0.05)] * 2, np.float32)).T


def _upright(body: Vectors) -> Floats:
    """(..., 3, 3) rolls a body about the line of sight until its trunk is upright, as the tracker's crop."""
    x, z = np.moveaxis(unit(body[..., [*p.SHOULDERS, *p.EARS], ::2].mean(-2)), -1, 0)
    zero = np.zeros_like(x)
    return np.stack([z, zero, x, zero, zero + 1, zero, -x, zero, z], -1).reshape(*x.shape, 3, 3)


def _inputs(body: Vectors, inside: Bools, distance: Floats) -> torch.Tensor:
    parts = [2 * body.reshape(*distance.shape, -1), ~inside, 3 / distance[..., None] - 1]
    return torch.from_numpy(np.concatenate(parts, -1, dtype=np.float32))


def _examples(table: Floats) -> tuple[torch.Tensor, torch.Tensor]:
    """Sightings and their mirror images, with the tracker's confusions of left and right undone."""
    table = np.concatenate([table, table[:, _MIRRORED] * [-1, 1, 1, 1, -1, 1, -1, 1, 1, 1, 1]])
    true, inside, seen = table[..., :3], table[..., 3] > 0, table[..., 4:].copy()
    flat = true[..., ::2] / true[..., 1:2]
    for part in (list(range(p.LIFTED)), p.LEGS, p.ARMS):
        other = [_MIRRORED[point] for point in part]
        as_is, swapped = (length(seen[:, order, :2] - flat[:, part]).sum(1) for order in (part, other))
        rows = np.flatnonzero(swapped < 0.7 * as_is)[:, None]
        seen[rows, part] = seen[rows, other]
        if len(part) == p.LIFTED:
            seen[rows, :, 3] *= -1
    leg = length(true[:, p.KNEES + p.ANKLES] - true[:, p.HIPS + p.KNEES]).sum(1) / 2
    hips = true[:, p.HIPS].mean(1, keepdims=True)
    body, distance = (true - hips) / leg[:, None, None], hips[:, 0, 1] / leg
    roll = _upright(body)
    offsets = (seen[..., :2] - flat) * distance[:, None, None] @ roll[:, ::2, ::2]
    depth = (seen[..., 3] - seen[:, p.HIPS, 3].mean(1, keepdims=True)) / TRACKER_LEG_LENGTH
    targets = np.dstack([offsets, depth - 0.6 * body[..., 1], trust_of(seen[..., 5], seen[..., 6]) - 0.7])
    return _inputs(body @ roll, inside, distance), torch.from_numpy((targets / _UNITS).astype(np.float32))


class Emulator:
    def __init__(self, sightings: Path) -> None:
        with np.load(sightings) as data:
            inputs, targets = _examples(data["table"])
        layers: list[nn.Module] = []
        for size in (inputs.shape[1], _WIDTH, _WIDTH):
            layers += [nn.Linear(size, _WIDTH), nn.SiLU()]
        self._network = nn.Sequential(*layers, nn.Linear(_WIDTH, p.LIFTED * 8), nn.Unflatten(-1, (2, -1, 4)))
        # Errors are measured on sightings that the network has not seen, or they would be too small.
        held_out = torch.arange(len(inputs)) % (len(inputs) // 2) // 30 % 8 == 0
        self._fit(inputs[~held_out], targets[~held_out])
        with torch.no_grad():
            mean, log_spread = self._network(inputs[held_out]).unbind(-3)
        errors = ((targets[held_out] - mean) / log_spread.exp()).clamp(-4, 4).flatten(1).numpy()
        self._mixing = np.linalg.cholesky(np.cov(errors.T) + 1e-3 * np.eye(errors.shape[1])).T.astype(
            np.float32
        )

    def _fit(self, inputs: torch.Tensor, targets: torch.Tensor) -> None:
        optimiser = torch.optim.AdamW(self._network.parameters(), weight_decay=0.2)
        steps = _EPOCHS * len(inputs) // 256
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps, pct_start=0.1)
        for rows in torch.randint(len(inputs), (steps, 256)):
            mean, log_spread = self._network(inputs[rows] + 0.02 * torch.randn_like(inputs[rows])).unbind(-3)
            optimiser.zero_grad()
            # Student's t with four degrees of freedom: now and then the tracker is wholly wrong.
            (
                2.5 * (((targets[rows] - mean) / log_spread.exp()) ** 2 / 4).log1p() + log_spread
            ).mean().backward()
            nn.utils.clip_grad_norm_(self._network.parameters(), 1.0)
            optimiser.step()
            schedule.step()

    def __call__(
        self, body: Vectors, inside: Bools, distance: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """Offsets (T, B, N, 2), depth and trust (T, B, N) for a body about its hips, as it is seen."""
        roll, batch = _upright(body), body.shape[1]
        with torch.no_grad(), torch.autocast("cpu", torch.bfloat16):
            guess = self._network(_inputs(body @ roll, inside, distance)).float().numpy()
        mean, spread = guess[:, :, 0], np.exp(guess[:, :, 1])
        shape = (*body.shape[:2], p.LIFTED * 4)
        curves = [rng.standard_normal(shape[1:], np.float32), wander(rng, shape, 24), wander(rng, shape, 5)]
        curves.append(rng.standard_normal(shape, np.float32))
        noise = np.zeros(mean.shape, np.float32)
        for curve, share in zip(curves, _PERSISTENCE, strict=True):
            noise += (curve @ self._mixing).reshape(*curve.shape[:-1], -1, 4) * share
        # Real people are not the rendered ones, and other trackers not MediaPipe: vary every size.
        mean[..., :2] *= rng.uniform(0.3, 1.1, (batch, 1, 1)).astype(np.float32)
        sizes = np.exp(rng.normal([-0.45, 0, -0.1], [0.35, 0.25, 0.2], (batch, 1, 3)))[..., [0, 0, 1, 2]]
        values = (mean + noise * spread * sizes.astype(np.float32)) * _UNITS
        depth = (values[..., 2] + 0.6 * body[..., 1]) * np.exp(rng.normal(0, 0.12, (batch, 1)))
        trust = np.clip(values[..., 3] + 0.7 + rng.normal(0.03, 0.08, (batch, 1)), 0.1, 1)
        return values[..., :2] @ np.swapaxes(roll[..., ::2, ::2], -1, -2), depth, trust
