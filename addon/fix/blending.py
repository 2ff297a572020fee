"""Where two Motions of one take differ, and a part of the one in the other."""

from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Bools, Floats, length, smoothstep
from ..core.corrections import REACH
from ..core.motion import Motion
from ..core.touches import Touches

_SAME = 1e-4  # radians, metres or shares
_NOTICED = 0.025  # m: solving a stretch again moves joints by less, even with no correction
_BESIDE, _EASE = 0.2, 0.3  # seconds beside a correction that always count; and over which a change fades
_BODY = [humanoid.INDEX[joint] for joint in humanoid.BODY_JOINTS]


def differences(old: Motion, new: Motion) -> Bools:
    """(T,) the frames in which anything differs."""
    pairs = [(old.root, new.root), (old.contacts, new.contacts), (old.rests, new.rests)]
    pairs += [
        (old.touches.weights, new.touches.weights),
        *((old.face[n], new.face.get(n, old.face[n])) for n in old.face),
    ]
    apart = [rotations.angle_apart(old.rotations, new.rotations)]
    apart += [np.abs((a if len(a) else 0) - (b if len(b) else 0)) for a, b in pairs if len(a) or len(b)]
    return np.any([values.reshape(len(values), -1).max(1) > _SAME for values in apart], 0)


def where_it_matters(old: Motion, new: Motion, start: float, end: float) -> Floats:
    """(T,) 1 from `start` to `end` seconds and for as long as `new` visibly differs, and then easing to 0."""
    times = old.times
    near = np.abs(times - times.clip(start, end)) < REACH
    moved = length(new.frames(near).positions() - old.frames(near).positions())[:, _BODY].max(1) > _NOTICED
    noticed = [start - _BESIDE, end + _BESIDE, *times[near][moved]]
    return near * (1 - smoothstep(np.abs(times - times.clip(min(noticed), max(noticed))), 0, _EASE))


def blended(old: Motion, new: Motion, share: Floats) -> Motion:
    """(T,) `share` of `new`. Contacts are not mixed: each frame has those of one of the two."""
    rows, root, local = np.flatnonzero(share), old.root.copy(), old.rotations.copy()
    root[rows] += (new.root[rows] - root[rows]) * share[rows, None]
    local[rows] = rotations.slerp(local[rows], new.rotations[rows], share[rows, None])

    def switched(before: Floats, after: Floats) -> Floats:
        result = before.copy() if len(before) else np.zeros_like(after)
        if len(result):
            result[share > 0.5] = after[share > 0.5] if len(after) else 0
        return result

    return replace(
        old,
        root=root,
        rotations=local,
        contacts=switched(old.contacts, new.contacts),
        rests=switched(old.rests, new.rests),
        touches=Touches(*map(switched, vars(old.touches).values(), vars(new.touches).values())),
    )
