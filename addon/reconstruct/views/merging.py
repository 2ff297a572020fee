"""The evidence of several views as that of one: a body from all their lifters, and each camera's rays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import filters
from ...core.arrays import Floats, Vectors, across, length, unit, weighted_median
from ..body import points as p
from ..body.evidence import Sighting, joint_rays
from ..body.least_squares import along
from ..body.lifter import Lifted
from ..camera.solve import Filmed
from .placing import met
from .sides import agreeing

_DEPTH_SHARE = 0.06  # of a lifter's weight across its line of sight that it has along it
_BONE = 0.35  # m: turns a bone's sigma into a joint's
_CHOICE_SECONDS, _PRESENCE_SECONDS = 0.15, 0.1  # blurs
_STRAY = 0.14  # m: a view whose ray passes so far from the others' limb has half of its trust there
_LENGTH_RANGE = (0.8, 1.25)  # of a measured bone, against the lifters'
_LASTING_SECONDS = 0.6  # for which one view goes on making the same error
_UNSEEN = 0.03  # the weight of a lifter's guess at a limb that its camera does not see
_LIMBS = [
    [part[side] for part in parts]
    for parts in ((p.ELBOWS, p.WRISTS), (p.KNEES, p.ANKLES, p.HEELS, p.TOES))
    for side in (0, 1)
]


def merged(views: Sequence[Filmed]) -> Filmed:
    """The views share their frames and their space. The first is the main one."""
    main = views[0]
    if len(views) == 1:
        return main
    places = np.stack([view.observed.camera.place for view in views])
    rays = np.stack([joint_rays(view.observed, view.lifted) for view in views])
    trust = np.stack([(view.observed.confidence * view.observed.seen)[:, : p.FITTED] for view in views])
    certain = np.stack([view.observed.certain[:, : p.FITTED] for view in views])
    kept = agreeing(views) | certain
    trust = trust * kept
    weights = _weights(views, rays, trust)
    lifted = _fused([view.lifted for view in views], places, weights)

    hips_rays = unit(np.stack([view.lifted.root for view in views]))
    distance = length(np.stack([view.lifted.root for view in views]))
    misses = _misses(lifted.points[:, : p.FITTED], rays, hips_rays * distance[..., None])
    trust = trust / np.where(certain, 1, 1 + (misses / _STRAY) ** 4)

    lifted = _carried_over(_measured(lifted, places, rays, trust), main, trust)

    observed, body = main.observed, slice(p.TOES[1] + 1)
    seen, pixels, confidence = observed.seen.copy(), observed.pixels.copy(), observed.confidence.copy()
    seen[:, body] = np.any([view.observed.seen[:, body] for view in views], 0)
    guessed = observed.camera.project((places[0] + lifted.root)[:, None] + lifted.points[:, body])
    borrowed = (seen & ~observed.seen)[:, body, None]
    borrowed[:, : p.FITTED, 0] |= ~kept[0]
    pixels[:, body] = np.where(borrowed, np.nan_to_num(guessed), pixels[:, body])
    confidence[:, : p.FITTED] = trust[0]
    return replace(
        main,
        observed=replace(observed, seen=seen, pixels=pixels, confidence=confidence),
        lifted=lifted,
        sightings=tuple(Sighting(*own) for own in zip(rays, trust, places - places[0], strict=True)),
    )


def _misses(points: Vectors, rays: Vectors, roots: Vectors) -> Floats:
    """(V, T, FITTED) metres from each view's rays to `points`, which are about the hips that it sees."""
    return length(across(roots[:, :, None] + points, rays))


