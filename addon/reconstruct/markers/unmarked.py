"""Ankles, knees and elbows that no marker shows, from the markers around them. In any unit or handedness.

Many labs take the knee and ankle markers off after a standing trial, and keep clusters on the segments.
"""

import numpy as np

from ...core import rotations
from ...core.arrays import Floats, Vectors, across, cross, dot, length, unit
from ...core.humanoid import SIDES
from .joint_centres import Marks, leftward, middle, typical

# The ankle from the heel, in heel-to-toe lengths: along the sole, and above it.
_ANKLE_AHEAD, _ANKLE_ABOVE = 0.25, 0.15
# A straight limb in trunk lengths, and its upper bone's share.
_LEG, _THIGH_SHARE, _ARM, _UPPER_ARM_SHARE = 1.68, 0.5, 1.08, 0.54
_NEVER_STRAIGHT = 0.85  # of the usual length: a limb that reaches no further is taken to stay bent
_NEARLY_STRAIGHT = 0.997  # of its length, as far as a limb usually reaches
_GUESS_WEIGHT = (
    0.02  # of the guessed knee against the clusters' agreement, which leaves the hinge's axis open
)
_LEAST_CLUSTER = 3  # markers

_Frames = tuple[Vectors, Floats]  # a rigid cluster's (T, 3) centre and (T, 3, 3) rotation, NaN where hidden


def with_unmarked_joints(points: Marks, landmarks: Marks) -> tuple[Marks, list[str]]:
    """`points` with those that could be worked out, and their names."""
    done = dict(points)
    for side in SIDES:
        for part, estimate in (("ankle", _ankle), ("knee", _knee), ("elbow", _elbow)):
            if f"{side}_{part}" not in done:
                found = estimate(done, landmarks, side)
                if found is not None and np.isfinite(found).all(1).any():
                    done[f"{side}_{part}"] = found
    return done, [name for name in done if name not in points]


def _cluster(landmarks: Marks, side: str, segment: str) -> Vectors | None:
    """(T, N, 3) the segment's markers that are there for most of the time."""
    own = [value for name, value in landmarks.items() if name.startswith(f"{side}_{segment}_cluster")]
    own = [value for value in own if np.isfinite(value).all(1).mean() > 0.5]
    return np.stack(own, 1) if own else None


def _ankle(points: Marks, landmarks: Marks, side: str) -> Vectors | None:
    heel, toe, knee, hip = (points.get(f"{side}_{part}") for part in ("heel", "foot_index", "knee", "hip"))
    shin = _cluster(landmarks, side, "shin")
    above = knee if knee is not None else shin.mean(1) if shin is not None else hip
    if heel is not None and toe is not None and above is not None:
        upward = unit(across(above - heel, unit(toe - heel))) * typical(length(toe - heel))
        return heel + _ANKLE_AHEAD * (toe - heel) + _ANKLE_ABOVE * upward
    if heel is None and shin is not None and knee is not None and hip is not None:
        return knee + unit(shin.mean(1) - knee) * typical(length(knee - hip))
    return heel


def _trunk_length(points: Marks) -> float:
    hips, shoulders = middle(points, "hip"), middle(points, "shoulder")
    return 0.0 if hips is None or shoulders is None else typical(length(shoulders - hips))


def _ahead(points: Marks, landmarks: Marks, side: str) -> Vectors | None:
    """Where the foot points, or else the pelvis or the face."""
    toe, ankle = points.get(f"{side}_foot_index"), points.get(f"{side}_heel", points.get(f"{side}_ankle"))
    back = middle(landmarks, "pelvis_back")
    back = landmarks.get("sacrum") if back is None else back
    pairs = (
        (toe, ankle),
        (middle(landmarks, "pelvis_front"), back),
        (points.get("nose"), middle(points, "ear")),
    )
    return next((unit(front - rear) for front, rear in pairs if front is not None and rear is not None), None)


