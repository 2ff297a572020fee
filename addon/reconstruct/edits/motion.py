"""Corrections on a Motion that is known exactly, and so has no fit to take them in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import filters, humanoid, kinematics, rotations
from ...core.arrays import UP, Floats, Quaternions, angle_between, cross, length, smoothstep, unit
from ...core.corrections import Contact, Correction, Ignore, Pose, Smooth, Swap
from ...core.humanoid import INDEX, Limb
from ...core.motion import Motion
from .contacts import set_contact
from .draft import LIMB_OF, Draft, columns_of

_COASTING = 0.25  # seconds for which a part keeps some of its speed on entering a gap
_SWAP_EASE = 0.15  # seconds over which a step at either end of a swap is taken up
_SMOOTHING_SIGMA = 0.02  # seconds of blur that count as an amount of 1
_SMOOTHING_EASE = 0.15  # seconds
_POSE_EASE = 0.5  # seconds to either side of a pose
_CLEAR_BEND = np.radians([8, 20])  # over this range a posed limb's bend comes to show its hinge
_LET_GO = (0.02, 0.05)  # m: a hand or foot that is posed so far away has left what it touched


def edited(motion: Motion, corrections: Sequence[Correction], start: float = 0.0) -> Motion:
    """`start` is the time of the first frame. Kinds that need footage are passed over."""
    if not corrections:
        return motion
    draft = Draft(motion, start)
    # Those that repair the recording come before those that say what it must show.
    for swap in (item for item in corrections if isinstance(item, Swap)):
        _swap(draft, swap)
    for ignore in (item for item in corrections if isinstance(item, Ignore)):
        _fill_in(draft, ignore)
    for smooth in (item for item in corrections if isinstance(item, Smooth) and item.amount > 1):
        _smooth(draft, smooth)
    for part in LIMB_OF:
        poses = {item.time: item for item in corrections if isinstance(item, Pose) and item.part == part}
        for group in _neighbours([poses[time] for time in sorted(poses)]):
            _pose(draft, group)
    for contact in (item for item in corrections if isinstance(item, Contact)):
        set_contact(draft, contact)
    return draft.finished()


def _fill_in(draft: Draft, ignore: Ignore) -> None:
    span, columns, motion = draft.span(ignore), columns_of(ignore.part), draft.motion
    edges = [
        row for row in (span.start - 2, span.start - 1, span.stop, span.stop + 1) if 0 <= row < draft.frames
    ]
    if not edges:
        return
    known = rotations.continuous(motion.rotations[edges][:, columns])
    motion.rotations[span, columns] = unit(_bridge(known, edges, span, motion.rate))
    if ignore.part == "body":
        motion.root[span] = _bridge(motion.root[edges], edges, span, motion.rate)
        motion.rests[span] = 0
    draft.release(span, ignore.part)


def _bridge(known: Floats, rows: list[int], span: slice, rate: float) -> Floats:
    """Values over `span` that meet those `known` at `rows`, in place and in speed. An open end is held."""
    at = dict(zip(rows, known, strict=True))
    before, after = at.get(span.start - 1, known[0]), at.get(span.stop, known[-1])
    steps = span.stop - span.start + 1
    share = (np.arange(1, steps) / steps).reshape(-1, *[1] * (known.ndim - 1))
    values = before + (after - before) * share
    for edge, outer, far, gone in (
        (before, at.get(span.start - 2, before), after, share),
        (after, at.get(span.stop + 1, after), before, 1 - share),
    ):
        # A cubic's own term for the speed at this end, cut short so that a long gap does not overshoot.
        surplus = (edge - outer) * steps - (far - edge)
        values = values + surplus * gone * (1 - gone) ** 2 * np.exp(-((gone * steps / rate / _COASTING) ** 2))
    return values


def _swap(draft: Draft, swap: Swap) -> None:
    """Each side does what the other did, as in a mirror."""
    span, columns, motion = draft.span(swap), columns_of(swap.part), draft.motion
    mirrored = motion.frames(span).mirrored()
    if swap.part == "body":  # it goes on facing the same way
        heading = rotations.about(UP, 2 * rotations.twist_angle(motion.rotations[span, 0], UP))
        mirrored.rotations[:, 0] = rotations.multiply(heading, mirrored.rotations[:, 0])
    motion.rotations[span, columns] = mirrored.rotations[:, columns]
    if swap.part != "arms":
        motion.contacts[span] = mirrored.contacts.copy()
    if swap.part != "legs":
        for name in ("weights", "places", "points"):
            getattr(motion.touches, name)[span] = getattr(mirrored.touches, name).copy()
    resting = {"arms": slice(0, 4), "legs": slice(4, 6), "body": slice(None)}[swap.part]
    motion.rests[span, resting] = mirrored.rests[:, resting]
    # Undoing a real swap leaves no step, and then this changes nothing.
    local, count = motion.rotations, span.stop - span.start
    fading = 1 - smoothstep(np.arange(count) / min(_SWAP_EASE * motion.rate, count / 2))
    for inner, way in ((span.start, 1), (span.stop - 1, -1)):
        if 0 <= inner - way < draft.frames:
            outer, further = (local[np.clip(inner - n * way, 0, draft.frames - 1), columns] for n in (1, 2))
            due = rotations.slerp(further, outer, 2.0)
            step = rotations.multiply(due, rotations.inverse(local[inner, columns]))
            eased = rotations.scaled(step, fading[::way, None])
            local[span, columns] = rotations.multiply(eased, local[span, columns])


def _smooth(draft: Draft, smooth: Smooth) -> None:
    motion, columns = draft.motion, columns_of(smooth.part)
    sigma = _SMOOTHING_SIGMA * np.sqrt(smooth.amount**2 - 1)
    span, weights = draft.widened(draft.span(smooth), _SMOOTHING_EASE)
    context = draft.widened(span, 3 * sigma)[0]
    inside = slice(span.start - context.start, span.stop - context.start)
    calm = filters.blur(rotations.continuous(motion.rotations[context][:, columns]), sigma * motion.rate)
    draft.blend(span, columns, unit(calm[inside]), weights)
    if smooth.part == "body":
        root = filters.blur(motion.root[context], sigma * motion.rate)[inside]
        motion.root[span] += (root - motion.root[span]) * weights[:, None]


def _neighbours(poses: list[Pose]) -> list[list[Pose]]:
    """Poses in groups that are near enough for the limb to go from one straight to the next."""
    groups: list[list[Pose]] = []
    for pose in poses:
        if not groups or pose.time - groups[-1][-1].time > 2 * _POSE_EASE:
            groups.append([])
        groups[-1].append(pose)
    return groups


def _pose(draft: Draft, poses: list[Pose]) -> None:
    motion, limb = draft.motion, LIMB_OF[poses[0].part]
    span = draft.widened(slice(draft.span(poses[0]).start, draft.span(poses[-1]).stop), _POSE_EASE)[0]
    columns, before = [INDEX[limb.upper], INDEX[limb.lower]], motion.frames(span)
    times = np.array([pose.time for pose in poses]) - draft.start - span.start / motion.rate
    at_poses = before.at_times(times)
    worlds = at_poses.world_rotations()
    wanted = np.array([_aimed(world, limb, pose) for world, pose in zip(worlds, poses, strict=True)])
    changes = rotations.to_rotation_vector(
        rotations.multiply(wanted, rotations.inverse(at_poses.rotations[:, columns]))
    )
    knots = np.concatenate([[times[0] - _POSE_EASE], times, [times[-1] + _POSE_EASE]])
    place = np.interp(before.times, knots, np.arange(len(knots)))
    change = filters.resample(
        np.pad(changes, ((1, 1), (0, 0), (0, 0))),
        np.arange(len(knots), dtype=float),
        np.floor(place) + smoothstep(place % 1),
        cubic=False,
    )
    local = before.rotations.copy()
    local[:, columns] = rotations.multiply(rotations.from_rotation_vector(change), local[:, columns])
    moved = length((replace(before, rotations=local).positions() - before.positions())[:, INDEX[limb.end]])
    motion.rotations[span] = local
    draft.release(span, poses[0].part, 1 - smoothstep(moved, *_LET_GO))


def _aimed(world: Quaternions, limb: Limb, pose: Pose) -> Quaternions:
    """(2, 4) the local rotations of the limb's two bones that meet `pose`, from one frame's (J, 4)."""
    above, upper, lower = (world[INDEX[j]] for j in (humanoid.PARENT[limb.upper], limb.upper, limb.lower))
    first, second = (
        np.array(pose.directions.get(joint, rotations.rotate(turn, limb.direction)))
        for joint, turn in ((limb.upper, upper), (limb.lower, lower))
    )
    swung = rotations.multiply(
        rotations.rotation_between(rotations.rotate(upper, limb.direction), first), upper
    )
    hinged = rotations.aim(limb.direction, limb.hinge, first, cross(first, second))
    new_upper = rotations.slerp(swung, hinged, smoothstep(angle_between(first, second), *_CLEAR_BEND))
    carried = rotations.multiply(new_upper, rotations.inverse(upper), lower)
    bend = rotations.rotation_between(rotations.rotate(carried, limb.direction), second)
    chain = np.array([[above, new_upper, rotations.multiply(bend, carried)]])
    return kinematics.local_rotations(chain, (-1, 0, 1))[0, 1:]
