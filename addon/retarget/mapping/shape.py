"""Finds arms and legs by structure and proportion alone, for rigs whose names mean nothing."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...core import humanoid
from ...core.arrays import Vectors, across, angle_between, cross, length, unit
from ...core.rig import Rig

_MOST_COST = 30.0
_LONGEST_CHAIN, _MOST_PAIRS = 14, 12


@dataclass(frozen=True)
class _Pair:
    """Two like limbs: (upper, lower, end) bones of each, and the chains that they are part of."""

    cost: float
    joints: tuple[tuple[int, int, int], ...]
    chains: tuple[list[int], ...]
    fork: int


def longest_chains(rig: Rig) -> tuple[list[list[int]], list[float]]:
    """For each bone, the longest path from it down to a leaf, and that path's length."""
    chains, lengths = [[bone] for bone in range(len(rig.bones))], [0.0] * len(rig.bones)
    for bone in reversed(range(len(rig.bones))):
        for child in rig.children[bone]:
            total = lengths[child] + float(length(rig.heads[child] - rig.heads[bone])) + 1e-9
            if total > lengths[bone]:
                chains[bone], lengths[bone] = [bone, *chains[child]], total
    return chains, lengths


def limbs_by_shape(rig: Rig) -> dict[str, int]:
    """The twelve limb joints and the toes; nothing if no two pairs of limbs make an upright body."""
    chains, lengths = longest_chains(rig)
    twins = [
        (a, b)
        for children in rig.children
        for a, b in itertools.combinations([c for c in children if len(chains[c]) >= 3][:24], 2)
        if 0.75 < lengths[a] / lengths[b] < 1.33
    ]
    twins = sorted(twins, key=lambda pair: -lengths[pair[0]])[:_MOST_PAIRS]
    arms, legs = (
        [_as_limbs(rig, chains[a], chains[b], is_arm) for a, b in twins] for is_arm in (True, False)
    )
    bodies = [(_body_cost(rig, a, g), a, g) for a in arms for g in legs if a.chains != g.chains]
    if not bodies or (best := min(bodies, key=lambda body: body[0]))[0] > _MOST_COST:
        return {}
    _, arm, leg = best
    up = unit(_middle(rig, arm, 0) - _middle(rig, leg, 0))
    left = cross(up, _forward(rig, leg, up))
    found: dict[str, int] = {}
    for pair, limbs in ((arm, humanoid.ARMS), (leg, humanoid.LEGS)):
        ordered = sorted(pair.joints, key=lambda joints: -float(rig.heads[joints[0]] @ left))
        for limb, joints in zip(limbs, ordered, strict=True):
            found |= dict(zip(limb[:3], joints, strict=True))
    for side in humanoid.SIDES:
        if len(foot := chains[found[f"{side}Foot"]]) > 1:
            found[f"{side}Toes"] = foot[1]
    return found


def _middle(rig: Rig, pair: _Pair, joint: int) -> Vectors:
    return rig.heads[[joints[joint] for joints in pair.joints]].mean(0)


def _as_limbs(rig: Rig, first: list[int], second: list[int], is_arm: bool) -> _Pair:
    choices = []
    for chain, other in ((first, second), (second, first)):
        triples = itertools.combinations(range(min(len(chain), _LONGEST_CHAIN)), 3)
        cost, (i, j, k) = min((_limb_cost(rig, chain, other, triple, is_arm), triple) for triple in triples)
        choices.append((cost, (chain[i], chain[j], chain[k])))
    cost = sum(cost for cost, _ in choices) / 2
    return _Pair(cost, tuple(joints for _, joints in choices), (first, second), rig.bones[first[0]].parent)