def _between(start: Vectors, end: Vectors, toward: Vectors, usual: float, share: float) -> Vectors:
    """The hinge of two bones, bent `toward`. Their length is the furthest reach, if that is near `usual`."""
    distance, axis = length(end - start), unit(end - start)
    furthest = np.percentile(np.nan_to_num(distance), 98) / _NEARLY_STRAIGHT
    whole = furthest if furthest > _NEVER_STRAIGHT * usual else usual
    upper, lower = share * whole, (1 - share) * whole
    along = (distance**2 + upper**2 - lower**2) / (2 * np.maximum(distance, 1e-9))
    out = np.sqrt(np.maximum(upper**2 - along**2, 0))
    return np.asarray(start + axis * along[:, None] + unit(across(toward, axis)) * out[:, None])


def _knee(points: Marks, landmarks: Marks, side: str) -> Vectors | None:
    hip, ankle, ahead = (
        points.get(f"{side}_hip"),
        points.get(f"{side}_ankle"),
        _ahead(points, landmarks, side),
    )
    if hip is None or ankle is None or ahead is None:
        return None
    if (left := leftward(points, "hip")) is not None:
        # A foot that points along the leg shows little, so the hips' own hinge has half the say.
        square = unit(cross(left, ankle - hip))
        ahead = ahead + square * np.sign(typical(dot(square, ahead)))
    guess = _between(hip, ankle, ahead, _LEG * _trunk_length(points), _THIGH_SHARE)
    clusters = (_cluster(landmarks, side, segment) for segment in ("thigh", "shin"))
    frames = [found for cluster in clusters if cluster is not None and (found := _frames(cluster))]
    return _carried(frames, guess) if frames else guess


def _elbow(points: Marks, landmarks: Marks, side: str) -> Vectors | None:
    shoulder, wrist, hips = points.get(f"{side}_shoulder"), points.get(f"{side}_wrist"), middle(points, "hip")
    ahead, left = _ahead(points, landmarks, side), leftward(points, "shoulder")
    if shoulder is None or wrist is None or hips is None or left is None or ahead is None:
        return None
    down = unit(across(hips - shoulder, unit(left)))
    square = cross(unit(left), down)
    # Elbows hang down, back and a little out.
    toward = (
        down - square * np.sign(typical(dot(square, ahead))) + unit(left) * (0.3 if side == "left" else -0.3)
    )
    return _between(shoulder, wrist, toward, _ARM * _trunk_length(points), _UPPER_ARM_SHARE)


def _frames(cluster: Vectors) -> _Frames | None:
    """The best rigid fit to the cluster's first whole frame (Kabsch)."""
    whole, centre = np.isfinite(cluster).all((1, 2)), cluster.mean(1)
    if cluster.shape[1] < _LEAST_CLUSTER or not whole.any():
        return None
    shapes = cluster[whole] - centre[whole, None]
    spread = np.linalg.svd(shapes[0], compute_uv=False)
    if spread[1] < 0.1 * spread[0]:  # markers in a line do not show their roll
        return None
    turns = np.full((len(cluster), 3, 3), np.nan)
    turns[whole] = rotations.nearest_rotation(shapes.swapaxes(1, 2) @ shapes[0])
    return centre, turns


def _carried(frames: list[_Frames], guess: Vectors) -> Vectors:
    """The point that stays fixed in each cluster, on which they agree best: the functional joint centre."""
    rows = np.isfinite(guess + sum(centre for centre, _ in frames)).all(1)
    if not rows.any():
        return guess
    # Least squares for its place in each cluster: near the guess, and the same point by both.
    blocks = [
        np.kron(np.eye(len(frames))[n], turns[rows]).reshape(-1, 3 * len(frames))
        for n, (_, turns) in enumerate(frames)
    ]
    targets = [(guess - centre)[rows].ravel() for centre, _ in frames]
    matrix, wanted = (
        np.sqrt(_GUESS_WEIGHT) * np.vstack(blocks),
        np.sqrt(_GUESS_WEIGHT) * np.concatenate(targets),
    )
    if len(frames) == 2:
        matrix, wanted = (
            np.vstack([matrix, blocks[0] - blocks[1]]),
            np.append(wanted, targets[0] - targets[1]),
        )
    places = np.linalg.lstsq(matrix, wanted, rcond=None)[0].reshape(-1, 3)
    carried = np.mean(
        [centre + turns @ place for (centre, turns), place in zip(frames, places, strict=True)], 0
    )
    return np.where(np.isfinite(carried), carried, guess)
