"""Finds arms and legs by structure and proportion alone, for rigs whose names mean nothing."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...core import humanoid
from ...core.arrays import Vectors, across, angle_between, cross, length, unit
from ...core.rig import Rig

_MOST_COST, _MOST_HALF_COST = 30.0, 6.0
_LONGEST_CHAIN, _MOST_PAIRS = 14, 10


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
        for child in _onward(rig, bone):
            total = lengths[child] + float(length(rig.heads[child] - rig.heads[bone])) + 1e-9
            if total > lengths[bone]:
                chains[bone], lengths[bone] = [bone, *chains[child]], total
    return chains, lengths


def _onward(rig: Rig, bone: int) -> list[int]:
    """Of a foot's toe and heel, the one that starts at its tail, even if the other lies farther off."""
    children = rig.children[bone]
    if len(children) != 2 or any(rig.children[child] for child in children):
        return children
    near = 0.05 * rig.bones[bone].length
    return [child for child in children if length(rig.heads[child] - rig.tails[bone]) < near] or children


def limbs_by_shape(rig: Rig, or_half: bool = False) -> dict[str, int]:
    """The twelve limb joints and the toes; nothing if no two pairs of limbs make an upright body.

    With `or_half`, a rig that is plainly only a pair of arms or of legs gives those.
    """
    chains, lengths = longest_chains(rig)
    twins = _twins(rig, chains, lengths)
    arms, legs = (
        [_as_limbs(rig, chains[a], chains[b], is_arm) for a, b in twins] for is_arm in (True, False)
    )
    bodies = [(_body_cost(rig, a, g), a, g) for a in arms for g in legs if a.chains != g.chains]
    if bodies and (best := min(bodies, key=lambda body: body[0]))[0] <= _MOST_COST:
        _, arm, leg = best
        up = unit(_middle(rig, arm, 0) - _middle(rig, leg, 0))
        left = cross(up, _forward(rig, leg, up))
        return _sided(rig, arm, humanoid.ARMS, left) | _sided(rig, leg, humanoid.LEGS, left)
    if not or_half or len(twins) != 1 or min(arms[0].cost, legs[0].cost) > _MOST_HALF_COST:
        return {}
    if legs[0].cost < arms[0].cost:
        up = unit(_middle(rig, legs[0], 0) - _middle(rig, legs[0], 2))
        return _sided(rig, legs[0], humanoid.LEGS, cross(up, _forward(rig, legs[0], up)))
    return _sided(rig, arms[0], humanoid.ARMS, _left_of_arms(rig, arms[0], chains))


def _twins(rig: Rig, chains: list[list[int]], lengths: list[float]) -> list[tuple[int, int]]:
    """Sibling chains of like length, likeliest limbs first: hair and skirts have only short links."""
    pairs: list[tuple[float, int, int]] = []
    for children in rig.children:
        starts = [child for child in children if len(chains[child]) >= 3]
        if len(starts) < 2 or _is_hand(rig, [chains[start] for start in starts]):
            continue
        links = {s: float(np.sort(length(np.diff(rig.heads[chains[s]], axis=0)))[-2:].sum()) for s in starts}
        starts = sorted(starts, key=lambda start: -links[start])[:16]
        like = [(abs(np.log(lengths[a] / lengths[b])), a, b) for a, b in itertools.combinations(starts, 2)]
        # A few from each fork, so that one skirt cannot crowd out the arms.
        like = sorted((pair for pair in like if pair[0] < 0.29), key=lambda p: (p[0] > 0.03, -links[p[1]]))
        pairs += [(links[a], a, b) for _, a, b in like[:6]]
    pairs.sort(reverse=True)
    return [(a, b) for size, a, b in pairs[:_MOST_PAIRS] if size > 0.2 * pairs[0][0]]


def _is_hand(rig: Rig, chains: list[list[int]]) -> bool:
    """Five chains that fan out one way, and none much shorter than the rest."""
    if len(chains) != 5:
        return False
    reach = rig.heads[[chain[-1] for chain in chains]] - rig.heads[rig.bones[chains[0][0]].parent]
    sizes = length(reach)
    return bool(angle_between(reach, reach.mean(0)).max() < 1.0 and sizes.min() > 0.45 * sizes.max())


def _sided(rig: Rig, pair: _Pair, limbs: tuple[humanoid.Limb, ...], left: Vectors) -> dict[str, int]:
    found: dict[str, int] = {}
    ordered = sorted(
        zip(pair.joints, pair.chains, strict=True), key=lambda p: -float(rig.heads[p[0][0]] @ left)
    )
    for limb, (joints, chain) in zip(limbs, ordered, strict=True):
        found |= dict(zip(limb[:3], joints, strict=True))
        if limb.end.endswith("Foot") and joints[2] != chain[-1]:
            found[limb.end.replace("Foot", "Toes")] = chain[chain.index(joints[2]) + 1]
    return found


def _left_of_arms(rig: Rig, arm: _Pair, chains: list[list[int]]) -> Vectors:
    """With no toes to go by, thumbs point forward. Failing those, the scene's +X is left."""
    up = unit(_middle(rig, arm, 0) - rig.heads[[arm.fork, *rig.ancestors(arm.fork)][-1]])
    forward = np.zeros(3)
    for _, _, hand in arm.joints:
        tips = rig.heads[[chains[child][-1] for child in rig.children[hand] if rig.children[child]]]
        if len(tips) >= 3:
            forward += tips[length(tips - rig.heads[hand]).argmin()] - tips.mean(0)
    left = cross(up, forward)
    return left if left.any() else np.linalg.pinv(rig.world[:3, :3])[:, 0]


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
