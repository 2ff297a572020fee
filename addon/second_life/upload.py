"""Writes animations that Second Life accepts for upload: its own .anim, and BVH in its conventions."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core import filters, kinematics, rotations
from ..core.arrays import Ints, Quaternions, Vectors
from ..core.errors import PosebakeError
from ..core.files import check_writable, written_whole
from ..core.rig import Bone
from ..core.simplify import douglas_peucker
from ..formats.bvh import write_bvh
from . import joints
from .settings import MOST_SECONDS, Playback

MOST_BYTES, MOST_METRES = 250_000, 5.0
_TOLERANCES = (0.1, 0.2, 0.4, 0.8, 1.5, 3.0)  # degrees a joint, tried in turn
_METRES_PER_DEGREE = 0.01
_BVH_RATES = (30.0, 24.0, 20.0, 15.0, 12.0, 10.0)
_INCH = 0.0254
_RELAXED_HANDS = 1


@dataclass(frozen=True)
class AvatarMotion:
    """In Second Life's axes.

    turns  joint name to (T, 4) rotations relative to its parent
    path   (T, 3) metres from where the pelvis rests, if it is animated
    """

    rate: float
    turns: dict[str, Quaternions]
    path: Vectors | None

    @property
    def frames(self) -> int:
        return len(next(iter(self.turns.values())))

    @property
    def duration(self) -> float:
        """A single pose is held for a second."""
        return (self.frames - 1) / self.rate or 1.0

    def at_most(self, rate: float) -> "AvatarMotion":
        """The same duration, in two frames or more and no more than `rate` a second."""
        if self.frames == 1:
            path = None if self.path is None else self.path[[0, 0]]
            return AvatarMotion(1.0, {name: turn[[0, 0]] for name, turn in self.turns.items()}, path)
        if self.rate <= rate * 1.0001:
            return self
        steps = max(int(self.duration * rate + 1e-6), 1)
        old, new = np.arange(self.frames) / self.rate, np.linspace(0, self.duration, steps + 1)
        return AvatarMotion(
            steps / self.duration,
            {name: filters.resample_rotations(turn, old, new) for name, turn in self.turns.items()},
            None if self.path is None else filters.resample(self.path, old, new),
        )


def check_output(path: Path) -> None:
    if path.suffix.lower() not in (".anim", ".bvh"):
        raise PosebakeError(f"Second Life cannot take {path.name}.", "End the name in .anim or .bvh.")
    check_writable(path)


def write_upload(path: Path, motion: AvatarMotion, playback: Playback) -> str:
    """Write .anim or .bvh, whole or not at all. Returns a line about the result."""
    check_output(path)
    if motion.duration > MOST_SECONDS + 1e-6:
        cause = f"The animation lasts {motion.duration:.2f} s, and Second Life takes {MOST_SECONDS:g} s."
        raise PosebakeError(cause, "Choose a part of it with From and To (--start, --end).")
    if motion.path is not None and (far := np.abs(motion.path).max()) > MOST_METRES:
        cause = f"The hips travel {far:.1f} m, and Second Life allows {MOST_METRES:g} m."
        raise PosebakeError(cause, "Use In Place (--in-place), or a shorter range.")
    with written_whole(path) as draft:
        detail = (
            _write_anim(draft, motion, playback)
            if path.suffix.lower() == ".anim"
            else _write_bvh(draft, motion)
        )
    return f"Exported {motion.duration:.2f} s of {len(motion.turns)} joints for Second Life: {detail}"


def _too_large() -> PosebakeError:
    cause = f"The animation does not fit Second Life's {MOST_BYTES:,} bytes, even with fewer keys."
    return PosebakeError(cause, "Choose a shorter range, or fewer parts.")


def _write_anim(path: Path, motion: AvatarMotion, playback: Playback) -> str:
    motion = motion.at_most(motion.rate)
    for degrees in _TOLERANCES:
        if len(content := _anim(motion, playback, degrees)) <= MOST_BYTES:
            path.write_bytes(content)
            return f"{len(content):,} bytes, keys reduced within {degrees:g} degrees a joint"
    raise _too_large()


def _anim(motion: AvatarMotion, playback: Playback, degrees: float) -> bytes:
    duration, eases = min(motion.duration, MOST_SECONDS), np.array([playback.ease_in, playback.ease_out])
    if not playback.loop and eases.sum() > duration:  # or it would let go before it had taken hold
        eases = eases * duration / eases.sum()
    # The x is the name of an emote, left empty.
    header = (1, 0, playback.priority, duration, 0, duration, playback.loop, *eases, _RELAXED_HANDS)
    parts = [struct.pack("<HHifxffiffII", *header, len(motion.turns))]
    for name, turns in motion.turns.items():
        # Unit quaternions are half as far apart as their rotations.
        kept = douglas_peucker(rotations.continuous(turns), np.radians(degrees) / 2, on_sphere=True)
        parts += [
            name.encode() + struct.pack("<xi", playback.priority),
            _keys(joints.packed(turns), kept),
        ]
        if name == "mPelvis" and motion.path is not None:
            parts.append(
                _keys(motion.path / MOST_METRES, douglas_peucker(motion.path, degrees * _METRES_PER_DEGREE))
            )
        else:
            parts.append(struct.pack("<i", 0))
    return b"".join([*parts, struct.pack("<i", 0)])  # no constraints


def _keys(values: Vectors, kept: Ints) -> bytes:
    """A count, then time and `values`, from -1 to 1, in 16 bits each."""
    shares = np.column_stack([kept / (len(values) - 1), (values[kept] + 1) / 2])
    return struct.pack("<i", len(kept)) + np.rint(shares.clip(0, 1) * 65535).astype("<u2").tobytes()


def _write_bvh(path: Path, whole: AvatarMotion) -> str:
    # The viewer thins the keys itself, so the size after upload can only be estimated.
    trials = (whole.at_most(rate) for rate in _BVH_RATES)
    motion = next((m for m in trials if len(_anim(m, Playback(), _TOLERANCES[0])) <= MOST_BYTES), None)
    if motion is None:
        raise _too_large()
    needed = set(motion.turns)
    for name in reversed(joints.JOINTS[1:]):
        if name in needed:
            needed.add(joints.PARENT[name])
    names = [name for name in joints.JOINTS if name in needed]
    parents = [-1, *(names.index(joints.PARENT[name]) for name in names[1:])]
    rows = [joints.INDEX[name] for name in names]
    offsets, ends = (joints.from_axes(v[rows]) / _INCH for v in (joints.OFFSETS, joints.ENDS))

    # The first frame is the rest pose: the viewer measures from it, and does not play it.
    local, root = (
        rotations.identity(motion.frames + 1, len(names)),
        np.tile(offsets[0], (motion.frames + 1, 1)),
    )
    for name, turns in motion.turns.items():
        local[1:, names.index(name), 0] = turns[:, 0]
        local[1:, names.index(name), 1:] = joints.from_axes(turns[:, 1:])
    if motion.path is not None:
        root[1:] += joints.from_axes(motion.path) / _INCH
    world = kinematics.world_rotations(local, parents)
    positions = kinematics.joint_positions(root, world, offsets, parents)
    bones = [
        Bone(name if parent >= 0 else "hip", parent) for name, parent in zip(names, parents, strict=True)
    ]
    write_bvh(path, bones, positions[0], positions[0] + ends, positions, world, motion.rate)
    return f"{motion.rate:.4g} frames a second"