def _limb_cost(
    rig: Rig, chain: list[int], other: list[int], triple: tuple[int, int, int], is_arm: bool
) -> float:
    """How unlike a person's limb these three joints of `chain` are, in squared deviations."""
    points = rig.heads[chain]
    top, middle, end = points[list(triple)]
    upper, lower = float(length(middle - top)), float(length(end - middle))
    if min(upper, lower) < 1e-9:
        return np.inf
    span = upper + lower
    apart = float(length(top - rig.heads[other[min(triple[0], len(other) - 1)]]))
    beyond, before = float(length(points[-1] - end)), float(length(top - points[0]))
    cost = (np.log(lower / upper / (0.9 if is_arm else 1.0)) / 0.2) ** 2
    cost += (np.log((apart / span + 0.01) / (0.65 if is_arm else 0.25)) / (0.45 if is_arm else 0.7)) ** 2
    cost += (max(beyond / span - 0.4, 0) / 0.15) ** 2 + (max(before / span - 0.35, 0) / 0.15) ** 2
    cost += (angle_between(middle - top, end - middle) / (0.7 if is_arm else 0.35)) ** 2
    # A bone that is skipped must be a twist bone, which lies on the limb.
    for start, stop in itertools.pairwise(triple):
        skipped = across(points[start + 1 : stop] - points[start], unit(points[stop] - points[start]))
        cost += 1.2 * len(skipped) + float(((length(skipped) / span / 0.02) ** 2).sum())
    fingers = sum(bool(rig.children[child]) for child in rig.children[chain[triple[2]]])
    cost += 2.0 * sum(not rig.bones[chain[joint]].deform for joint in triple)
    return float(cost + (-4.0 if is_arm else 4.0) * (fingers >= 3))


def _body_cost(rig: Rig, arm: _Pair, leg: _Pair) -> float:
    hips, shoulders, feet = _middle(rig, leg, 0), _middle(rig, arm, 0), _middle(rig, leg, 2)
    trunk, legs = float(length(shoulders - hips)), float(length(hips - feet))
    if not np.isfinite(arm.cost + leg.cost) or min(trunk, legs) < 1e-9:
        return np.inf
    carried = {bone for chain in leg.chains for bone in chain}
    if min(float(length(rig.heads[arm.joints[0][2]] - shoulders)) * 8, legs * 4) < trunk:
        return np.inf  # fingers, or the like
    if arm.fork in carried or any(chain[0] in (leg.fork, *rig.ancestors(leg.fork)) for chain in arm.chains):
        return np.inf
    lines = [rig.heads[pair.joints[0][0]] - rig.heads[pair.joints[1][0]] for pair in (arm, leg)]
    cost = arm.cost + leg.cost + (np.log(trunk / legs / 0.6) / 0.5) ** 2
    cost += (angle_between(shoulders - hips, hips - feet) / 0.17) ** 2  # a four-legged animal fails here
    cost += (length(cross(unit(lines[0]), unit(lines[1]))) / 0.2) ** 2
    # Extra limbs hang from a root of their own, off the spine; and the spine runs from the legs to the arms.
    return float(
        cost + 3.0 * (leg.fork not in rig.ancestors(arm.fork)) + 3.0 * (arm.fork in rig.ancestors(leg.fork))
    )


def _forward(rig: Rig, leg: _Pair, up: Vectors) -> Vectors:
    """Toes point forward. Failing those, knees do, and then the scene's -Y."""
    line = unit(rig.heads[leg.joints[0][0]] - rig.heads[leg.joints[1][0]])
    axis, span = unit(cross(line, up)), length(_middle(rig, leg, 0) - _middle(rig, leg, 2))
    tips = [
        rig.heads[chain[-1]] if chain[-1] != joints[2] else rig.tails[chain[-1]]
        for chain, joints in zip(leg.chains, leg.joints, strict=True)
    ]
    toes = (np.mean(tips, 0) - _middle(rig, leg, 2)) @ axis / span
    knees = (_middle(rig, leg, 1) - (_middle(rig, leg, 0) + _middle(rig, leg, 2)) / 2) @ axis / span
    scene = -unit(np.linalg.pinv(rig.world[:3, :3])[:, 1]) @ axis
    return axis * (1 if toes + knees + 0.01 * scene >= 0 else -1)
