"""The action that is being fixed, and the one way in which its corrections are changed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import bpy

from ...blender.replacing import not_an_edit
from ...blender.sidebar.properties import user_folder
from ...core.corrections import Correction, Point, Pose
from ...core.errors import PosebakeError
from ...core.jobs import Job
from ...core.keypoints import HAND
from ...core.take import Take
from ...formats.corrections_file import CorrectionList, Entry
from ...reconstruct.edits.basis import Basis, with_people
from ...reconstruct.edits.checking import check_entries, fault_of
from . import lists
from .playing import playing
from .record import Record


class Session:
    """Frames are the scene's. Do not hold it across an undo step."""

    def __init__(self, context: bpy.types.Context) -> None:
        if (found := playing(context)) is None:
            raise PosebakeError("The active armature plays no bake.", "Bake a clip onto it first.")
        self.playing, self.armature, self.record = found, found.armature, Record(found.action)
        self.baked = self.record.baked

    @cached_property
    def first_frame(self) -> int:
        return self.record.first_frame

    def frame_of(self, row: float) -> float:
        return self.playing.offset + (self.first_frame + row) * self.playing.scale

    def row_at(self, frame: float) -> int:
        return round((frame - self.playing.offset) / self.playing.scale) - self.first_frame

    def frames_between(self, start: float, end: float) -> tuple[int, int]:
        """For times of the bake's own clock."""
        first, last = (round(self.frame_of(self.baked.row_at(time))) for time in (start, end))
        return first, last

    def frames_of(self, correction: Correction) -> tuple[int, int]:
        return self.frames_between(
            correction.start / self.baked.basis.speed, correction.end / self.baked.basis.speed
        )

    @property
    def frames(self) -> tuple[int, int]:
        return round(self.frame_of(0)), round(self.frame_of(self.baked.rows - 1))

    def clip_times(self, first: int, last: int) -> tuple[float, float]:
        """Of the part of those frames that the bake covers."""
        start, end = sorted((self.row_at(first), self.row_at(last)))
        if end < 0 or start >= self.baked.rows:
            cause = "The bake covers only frames {} to {}.".format(*self.frames)
            raise PosebakeError(cause, "Choose a frame among them.")
        return self.baked.clip_time_of(max(start, 0)), self.baked.clip_time_of(min(end, self.baked.rows - 1))

    @property
    def is_stale(self) -> bool:
        return self.record.listed.active != self.record.applied.active

    def with_added(self, corrections: Sequence[Correction]) -> CorrectionList:
        """The list with these at its end. One that says the same of the same frames gives way."""
        for correction in corrections:
            if fault := fault_of(self.baked.basis, correction, is_whole=False):
                raise PosebakeError(fault)
        subjects = [self._subject(correction) for correction in corrections]
        kept = [
            entry for entry in self.record.listed.entries if self._subject(entry.correction) not in subjects
        ]
        return CorrectionList((*kept, *map(Entry, corrections)))

    def _subject(self, item: Correction) -> object:
        what = (item.keypoint, item.view) if isinstance(item, Point) else getattr(item, "part", "")
        return (
            type(item),
            what,
            self.baked.rows_of(item) if isinstance(item, Point | Pose) else (item.start, item.end),
        )


def apply(listed: CorrectionList) -> Job[bool]:
    """Make `listed` the clip's corrections and update the action, or change nothing. True if keys changed."""
    from .rekeying import rekey

    session = Session(bpy.context)
    token, old = session.record.token, session.baked
    basis = replace(old.basis, corrections=listed)
    check_entries(basis, is_whole=False)
    basis = yield from _with_people(session, basis)
    session = Session(bpy.context)
    if session.record.token != token:
        raise PosebakeError("The action changed while the other person was tracked.", "Try again.")
    if session.record.action.library:
        raise PosebakeError(f"The action {session.record.action.name} is linked.", "Make it local.")
    new, spans = old.corrected(basis)
    action = session.record.action
    with not_an_edit(action):
        has_changed = bool(spans) and rekey(session.armature, action, session.first_frame, old, new, spans)
    session.record.store(new, session.first_frame)
    lists.keep_list(session.record.key, listed)
    return has_changed


def _with_people(session: Session, basis: Basis) -> Job[Basis]:
    """Only someone who has not been named before must be looked for in the clip."""
    path, settings, key = session.record.path, session.baked.settings, session.record.key
    chosen = bpy.context.scene.posebake.input_path() if hasattr(bpy.context.scene, "posebake") else None

    def load(person: int) -> Job[tuple[Take, list[str]]]:
        from ...core.workers import Workers
        from ...pipeline import load_noted_take

        found = [file for file in (path, chosen) if file and lists.file_key(file, "", settings.person) == key]
        if not found or basis.take is None:
            raise PosebakeError("The clip has moved or changed.", "Choose it at the top of the sidebar.")
        wanted = replace(settings, person=person, parts=_parts_tracked(basis.take))
        with Workers() as workers:
            return (yield from load_noted_take(found[0], wanted, workers, user_folder("cache")))

    return with_people(basis, load)


def _parts_tracked(take: Take) -> frozenset[str]:
    found = {"body": True, "hands": HAND["left"][0] in take.names, "face": bool(take.face_names)}
    return frozenset(part for part, is_tracked in found.items() if is_tracked)
