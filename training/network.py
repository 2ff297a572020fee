"""The lifter in PyTorch, and its loss. `posebake.reconstruct.body.lifter` runs the same layers in numpy."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter import COARSE_AFTER, COARSE_DILATIONS, DILATIONS, POOLED
from posebake.reconstruct.body.lifter_input import FEATURES, OUTPUTS

WIDTH, COARSE_WIDTH = 256, 384


def _block(state: Tensor, step: int, mix: nn.Module, add: nn.Module) -> Tensor:
    normal = functional.layer_norm(state, state.shape[-1:])
    padded = functional.pad(normal, (0, 0, 0, 0, step, step))
    return state + add(
        functional.silu(mix(torch.cat([padded[: len(state)], normal, padded[2 * step :]], -1)))
    )


class Lifter(nn.Module):
    """Residual blocks, each mixing a frame with the ones a growing distance before and after it.

    Partway, wider blocks work on the mean of every POOLED frames: they cost little and see far.
    """

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(FEATURES, WIDTH)
        self.mix = nn.ModuleList(nn.Linear(3 * WIDTH, WIDTH) for _ in DILATIONS)
        self.add = nn.ModuleList(nn.Linear(WIDTH, WIDTH) for _ in DILATIONS)
        self.down, self.up = nn.Linear(WIDTH, COARSE_WIDTH), nn.Linear(COARSE_WIDTH, WIDTH)
        self.coarse_mix = nn.ModuleList(nn.Linear(3 * COARSE_WIDTH, COARSE_WIDTH) for _ in COARSE_DILATIONS)
        self.coarse_add = nn.ModuleList(nn.Linear(COARSE_WIDTH, COARSE_WIDTH) for _ in COARSE_DILATIONS)
        self.last = nn.Linear(WIDTH, sum(OUTPUTS.values()))
        for layer in (*self.add, *self.coarse_add, self.last):
            layer.weight.data *= 0.2
        self.up.weight.data *= 0.02
        self.up.bias.data *= 0

    def forward(self, features: Tensor) -> Tensor:
        """(T, B, FEATURES) -> (T, B, outputs). T is a multiple of POOLED."""
        state = self.first(features)
        for block, layers in enumerate(zip(DILATIONS, self.mix, self.add, strict=True)):
            if block == COARSE_AFTER:
                state = state + self._coarse(state)
            state = _block(state, *layers)
        with torch.autocast("cpu", enabled=False):
            return self.last(state.float())

    def _coarse(self, fine: Tensor) -> Tensor:
        state = self.down(functional.layer_norm(fine.unflatten(0, (-1, POOLED)).mean(1), (WIDTH,)))
        for layers in zip(COARSE_DILATIONS, self.coarse_mix, self.coarse_add, strict=True):
            state = _block(state, *layers)
        # Straight lines between the middles of the pools.
        place = ((torch.arange(len(fine)) + 0.5) / POOLED - 0.5).clamp(0, len(state) - 1)
        spread = (1 - (place[:, None] - torch.arange(len(state))).abs()).clamp(min=0)
        return (spread @ self.up(state).flatten(1)).view(fine.shape)


def _size(vectors: Tensor) -> Tensor:
    return (vectors.square().sum(-1) + 1e-6).sqrt()


def losses(features: Tensor, output: Tensor, truth: dict[str, Tensor]) -> dict[str, Tensor]:
    guess = dict(zip(OUTPUTS, output.split(list(OUTPUTS.values()), -1), strict=True))
    # The network only corrects the picture's points and adds their depth.
    flat = features[..., : 2 * p.LIFTED].unflatten(-1, (-1, 2))
    points = guess["points"].unflatten(-1, (-1, 3))
    points = points + torch.stack([flat[..., 0], torch.zeros_like(flat[..., 0]), flat[..., 1]], -1)
    weight = 0.35 + 0.65 * truth["shown"]
    error = (points - truth["points"]) * truth["legs_per_unit"][..., None, None]

    starts, ends = [*p.LIMB_STARTS, 0, 6, *p.HEELS], [*p.LIMB_ENDS, 1, 7, *p.TOES]
    ours, true = (x[:, :, ends] - x[:, :, starts] for x in (points, truth["points"]))
    off = ours / _size(ours)[..., None] - true / _size(true)[..., None]
    bone_weight = weight[:, :, ends] * torch.tensor([1.0] * 8 + [0.7, 0.5, 0.3, 0.3])
    legs = weight[:, :, p.ANKLES].mean(-1)

    def wrong(name: str) -> Tensor:
        return functional.binary_cross_entropy_with_logits(guess[name], truth[name], reduction="none").mean(
            -1
        )

    return {
        "points": (_size(error) * weight).mean(),
        "limbs": 0.8 * (_size(off) * bone_weight).mean(),
        "steps": 1.5 * (_size(error.diff(dim=0)) * weight[1:]).mean(),
        "spine": 0.05 * sum(_size(guess[name] - truth[name]).mean() for name in ("pelvis_up", "chest_up")),
        "up": 0.25 * _size(guess["up"] - truth["up"]).mean(),
        "velocity": 0.08 * (_size(guess["velocity"] - truth["velocity"]) * legs).mean(),
        "contacts": 0.12 * (wrong("contacts") * legs).mean(),
        "rests": 0.15 * wrong("rests").mean(),
        "touches": 0.08 * wrong("touches").mean(),
        "sigma": 0.01 * (_size(off[:, :, :8]).detach() * (-guess["sigma"]).exp() + guess["sigma"]).mean(),
    }
