"""Splits a take at its cuts, and joins the shots' motions into one that neither jumps nor spins."""

from dataclasses import fields, replace
from itertools import pairwise

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import LEFT, UP, Floats, Ints, Quaternions, Vectors, signed_angle, smoothstep, unit
from ...core.motion import Motion
from ...core.phasors import phasor
from ...core.take import Take
from ...core.touches import Touches
from ..body import points as p

_FEWEST_FRAMES = 3  # with a body; a shot with fewer is a gap in the one before it
_EDGE_SECONDS = 0.25  # on each side of a cut, heading and speed are read over this long
_BLEND_SECONDS = 0.35  # on each side, the poses meet halfway over this long
_FACING_WEIGHT = 0.7  # m/s: at this speed, the direction of travel counts as much as the way the body faces
_SAME_POSE = np.radians(12)  # legs that differ by more across a cut slide, unless planted on both sides
_TRUNK = [humanoid.INDEX[joint] for joint in ("hips", "upperChest")]
_LEGS = [humanoid.INDEX[joint] for leg in humanoid.LEGS for joint in (leg.upper, leg.lower)]


def shots_of(take: Take, times: Floats) -> list[tuple[Ints, slice]]:
    """For each shot, its frames of the take and of `times`. The take's keypoints are `points.NAMES`."""
    found, shots = (take.confidence[:, p.TRUNK] > 0).any(1), take.shots_at(take.times)
    counts = np.bincount(shots, found)
    starts = np.searchsorted(times, take.cuts[np.flatnonzero(counts >= _FEWEST_FRAMES)[1:] - 1] - 1e-6)
    kept = np.flatnonzero(counts >= _FEWEST_FRAMES) if counts.max() >= _FEWEST_FRAMES else [counts.argmax()]
    spans = pairwise([0, *starts, len(times)])
    return [
        (np.flatnonzero(shots == shot), slice(*span))
        for shot, span in zip(kept, spans, strict=True)
        if span[0] < span[1]
    ]


def moved(motion: Motion, turn: Quaternions, shift: Vectors) -> Motion:
    """`motion` and its cameras, turned about the origin and then shifted."""
    local = motion.rotations.copy()
    local[:, 0] = rotations.multiply(turn, local[:, 0])
    turned = (camera.turned(turn) for camera in motion.cameras)
    cameras = tuple(replace(camera, place=camera.place + shift) for camera in turned)
    return replace(motion, root=rotations.rotate(turn, motion.root) + shift, rotations=local, cameras=cameras)


def joined_shots(shots: list[Motion], are_placed: bool) -> Motion:
    """Each shot carries on from where the one before ends, unless they `are_placed` in one scene already."""
    shots = list(shots)
    for number in range(1, len(shots)):
        before, after = shots[number - 1], shots[number]
        shots[number - 1], shots[number] = _meeting(
            before, after if are_placed else _following(before, after)
        )
    longest, cameras = max(shots, key=lambda shot: len(shot.root)), [shot.cameras[0] for shot in shots]
    camera = replace(
        cameras[0],
        cuts=np.array([own.times[0] for own in cameras[1:]]),
        **{
            n: np.concatenate([getattr(c, n) for c in cameras])
            for n in ("times", "place", "rotation", "focal")
        },
    )
    touches = [shot.touches if len(shot.touches) else Touches.none(len(shot.root)) for shot in shots]
    return replace(
        longest,
        cameras=(camera,),
        touches=Touches(
            *(np.concatenate([getattr(t, item.name) for t in touches]) for item in fields(Touches))
        ),
        **{
            n: np.concatenate([getattr(s, n) for s in shots])
            for n in ("root", "rotations", "contacts", "rests")
        },
    )


def _edge(motion: Motion, at_end: bool) -> tuple[Vectors, Vectors]:
    """The body's left, and its velocity along the floor, at one end of a shot."""
    frames = max(round(_EDGE_SECONDS * motion.rate), 2)
    part = motion.frames(slice(-frames, None) if at_end else slice(frames))
    left = unit(rotations.rotate(part.world_rotations()[:, _TRUNK], LEFT).mean((0, 1)) * [1, 1, 0])
    return left, (part.root[-1] - part.root[0]) * [1, 1, 0] * motion.rate / max(len(part.root) - 1, 1)


def _following(before: Motion, after: Motion) -> Motion:
    (left, velocity), (new_left, new_velocity) = _edge(before, True), _edge(after, False)
    facing, going = signed_angle(new_left, left, UP), signed_angle(new_velocity, velocity, UP)
    weight = np.linalg.norm(velocity) * np.linalg.norm(new_velocity) * max(np.cos(going - facing), 0)
    turn = rotations.about(UP, np.angle(_FACING_WEIGHT**2 * phasor(facing) + weight * phasor(going)))
    shift = before.root[-1] + velocity / before.rate - rotations.rotate(turn, after.root[0])
    # Each shot has its own lowest floor. Who is up the stairs at a cut is still up there after it.
    climbed = (
        shift[2]
        if abs(shift[2]) > 0.5 * before.leg_length and _stands(before, -1) and _stands(after, 0)
        else 0
    )
    return moved(after, turn, shift * [1, 1, 0] + climbed * UP)


def _stands(motion: Motion, frame: int) -> bool:
    pose = motion.frames(slice(frame, frame + 1 or None))
    ankles = pose.positions()[0, [humanoid.INDEX[leg.end] for leg in humanoid.LEGS], 2]
    return bool(pose.root[0, 2] - ankles.min() > 0.8 * motion.leg_length)


def _meeting(before: Motion, after: Motion) -> tuple[Motion, Motion]:
    """Both with half of the step between them faded in toward the cut, so that each keeps its own speed."""

    def at_cut(values: Floats, outer: int, inner: int) -> Floats:
        return values[outer] + (values[outer] - values[inner if len(values) > 1 else outer]) / 2

    last = unit(at_cut(rotations.continuous(before.rotations), -1, -2))
    step = rotations.multiply(
        unit(at_cut(rotations.continuous(after.rotations), 0, 1)), rotations.inverse(last)
    )
    gap = at_cut(after.root, 0, 1) - at_cut(before.root, -1, -2)
    slides = rotations.angle_of(step[_LEGS]).max() > _SAME_POSE
    slides = slides & ~((before.contacts[-1].max(1) > 0.5) & (after.contacts[0].max(1) > 0.5))
    halves = []
    for shot, way in ((before, 1), (after, -1)):
        seconds = (np.arange(len(shot.root))[::-way] + 0.5) / shot.rate
        share = way * (1 - smoothstep(seconds, 0, min(_BLEND_SECONDS, seconds.max()))) / 2
        local = rotations.multiply(rotations.scaled(step, share[:, None]), shot.rotations)
        contacts = shot.contacts * ~(slides & (np.abs(share) > 0.2)[:, None])[..., None]
        halves.append(
            replace(shot, root=shot.root + share[:, None] * gap, rotations=local, contacts=contacts)
        )
    return halves[0], halves[1]
