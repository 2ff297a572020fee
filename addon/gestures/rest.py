"""The performer's rest pose, from the calmest frames of all clips."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Floats, unit
from ..core.keypoints import BODY
from .signals import Signals, headings, points_in_view

FRAMES = 20


@dataclass(frozen=True)
class Rest:
    values: dict[str, Floats]  # as in Signals, for the parameters that some clip shows
    frames: tuple[tuple[int, int], ...]  # clip and frame of its motion
    assumed: tuple[str, ...]  # parameters of an arm that is only ever seen raised


def rest_of(clips: Sequence[Signals]) -> Rest:
    # A slow clip's motion has frames between its pictures, which are no further evidence.
    usable = [_filmed(clip) for clip in clips]
    owner = np.concatenate([np.full(len(frames), index) for index, frames in enumerate(usable)])
    scores = np.concatenate([clip.unrest[frames] for clip, frames in zip(clips, usable, strict=True)])
    # Equally calm frames are taken from each clip in turn.
    order = np.lexsort((np.concatenate([np.arange(len(frames)) for frames in usable]), scores.round(3)))
    calmest, values, hidden = order[:FRAMES], {}, set()
    for key in clips[0].values:
        seen = np.concatenate([clip.seen[key][frames] for clip, frames in zip(clips, usable, strict=True)])
        series = np.concatenate(
            [clip.values[key][frames] for clip, frames in zip(clips, usable, strict=True)]
        )
        # A part that the calmest frames hardly show rests as in the calmest frames that do.
        chosen = calmest[seen[calmest]] if seen[calmest].sum() >= 5 else order[seen[order]][:FRAMES]
        if len(chosen):
            values[key] = unit(series[chosen].mean(0)) if series.ndim > 1 else series[chosen].mean()
            if seen[calmest].sum() < 5:
                hidden.add(key)
    assumed = []
    for side in humanoid.SIDES:
        # In a close-up a hanging arm is below the picture, and comes into view only by leaving its rest.
        arm, elbow = f"arm_{side}.rot", f"elbow_{side}.rot"
        hanging = unit(np.array([0.15 * humanoid.side_sign(side), 0, -1]))
        if arm in hidden and values[arm] @ hanging < np.cos(np.radians(30)):
            values[arm] = hanging
            assumed.append(arm)
        if elbow in hidden and values[elbow] > 45:
            values[elbow] = np.array(15.0)
            assumed.append(elbow)
    frames = np.concatenate(usable)
    return Rest(values, tuple(sorted((int(owner[i]), int(frames[i])) for i in calmest)), tuple(assumed))


def _filmed(clip: Signals) -> Floats:
    frames = np.rint((clip.take.times - clip.take.times[0]) * clip.motion.rate).astype(int)
    frames = np.unique(frames.clip(0, len(clip.unrest) - 1))
    return frames[np.isfinite(clip.unrest[frames])]


def rest_document(
    rest: Rest, clips: Sequence[Signals], names: Sequence[str], sources: Sequence[object]
) -> dict[str, Any]:
    used = sorted({clip for clip, _ in rest.frames})
    places, seen, poses, frames = [], [], [], {}
    for index in used:
        clip, chosen = clips[index], [frame for owner, frame in rest.frames if owner == index]
        take = clip.take.select(BODY)
        frames[names[index]] = clip.rows[chosen].tolist()
        places.append(take.image[clip.rows[chosen]] / np.array(take.size))
        seen.append(points_in_view(take)[clip.rows[chosen]])
        pose = clip.motion.rotations[chosen]
        pose[:, 0] = rotations.multiply(rotations.inverse(headings(clip.motion)[chosen]), pose[:, 0])
        poses.append(pose)
    place, shown, pose = np.concatenate(places), np.concatenate(seen), np.concatenate(poses)
    return {
        "version": 1,
        "robust": len({sources[index] for index in used}) >= 2,
        "clips": [names[index] for index in used],
        "n_frames": len(rest.frames),
        "frames": frames,
        "assumed": list(rest.assumed),
        "landmarks": {
            name.upper(): dict(zip("xy", place[shown[:, k], k].mean(0).round(4).tolist(), strict=True))
            for k, name in enumerate(BODY)
            if shown[:, k].any()
        },
        "parameters": {
            k: np.round(v, 4).tolist() for k, v in rest.values.items() if not k.startswith("root")
        },
        "rotations": {
            joint: np.degrees(rotations.to_rotation_vector(rotations.mean(pose[:, humanoid.INDEX[joint]])))
            .round(2)
            .tolist()
            for joint in humanoid.BODY_JOINTS
        },
    }
