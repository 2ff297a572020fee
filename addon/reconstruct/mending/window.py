"""Solves a few seconds again with the corrections, and blends them into the Motion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import Floats, smoothstep
from ...core.corrections import Correction, Ignore, Person
from ...core.motion import Motion
from ...core.phantoms import without_phantoms
from ...core.settings import ReconstructSettings
from ...core.take import Take
from ...core.touches import Touches
from ..body import points as p
from ..prepared import has_body, prepared
from .parts import during
from .solving import solved_through

# Seconds from the corrected span: the new answer counts fully, is blended out, and has what it needs to see.
_WHOLE, _BLENDED, _SOLVED = 1.2, 1.7, 2.6
_REPAIRED = 8.0  # seconds likewise, over which left and right are sorted as they were for the whole clip
_LEAST_SHOWN = 0.5  # seconds of the body that are solved, however far away they are
_FACE = [humanoid.INDEX[joint] for joint in humanoid.FACE_JOINTS]
_LOWER_BODY = [
    humanoid.INDEX[joint] for joint in humanoid.BODY_JOINTS if not humanoid.descends_from(joint, "spine")
]


def mended(
    take: Take,
    settings: ReconstructSettings,
    motion: Motion,
    corrections: Sequence[Correction],
    start: float,
    end: float,
    views: Sequence[Take] = (),
) -> Motion:
    """`motion`, which was made of `take`, as it should be about `start` to `end` with just these corrections.

    `views` are the takes of its other cameras. A Motion that no camera saw is returned as it is.
    """
    if not motion.cameras:
        return motion
    times = motion.cameras[0].times
    apart = np.abs(times - times.clip(start, end))
    if not (apart < _BLENDED).any():
        return motion
    rows = np.flatnonzero(apart < max(_SOLVED, _reach_to_body(take, corrections, start, end)))
    span = slice(rows[0], rows[-1] + 1)
    seen = []
    for own, camera in zip((take, *views), motion.cameras, strict=False):
        near = np.abs(own.times - own.times.clip(*camera.times[rows[[0, -1]]])) < _REPAIRED
        # The camera is known, and the tracks of a long clip take longer to cut than a few seconds to solve.
        bare = replace(own, tracks=own.tracks[:0], edges=own.edges[:0])
        part = without_phantoms(bare.frames(near))[0] if near.any() else None
        seen.append((prepared(part), camera.at(camera.times[span])) if part and has_body(part) else None)
    new = solved_through(seen, motion.rate, settings, corrections)
    if new is None:
        return motion
    return _blended(motion, *new, span, 1 - smoothstep(apart[span], _WHOLE, _BLENDED))


def _reach_to_body(take: Take, corrections: Sequence[Correction], start: float, end: float) -> float:
    """Seconds from the span within which enough of the body is seen. Deep in a gap, nothing holds the fit."""
    trunk = np.isin(take.names, [p.NAMES[point] for point in p.TRUNK])
    shown, rate = (take.confidence[:, trunk] > 0.5).any(1), take.rate
    for own in corrections:
        if isinstance(own, Ignore) and own.part == "body":
            shown &= ~during(own, take.times, rate)
    nearest = np.sort(np.abs(take.times - take.times.clip(start, end))[shown])
    return float(nearest[: round(_LEAST_SHOWN * rate) + 1].max(initial=0)) + 1 / rate


def with_corrections(
    take: Take,
    settings: ReconstructSettings,
    motion: Motion,
    corrections: Sequence[Correction],
    views: Sequence[Take] = (),
) -> Motion:
    """`mended` about every correction. Those that are near each other are solved together."""
    spans: list[list[float]] = []
    for own in sorted((own for own in corrections if not isinstance(own, Person)), key=lambda own: own.start):
        if spans and own.start - spans[-1][1] < 2 * _BLENDED:
            spans[-1][1] = max(spans[-1][1], own.end)
        else:
            spans.append([own.start, own.end])
    for start, end in spans:
        motion = mended(take, settings, motion, corrections, start, end, views)
    return motion


def _blended(old: Motion, new: Motion, has_legs: bool, span: slice, weight: Floats) -> Motion:
    """`new` covers the `span` of `old`'s frames. A few seconds without legs cannot say what those do."""
    lower = weight * has_legs
    shares = np.tile(weight[:, None], len(humanoid.JOINTS))
    shares[:, _LOWER_BODY], shares[:, _FACE] = lower[:, None], 0
    # The new answer has its own floor and size, so it is moved to meet the old one at its ends.
    gap = old.root[span] - new.root
    gap = filters.fill_gaps(gap, weight == 0) if (weight == 0).any() else np.median(gap, 0)
    root, turns = old.root.copy(), old.rotations.copy()
    root[span] += lower[:, None] * (new.root + gap - root[span])
    mixed = rotations.slerp(turns[span], new.rotations, shares)
    turns[span] = np.where(shares[..., None] > 0, mixed, turns[span])

    def switched(before: Floats, after: Floats, share: Floats) -> Floats:
        result = before.copy()
        result[span][share > 0.5] = after[share > 0.5]
        return result

    was, now = (m.touches if len(m.touches) else Touches.none(len(m.root)) for m in (old, new))
    return replace(
        old,
        root=root,
        rotations=turns,
        contacts=switched(old.contacts, new.contacts, lower),
        rests=switched(old.rests, new.rests, lower),
        touches=Touches(
            *(switched(getattr(was, n), getattr(now, n), weight) for n in ("weights", "places", "points"))
        ),
    )
