"""The lifter in PyTorch, and its loss. `posebake.reconstruct.lifter` runs the same layers in numpy."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter import DILATIONS
from posebake.reconstruct.body.lifter_input import FEATURES, OUTPUTS

WIDTH = 256


class Lifter(nn.Module):
    """Residual blocks, each mixing a frame with the ones a growing distance before and after it."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(FEATURES, WIDTH)
        self.mix = nn.ModuleList(nn.Linear(3 * WIDTH, WIDTH) for _ in DILATIONS)
        self.add = nn.ModuleList(nn.Linear(WIDTH, WIDTH) for _ in DILATIONS)
        self.last = nn.Linear(WIDTH, sum(OUTPUTS.values()))
        for layer in (*self.add, self.last):
            layer.weight.data *= 0.2

    def forward(self, features: Tensor) -> Tensor:
        """(T, B, FEATURES) -> (T, B, outputs)"""
        state, frames = self.first(features), len(features)
        for step, mix, add in zip(DILATIONS, self.mix, self.add, strict=True):
            normal = functional.layer_norm(state, (WIDTH,))
            padded = functional.pad(normal, (0, 0, 0, 0, step, step))
            state = state + add(
                functional.silu(mix(torch.cat([padded[:frames], normal, padded[2 * step :]], -1)))
            )
        with torch.autocast("cpu", enabled=False):
            return self.last(state.float())


def _size(vectors: Tensor) -> Tensor:
    return (vectors.square().sum(-1) + 1e-6).sqrt()


def losses(features: Tensor, output: Tensor, truth: dict[str, Tensor]) -> dict[str, Tensor]:
    guess = dict(zip(OUTPUTS, output.split(list(OUTPUTS.values()), -1), strict=True))
    # The network only corrects the picture's points and adds their depth.
    flat = features[..., : 2 * p.LIFTED].unflatten(-1, (-1, 2))
    points = guess["points"].unflatten(-1, (-1, 3))
    points = points + torch.stack([flat[..., 0], torch.zeros_like(flat[..., 0]), flat[..., 1]], -1)
    weight = 0.15 + 0.85 * truth["shown"]
    error = (points - truth["points"]) * truth["legs_per_unit"][..., None, None]

    starts, ends = [*p.LIMB_STARTS, 0, 6, *p.HEELS], [*p.LIMB_ENDS, 1, 7, *p.TOES]
    ours, true = (x[:, :, ends] - x[:, :, starts] for x in (points, truth["points"]))
    off = ours / _size(ours)[..., None] - true / _size(true)[..., None]
    bone_weight = weight[:, :, ends] * torch.tensor([1.0] * 8 + [0.7, 0.5, 0.3, 0.3])
    legs = weight[:, :, p.ANKLES].mean(-1)
    contact = functional.binary_cross_entropy_with_logits(
        guess["contacts"], truth["contacts"], reduction="none"
    )
    return {
        "points": (_size(error) * weight).mean(),
        "limbs": 0.6 * (_size(off) * bone_weight).mean(),
        "steps": 2 * (_size(error.diff(dim=0)) * weight[1:]).mean(),
        "spine": 0.05 * sum(_size(guess[name] - truth[name]).mean() for name in ("pelvis_up", "chest_up")),
        "up": 0.25 * _size(guess["up"] - truth["up"]).mean(),
        "velocity": 0.08 * (_size(guess["velocity"] - truth["velocity"]) * legs).mean(),
        "contacts": 0.12 * (contact.mean(-1) * legs).mean(),
        "sigma": 0.01 * (_size(off[:, :, :8]).detach() * (-guess["sigma"]).exp() + guess["sigma"]).mean(),
    }
