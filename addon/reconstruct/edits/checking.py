"""Whether corrections were made for this clip, and can be applied to it."""

from pathlib import PurePath

import numpy as np

from ...core import filters, humanoid
from ...core.arrays import Floats, length
from ...core.corrections import Contact, Correction, Ignore, Person, Point, Pose, Smooth, Swap
from ...core.errors import PosebakeError
from ...formats.corrections_file import ClipMark
from .basis import Basis
from .draft import joints_of

OUTSIDE_PICTURE = 0.25  # of its width or height: a joint may be placed so far beyond an edge
_LATE = 0.1  # seconds after the last frame
_TRACE_ROWS = 12
_TRACED = ("left_shoulder", "right_shoulder", "left_wrist", "right_wrist")
# How far two trackings of one clip may differ: in the picture's long sides, and in metres.
_SAME_PICTURE, _SAME_MOTION = 0.02, 0.05
_SAME_END = 0.5  # seconds
_OTHER_CLIP = "Use the file that was made for this clip"


def _trace(basis: Basis) -> tuple[Floats, Floats]:
    """The clip's seconds, and a place at each: the arms in the picture, or a hand from the opposite foot."""
    if basis.take is not None and not basis.take.exact:
        take = basis.take
        columns = [take.names.index(name) for name in _TRACED if name in take.names]
        seen = take.confidence[:, columns].any(1)
        return take.times[seen] * basis.speed, take.image[:, columns][seen].sum(1) / len(_TRACED) / max(
            take.size
        )
    if basis.motion is None:  # measured points, which are not solved yet
        return np.zeros(0), np.zeros((0, 3))
    at = basis.motion.positions()
    apart = at[:, humanoid.INDEX["leftHand"]] - at[:, humanoid.INDEX["rightFoot"]]
    return (basis.start + basis.motion.times) * basis.speed, apart


def mark_of(basis: Basis, name: str) -> ClipMark:
    rows = np.column_stack(_trace(basis))
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, _TRACE_ROWS).astype(int))] if len(rows) else rows
    return ClipMark(name, basis.take.person if basis.take else 1, tuple(map(tuple, rows.round(3).tolist())))


def check_corrections(basis: Basis, name: str, is_whole: bool) -> None:
    """`is_whole` says that the clip `name` ends where `basis` does."""
    _check_clip(basis, name, is_whole)
    check_entries(basis, is_whole)


def _check_clip(basis: Basis, name: str, is_whole: bool) -> None:
    mark, what = basis.corrections.clip, basis.corrections.what
    if mark is None:
        return
    person, remedy = basis.take.person if basis.take else 1, f'{_OTHER_CLIP}, or remove its "clip" entry.'
    if not _is_same_clip(basis, mark, name, is_whole):
        whose = f"person {mark.person} of " if mark.person != person else ""
        cause = (
            f'{what}, its "clip": It was made for {whose}{mark.name or "another clip"}, and {name} differs.'
        )
        raise PosebakeError(cause, remedy)


def _is_same_clip(basis: Basis, mark: ClipMark, name: str, is_whole: bool) -> bool:
    if not mark.trace:
        is_named = not mark.name or PurePath(mark.name).stem.casefold() == PurePath(name).stem.casefold()
        return is_named and mark.person == (basis.take.person if basis.take else 1)
    rows, (times, places) = np.array(mark.trace), _trace(basis)
    if rows.shape[1] != 1 + places.shape[1] or (
        is_whole and rows[:, 0].max() > basis.end * basis.speed + _SAME_END
    ):
        return False
    if len(times):
        rows = rows[(rows[:, 0] > times[0] - _LATE) & (rows[:, 0] < times[-1] + _LATE)]
    if not (len(times) and len(rows)):
        return True  # another stretch of the clip may hold anything
    apart = length(filters.resample(places, times, rows[:, 0], cubic=False) - rows[:, 1:])
    return bool(np.median(apart) < (_SAME_PICTURE if places.shape[1] == 2 else _SAME_MOTION))


def check_entries(basis: Basis, is_whole: bool) -> None:
    for correction in basis.corrections.active:
        if fault := fault_of(basis, correction, is_whole):
            raise PosebakeError(f"{basis.corrections.place_of(correction)} {fault}")


def fault_of(basis: Basis, correction: Correction, is_whole: bool) -> str:
    """Why it cannot be applied, and the remedy; or nothing."""
    take, end = basis.take, basis.end * basis.speed
    if is_whole and correction.start > end + _LATE:
        return f"It is at {correction.start:g} s, but the clip ends at {end:.2f} s. {_OTHER_CLIP}."
    if isinstance(correction, Point):
        if take is None or not basis.is_pictured:
            return "A point needs a body in footage, and this input has none. Keep a pose instead."
        if basis.motion and correction.view > 1 + len(basis.views):  # known once it is solved
            return f"It is for view {correction.view}, and there is no such view. Give it with --view."
        outside = np.abs(np.array(correction.at) / take.size - 0.5).max() - 0.5
        if correction.view == 1 and outside > OUTSIDE_PICTURE:
            (x, y), (width, height) = correction.at, take.size
            return f"[{x:g}, {y:g}] is outside the picture, which is {width} by {height}. {_OTHER_CLIP}."
    if isinstance(correction, Person) and correction.person > (people := take.people if take else 1):
        return f"There is no person {correction.person}: {people} found. Choose one who is in the clip."
    if isinstance(correction, Smooth) and correction.amount < 1 and not basis.is_pictured:
        return "Only tracked footage can be smoothed less. Give an amount above 1."
    if (
        basis.motion
        and not basis.is_pictured
        and isinstance(correction, Pose | Ignore | Swap | Contact | Smooth)
    ):
        is_recorded = not basis.motion.joints.isdisjoint(joints_of(correction.part))
        return (
            ""
            if is_recorded
            else f"The input has no {correction.part.replace('_', ' ')}. Choose another part."
        )
    return ""
