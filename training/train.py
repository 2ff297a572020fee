"""Train the lifter: python -m training.train FOLDER_OF_BVH SIGHTINGS"""

import argparse
import time
from pathlib import Path

import numpy as np
import torch

from posebake.core.files import written_whole
from posebake.reconstruct.body.lifter import WEIGHTS

from .corpus import Corpus, load_corpus
from .emulator import Emulator
from .filming import filmed
from .network import Lifter, losses
from .performers import random_performers

_FRAMES_A_PART, _PARTS_A_STEP = 3072, 2
_KEPT_SHARE = 0.25  # of the starting weights: the mean of two runs errs less widely on real clips
_HELD_OUT = 25  # one take in this many is kept for validation


def _losses(
    network: Lifter, corpus: Corpus, tracker: Emulator, rng: np.random.Generator
) -> dict[str, torch.Tensor]:
    frames = int(rng.choice([24, 32, 48, 48, 64, 64, 96, 128]))
    inputs, targets = filmed(random_performers(corpus, frames, _FRAMES_A_PART // frames, rng), tracker, rng)
    features = torch.from_numpy(inputs)
    with torch.autocast("cpu", torch.bfloat16):
        output = network(features)
    return losses(features, output, {k: torch.from_numpy(v.astype(np.float32)) for k, v in targets.items()})


def _optimisers(network: Lifter) -> list[torch.optim.Optimizer]:
    """Muon for the inner matrices and Adam for the rest."""
    inner = [layer.weight for layer in (*network.mix, *network.add, *network.coarse_mix, *network.coarse_add)]
    others = [weight for weight in network.parameters() if all(weight is not matrix for matrix in inner)]
    return [
        torch.optim.Muon(inner, lr=1.7e-3, weight_decay=0.03, ns_steps=4, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, lr=1e-3, weight_decay=0.01),
    ]


def _start_from(network: Lifter, path: Path, share: float = 1.0) -> None:
    """Go a `share` of the way to earlier weights. Layers and outputs that they lack stay as they are."""
    with np.load(path, allow_pickle=False) as data:
        for name, weight in network.state_dict().items():
            if name in data:
                own = weight[: len(data[name])]
                own += share * (torch.from_numpy(data[name].astype(np.float32)) - own)


def train(folder: Path, sightings: Path, start: Path | None, output: Path, steps: int, seed: int) -> None:
    torch.manual_seed(seed)
    rng, paths = np.random.default_rng(seed), sorted(folder.rglob("*.bvh"))
    held_out = load_corpus(paths[::_HELD_OUT], rng)
    corpus = load_corpus([path for n, path in enumerate(paths) if n % _HELD_OUT], rng)
    tracker, network, started = Emulator(sightings), Lifter(), time.monotonic()
    if start:
        _start_from(network, start)
    optimisers = _optimisers(network)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda n: min((n + 1) / 30, 1, (1 - n / steps) / 0.9))
        for optimiser in optimisers
    ]
    for step in range(1, steps + 1):
        network.zero_grad()
        for _ in range(_PARTS_A_STEP):
            torch.stack(list(_losses(network, corpus, tracker, rng).values())).sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for stepper in (*optimisers, *schedules):
            stepper.step()
        if step % 200 == 0 or step == steps:
            with torch.no_grad():
                checks = [_losses(network, held_out, tracker, np.random.default_rng(n)) for n in range(4)]
            figures = " ".join(
                f"{name} {np.mean([float(c[name]) for c in checks]):.4f}" for name in checks[0]
            )
            print(f"step {step}, {time.monotonic() - started:.0f} s, held out: {figures}", flush=True)
            if start and step == steps:
                _start_from(network, start, _KEPT_SHARE)
            with written_whole(output) as draft:
                np.savez_compressed(
                    draft, **{k: v.numpy().astype(np.float16) for k, v in network.state_dict().items()}
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("sightings", type=Path)
    parser.add_argument("--start", type=Path, help="Weights to go on from")
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS)
    parser.add_argument("--steps", type=int, default=2400)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    train(
        arguments.folder,
        arguments.sightings,
        arguments.start,
        arguments.output,
        arguments.steps,
        arguments.seed,
    )
