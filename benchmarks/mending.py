"""Prints how well doubts find the errors, and how far corrections mend them. See docs/benchmarks.md."""

import argparse
from dataclasses import replace

import numpy as np

from posebake.core import humanoid
from posebake.core.arrays import Bools, Floats, Vectors, unit
from posebake.core.corrections import LIMBS, Correction, Doubt, Point, Pose
from posebake.core.motion import Motion
from posebake.core.phasors import phasor
from posebake.core.take import Take
from posebake.reconstruct.solve import reconstruct

from .cases import SETS
from .command import run
from .metrics import JOINTS, alignment, degrees_between, limbs
from .scoring import read_truth
from .takes import Cases, add_case_arguments

_WRONG_DEG = 25
_BONES = np.array([[0, 2], [1, 3], [4, 6], [5, 7]])  # of each of LIMBS, as `metrics.limbs` orders them
_MOST_CORRECTIONS = 5


def true_directions(motion: Motion, truth: Vectors) -> tuple[Vectors, Floats]:
    """(T, 8, 3) in the Motion's axes, and (T, 4, 2) the degrees by which each limb's bones miss them."""
    ours = motion.positions()[:, [humanoid.INDEX[joint] for joint in JOINTS]]
    true = limbs(truth @ alignment(ours, truth).T)[0]
    return true, degrees_between(limbs(ours)[0], true)[:, _BONES]


def marked(doubts: tuple[Doubt, ...], times: Floats) -> Bools:
    """(T, 4)"""
    flags = np.zeros((len(times), len(LIMBS)), bool)
    for doubt in doubts:
        limbs = slice(None) if doubt.part == "body" else LIMBS.index(doubt.part)
        flags[(times > doubt.start - 1e-3) & (times < doubt.end + 1e-3), limbs] = True
    return flags


def with_arm_turned(take: Take, side: str, start: float, end: float, degrees: float) -> Take:
    """The arm and its hand turned about the shoulder, in the picture."""
    parts = ("elbow", "wrist", "index", "pinky", "thumb", "hand")
    arm = [n for n, name in enumerate(take.names) if name.startswith(tuple(f"{side}_{p}" for p in parts))]
    image, shoulder = take.image.copy(), take.select([f"{side}_shoulder"]).image
    turn = phasor(np.radians(degrees) * ((take.times >= start) & (take.times <= end)))
    turned = (image[:, arm] - shoulder) @ [1, 1j] * turn[:, None]
    image[:, arm] = shoulder + np.stack([turned.real, turned.imag], -1)
    return replace(take, image=image)


def _turned_arm(cases: Cases) -> None:
    name = "opencap_walk"
    take = cases.take(name)
    clean = cases.scores(name, reconstruct(take)[0])[0]["limb_deg"]
    for side in humanoid.SIDES:
        broken = with_arm_turned(take, side, 0.3, 1.0, 70)
        points = [
            Point(float(take.times[frame]), keypoint, tuple(take.image[frame, take.names.index(keypoint)]))
            for frame in np.searchsorted(take.times, (0.4, 0.65, 0.9))
            for keypoint in (f"{side}_elbow", f"{side}_wrist")
        ]
        before, after = (cases.scores(name, reconstruct(broken, corrections=c)[0])[0] for c in ([], points))
        print(f"{name}, {side} arm turned: {before['limb_deg']}, mended {after['limb_deg']}, clean {clean}")


def _posed_worst(cases: Cases, name: str) -> None:
    """As an artist would: pose the whole body on the frame that is worst, and look again."""
    take, truth = cases.take(name), read_truth(cases.files(name)[1]).body.track[1]
    corrections: list[Correction] = []
    motion = reconstruct(take)[0]
    figures = [cases.scores(name, motion)[0]["limb_deg"]]
    for _ in range(_MOST_CORRECTIONS):
        true, errors = true_directions(motion, truth)
        frame = int(np.convolve(errors.mean((1, 2)), np.hanning(15), "same").argmax())
        for part, limb, bones in zip(LIMBS, humanoid.LIMBS, _BONES, strict=True):
            directions = {
                j: tuple(unit(true[frame, b])) for j, b in zip((limb.upper, limb.lower), bones, strict=True)
            }
            corrections.append(Pose(float(take.times[frame]), part, directions))
        motion = reconstruct(take, corrections=corrections)[0]
        figures.append(cases.scores(name, motion)[0]["limb_deg"])
    print(f"{name}, after each kept pose: {figures}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.mending", description=__doc__)
    add_case_arguments(parser)
    parser.add_argument("--set", nargs="+", choices=SETS.keys() - {"filmed"}, default=["basic", "report"])
    given, worst = parser.parse_args(), {}
    with Cases(given) as cases:
        for title in given.set:
            wrong, flags = [], []
            for name in SETS[title]:
                (motion, quality), truth = reconstruct(cases.take(name)), read_truth(cases.files(name)[1])
                errors = true_directions(motion, truth.body.track[1])[1][truth.shown]
                wrong.append(errors.mean(2) > _WRONG_DEG)
                flags.append(marked(quality.doubts, motion.times)[truth.shown])
                worst[name] = errors.mean() * (title == "basic")
            bad, told = np.concatenate(wrong), np.concatenate(flags)
            for unit_name, (is_bad, is_told) in (
                ("frames", (bad.any(1), told.any(1))),
                ("limbs", (bad, told)),
            ):
                shares = f"cover {is_told[is_bad].mean():.0%} and mark {is_told.mean():.0%}"
                print(f"{title}: {is_bad.mean():.0%} of {unit_name} are wrong; doubts {shares}")
        _turned_arm(cases)
        for name in sorted(worst, key=lambda name: -worst[name])[:2]:
            _posed_worst(cases, name)


if __name__ == "__main__":
    run(main)