def _weights(views: Sequence[Filmed], rays: Vectors, trust: Floats) -> Floats:
    """(V, T, LIFTED) for each lifter's points. A limb counts as far as it also fits the other pictures."""
    rate, roots = views[0].observed.rate, np.stack([view.lifted.root for view in views])
    weights = np.zeros((*trust.shape[:2], p.LIFTED))
    for number, view in enumerate(views):
        misses = _misses(view.lifted.points[:, : p.FITTED], rays, roots) ** 2
        misses = (misses * trust).sum(0) / (trust.sum(0) + 1e-6)
        spreads = []
        for points, bones in zip(_LIMBS, p.BONES_OF_LIMBS, strict=True):
            spread = (_BONE * view.lifted.sigma[:, bones].mean(1)) ** 2 + misses[:, points[:2]].mean(1)
            spreads.append(filters.blur(spread, _CHOICE_SECONDS * rate))
            shown = filters.blur(trust[number][:, points[:2]].mean(1), _PRESENCE_SECONDS * rate)
            weights[number][:, points] = ((shown + _UNSEEN) / spreads[-1] ** 2)[:, None]
        weights[number][:, [*p.TRUNK, *p.EARS, p.NOSE]] = (np.mean(spreads, 0) ** -2.0)[:, None]
        # A view fades out before it loses the body, and in after it has found it.
        present = filters.blur(trust[number].any(1) * 1.0, _PRESENCE_SECONDS * rate)
        weights[number] *= (np.maximum(2 * present - 1, 0) * trust[number].any(1) + 1e-6 / (1 + 99 * number))[
            :, None
        ]
    return weights / weights.sum(0)


def _fused(lifted: Sequence[Lifted], places: Vectors, weights: Floats) -> Lifted:
    def stacked(name: str) -> Floats:
        return np.stack([getattr(own, name) for own in lifted])

    def mean(values: Floats, shares: Floats) -> Floats:
        return (values * shares.reshape(shares.shape + (1,) * (values.ndim - shares.ndim))).sum(0)

    def nearest(points: Vectors, blocks: Floats) -> Vectors:
        return np.linalg.solve(blocks.sum(0), (blocks @ points[..., None]).sum(0))[..., 0]

    sight, body = unit(stacked("root")), weights[..., p.HIPS[0]]
    points = nearest(stacked("points"), along(sight[:, :, None], _DEPTH_SHARE * weights, weights))
    root = nearest(stacked("root") + places, along(sight, _DEPTH_SHARE / 3 * body, body)) - places[0]
    return Lifted(
        points=points - points[:, p.HIPS].mean(1, keepdims=True),
        root=root,
        sigma=mean(stacked("sigma"), weights[..., p.LIMB_ENDS]),
        contacts=mean(stacked("contacts"), weights[..., p.ANKLES]),
        **{name: unit(mean(stacked(name), body)) for name in ("pelvis_up", "chest_up", "up")},
        **{name: mean(stacked(name), body) for name in ("velocity", "rests", "touches")},
    )


def _measured(lifted: Lifted, places: Vectors, rays: Vectors, trust: Floats) -> Lifted:
    """With the limb bones at their triangulated lengths."""
    joints = met(
        places[:, :, None], rays, trust**2, (places[0] + lifted.root)[:, None] + lifted.points[:, : p.FITTED]
    )
    second, points = np.sort(trust, 0)[-2], lifted.points.copy()
    for start, end in zip(p.LIMB_STARTS, p.LIMB_ENDS, strict=True):
        bone, weights = (
            lifted.points[:, end] - lifted.points[:, start],
            (second[:, start] * second[:, end]) ** 2,
        )
        shares = length(joints[:, end] - joints[:, start]) / length(bone)
        share = np.clip(weighted_median(shares, weights), *_LENGTH_RANGE) if weights.any() else 1.0
        points[:, end] = points[:, start] + share * bone
    points[:, p.HEELS + p.TOES] += (points - lifted.points)[:, p.ANKLES * 2]
    return replace(lifted, points=points)


def _carried_over(lifted: Lifted, main: Filmed, trust: Floats) -> Lifted:
    """Where the main view is left alone, what the others showed of its error fades slowly."""
    helped, frames = trust[1:].any((0, 2)), _LASTING_SECONDS * main.observed.rate
    alone = filters.blur(~helped * 1.0, _PRESENCE_SECONDS * main.observed.rate) > 0.01
    if alone.all() or not alone.any():
        return lifted
    error = (lifted.points - main.lifted.points) * (~alone & trust[0].any(1))[:, None, None]
    faded = filters.smooth(error.reshape(len(error), -1), np.where(alone, 1.0, 1e4), 0.0, frames**2)
    carried = (alone & trust[0].any(1))[:, None, None]
    return replace(
        lifted, points=np.where(carried, main.lifted.points + faded.reshape(error.shape), lifted.points)
    )
