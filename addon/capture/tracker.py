"""Follows everyone through a stretch of a clip. Runs in a worker.

The largest person is measured in every frame, or in fewer while they move slowly, and the others a few
times a second, so bystanders cost little. Each crop comes from the frame before, and the detector only
looks for newcomers. Two people who are close are both measured in every frame, each with the other painted
over.
"""

import itertools
import math
from collections import deque
from dataclasses import dataclass, field, replace
from functools import cache

import cv2
import numpy as np

from ..core.arrays import Floats, length
from ..core.jobs import Glimpse
from ..core.keypoints import BODY
from ..core.take import TABLE_COLUMNS
from ..core.workers import report_progress
from . import appearance, pacing
from .background import BackgroundWatch
from .body import BodyModel, Pose
from .clip import Clip
from .crops import Crop, Picture, upright
from .crowding import GREY, are_close, are_two, same_body, same_trunk, two_within, without
from .cuts import with_cuts
from .rtm_models import RtmModels
from .sightings import Sighting, Stretch, clothing_difference
from .video import Frame, frames_at, read_frames

MOST_PEOPLE = 6  # at one time
LEAD_IN_FRAMES = 5  # lets the crop settle, so that a stretch joins the one before without a seam
# Seconds between looks. Each is a little under a round number, so that rounded frame times do not miss it.
_BYSTANDER_STEP, _SEARCH_STEP, _EMPTY_SEARCH_STEP = 0.19, 0.49, 0.09
_LOST_AFTER = 0.45  # seconds
_KEEP_QUALITY, _START_QUALITY = 0.3, 0.5
_REWIND_BYTES = 120e6
_LONGEST_PREDICTION = 0.25  # seconds that a crop moves on at its last speed
_SIGHTING_SECONDS = 0.5
_JUMP = 0.25  # crop sides in one step, after which the track may be on someone else
_MAIN_BONUS = 1.3  # so that two people of a size do not take turns as the main one
_LEAST_REWOUND = 0.7  # of the main person's size: a smaller newcomer is not worth following back
_LONGEST_HIDDEN = 4.0  # seconds for which someone who vanished beside another is looked for there
_HEAD_AND_TRUNK = [*range(BODY.index("left_elbow")), BODY.index("left_hip"), BODY.index("right_hip")]


@dataclass(eq=False)
class _Track:
    pose: Pose
    time: float
    clothing: Floats
    velocity: Floats = field(default_factory=lambda: np.zeros(2))
    tried: float = -math.inf
    rows: list[tuple[float, Pose]] = field(default_factory=list)
    colours: list[Floats] = field(default_factory=list)
    portrait: bytes = b""
    calm_since: float = math.inf  # slow, alone and clearly seen
    others: set["_Track"] = field(default_factory=set)  # those seen to be someone else
    may_hide_until: float = -math.inf  # someone else may be right beside this one, unfound

    def is_double_of(self, other: "_Track") -> bool:
        return (same_trunk if other in self.others else same_body)(self.pose, other.pose)

    def predicted(self, time: float) -> Crop:
        crop = self.pose.crop
        return replace(crop, centre=crop.centre + self.velocity * min(time - self.time, _LONGEST_PREDICTION))


def _search_regions(width: int, height: int) -> list[Crop]:
    """The whole picture, then overlapping tiles in which distant people are large enough to find."""
    regions = [upright(np.array([width, height]) / 2, max(width, height))]
    side = max(0.6 * min(width, height), 0.42 * max(width, height))
    columns, rows = (
        np.linspace(side / 2, extent - side / 2, min(math.ceil((extent - side) / (0.75 * side)), 4) + 1)
        if extent > side
        else [extent / 2]
        for extent in (width, height)
    )
    return regions + [upright(np.array([x, y]), side) for y in rows for x in columns]


@cache  # a worker serves several calls
def _model(rtm: RtmModels | None) -> BodyModel:
    if rtm is None:
        return BodyModel()
    from .rtm import RtmModel

    return RtmModel(rtm)


class _Tracker:
    def __init__(self, clip: Clip, start: float, rtm: RtmModels | None = None) -> None:
        self.model, self.start, self.rate = _model(rtm), start, clip.rate / clip.stride
        self.tracks: list[_Track] = []
        self.sightings: list[Sighting] = []
        self.regions = _search_regions(*clip.size)
        self.tiles = itertools.cycle(self.regions[1:])
        self.searched, self.searches = -math.inf, 0
        self.recent: deque[Frame] = deque(
            maxlen=int(min(_REWIND_BYTES / (3 * math.prod(clip.size)), self.rate)) + 1
        )
        self.main: _Track | None = None
        self.passed: list[Frame] = []
        self.most_passed = 0 if rtm else pacing.most_passed(self.rate)  # its points include quick fingers

    def step(self, frame: Frame) -> None:
        is_calm = self.main is not None and self.main.time - self.main.calm_since >= pacing.SETTLING_SECONDS
        if is_calm and len(self.passed) < self.most_passed:
            self.passed.append(frame)
        else:
            self._look(frame)

    def _catch_up(self) -> None:
        if self.passed:
            self._look(self.passed.pop())

    def _look(self, frame: Frame) -> None:
        self.recent.extend(self.passed)
        for track in list(self.tracks):
            beside = [t.pose for t in self._in_view() if t in track.others and are_close(t.pose, track.pose)]
            if track is self.main or beside or frame.time - track.tried >= _BYSTANDER_STEP:
                self._follow(track, frame, beside)
        self._drop_doubles(frame)
        healthy = self.main is not None and self.main.time == frame.time
        if frame.time - self.searched >= (_SEARCH_STEP if healthy else _EMPTY_SEARCH_STEP):
            self._search(frame, healthy)
        self._tell_apart(frame)
        self.main = max(
            self.tracks,
            key=lambda t: t.pose.crop.side * t.pose.quality * (_MAIN_BONUS if t is self.main else 1),
            default=None,
        )
        self.recent.append(frame)
        self.passed = []

    def _in_view(self) -> list[_Track]:
        """Those who were there when last looked for."""
        return [track for track in self.tracks if track.time >= track.tried]

    def _tell_apart(self, frame: Frame) -> None:
        fresh = [track for track in self.tracks if track.time == frame.time]
        for first, second in itertools.combinations(fresh, 2):
            if second not in first.others and are_two(frame.picture, first.pose, second.pose):
                first.others.add(second)
                second.others.add(first)

    def _measure(self, frame: Frame, crop: Crop) -> Pose | None:
        # At high rates every other frame is mirrored. Smoothing then averages two opinions at no cost.
        mirrored = self.rate > pacing.MIRROR_ABOVE_RATE and round(frame.time * self.rate) % 2 == 1
        pose = self.model.settle(frame.picture, replace(crop, mirrored=mirrored), 2)
        return pose if pose is not None and pose.quality >= _KEEP_QUALITY else None

    def _follow(self, track: _Track, frame: Frame, beside: list[Pose]) -> None:
        calm_since, track.calm_since, track.tried = track.calm_since, math.inf, frame.time
        alone = replace(frame, picture=without(frame.picture, beside, track.pose))
        if (pose := self._measure(alone, track.predicted(frame.time))) is None:
            if frame.time - track.time > _LOST_AFTER:
                self._end(track)
            return
        moved = pose.crop.centre - track.pose.crop.centre
        if length(moved) > _JUMP * pose.crop.side:
            self._hand_in(track)  # perhaps someone else now
        track.velocity = 0.6 * track.velocity + 0.3 * moved / (frame.time - track.time)
        passed = self.passed if track is self.main else []
        for found in pacing.poses_between(
            passed, (track.time, track.pose), (frame.time, pose), self._measure
        ):
            self._record(track, *found)
        if track is self.main and not beside and pacing.is_calm(track.pose, pose):
            track.calm_since = min(calm_since, track.time)
        self._record(track, frame, pose)

    def _record(self, track: _Track, frame: Frame, pose: Pose) -> None:
        track.pose, track.time = pose, frame.time
        if frame.time < self.start:
            return
        if track.rows and frame.time - track.rows[0][0] >= _SIGHTING_SECONDS:
            self._hand_in(track)
        if len(track.rows) % 4 == 0:
            track.colours.append(appearance.clothing(frame.picture, pose))
        track.portrait = track.portrait or appearance.portrait(frame.picture, pose)
        track.rows.append((frame.time, pose))

    def _drop_doubles(self, frame: Frame) -> None:
        """Where two tracks have come to one body, keep the one that is dressed like it."""
        for first, second in itertools.combinations(list(self.tracks), 2):
            alive = first in self.tracks and second in self.tracks
            if alive and first.time == second.time == frame.time and first.is_double_of(second):
                seen = appearance.clothing(frame.picture, first.pose)
                margin = clothing_difference(first.clothing, seen) - clothing_difference(
                    second.clothing, seen
                )
                loser = first if margin > 0.2 else second
                del loser.rows[-1:]
                self._end(loser)

    def _search(self, frame: Frame, healthy: bool) -> None:
        first, self.searched = self.searched == -math.inf, frame.time
        picture = frame.picture.copy()
        for track in self._in_view():
            self._hide(picture, track.pose)
        # While someone is followed, a newcomer can wait: they are followed back in time once found.
        self.searches += 1
        if healthy:
            regions = [self.regions[0] if self.searches % 2 else next(self.tiles)]
        else:
            regions = self.regions if first else [self.regions[0], next(self.tiles)]
            regions = [upright(t.pose.crop.centre, t.pose.crop.side * 1.3) for t in self.tracks[:1]] + regions
        for region in regions:
            # The detector often sees a second person only once the first is painted over.
            while self._find_newcomers(frame, picture, region):
                pass
            # Tiles show only people smaller than this one, and they take their turns later.
            if any(track.pose.crop.side > self.regions[1].side for track in self.tracks):
                break
        for track in self._in_view():
            if track.time == frame.time and (first or frame.time < track.may_hide_until):
                self._split(track, frame)

    def _find_newcomers(self, frame: Frame, hidden: Picture, region: Crop) -> bool:
        """Whether anyone new was found. `hidden` is the frame's picture with those known painted over."""
        before = len(self.tracks)
        for crop in self.model.find(hidden, region):
            pose = self.model.settle(frame.picture, crop)
            if pose is not None and pose.quality >= _START_QUALITY:
                self._hide(hidden, pose)
                self._adopt(frame, pose)
        return len(self.tracks) > before

    def _split(self, track: _Track, frame: Frame) -> None:
        """The detector takes two people who touch for one, so a track may be on both."""
        if pair := two_within(self.model, frame.picture, track.pose):
            seen = [appearance.clothing(frame.picture, pose) for pose in pair]
            own = int(np.argmin([clothing_difference(track.clothing, colours) for colours in seen]))
            if not any(same_trunk(pair[1 - own], t.pose) for t in self.tracks if t is not track):
                track.pose = pair[own]
                self._adopt(frame, pair[1 - own], beside=track)

    @staticmethod
    def _hide(picture: Picture, pose: Pose) -> None:
        """Paint over a known person's head and trunk, so that the detector finds somebody else."""
        outline = cv2.convexHull(pose.image[_HEAD_AND_TRUNK].astype(np.int32))
        cv2.fillConvexPoly(picture, outline, GREY)
        cv2.polylines(picture, [outline], True, GREY, int(np.clip(pose.crop.side * 0.08, 1, 2000)))

    def _adopt(self, frame: Frame, pose: Pose, beside: _Track | None = None) -> None:
        for track in self.tracks:
            if track is not beside and same_body(track.pose, pose):
                if track.time < frame.time:
                    self._record(track, frame, pose)
                return
        if len(self.tracks) == MOST_PEOPLE:
            return
        track = _Track(pose, frame.time, appearance.clothing(frame.picture, pose), tried=frame.time)
        for earlier, earlier_pose in [*([] if beside else self._rewind(pose)), (frame, pose)]:
            self._record(track, earlier, earlier_pose)
        self.tracks.append(track)

    def _rewind(self, pose: Pose) -> list[tuple[Frame, Pose]]:
        """A newcomer was usually in view before the detector saw them: follow them back in time."""
        if self.main is not None and pose.crop.side < _LEAST_REWOUND * self.main.pose.crop.side:
            return []
        found = []
        for frame in reversed(self.recent):
            earlier = self.model.settle(frame.picture, pose.crop, 2)
            if earlier is None or earlier.quality < _KEEP_QUALITY:
                break
            pose = earlier
            if any(same_body(track.pose, pose) for track in self.tracks):
                break
            found.append((frame, pose))
        return found[::-1]

    def _hand_in(self, track: _Track) -> None:
        if track.rows:
            poses = [pose for _, pose in track.rows]
            track.clothing = np.ma.median(np.ma.masked_invalid(track.colours), 0).filled(np.nan)
            self.sightings.append(
                Sighting(
                    np.array([time for time, _ in track.rows]),
                    np.array([pose.table for pose in poses], np.float32),
                    np.array([pose.crop.side for pose in poses]),
                    float(np.mean([pose.quality for pose in poses])),
                    track.clothing,
                    track.portrait,
                )
            )
        track.rows, track.colours, track.portrait = [], [], b""

    def _end(self, track: _Track) -> None:
        self._hand_in(track)
        self.tracks.remove(track)
        for other in track.others:
            other.others.remove(track)
            if are_close(track.pose, other.pose):
                other.may_hide_until = track.time + _LONGEST_HIDDEN

    def end_shot(self) -> None:
        """After a cut nobody is where they were, so everyone is searched for afresh."""
        self._catch_up()
        for track in list(self.tracks):
            self._end(track)
        self.recent.clear()
        self.main, self.searched = None, -math.inf

    def glimpse(self) -> Glimpse | None:
        """The main person as last measured."""
        return (self.main.time, self.main.pose.table[: len(BODY)].tolist()) if self.main else None

    def finish(self) -> list[Sighting]:
        self._catch_up()
        for track in self.tracks:
            self._hand_in(track)
        return self.sightings


def load_models() -> None:
    _model(None)


def track_stretch(clip: Clip, start: float, end: float, rtm: RtmModels | None = None) -> Stretch:
    tracker, watch = _Tracker(clip, start, rtm), BackgroundWatch(start)
    times: list[float] = []
    cuts: list[float] = []
    # Only the frames after a break tell a cut from a flash, so they may be read past the end.
    for frame, is_cut in with_cuts(read_frames(clip, start - LEAD_IN_FRAMES / tracker.rate, end + 1)):
        if frame.time >= end:
            break
        if is_cut:
            tracker.end_shot()
            watch.end_shot()
            cuts += [frame.time] if frame.time >= start else []
        tracker.step(frame)
        watch.step(frame.time, frame.picture, [track.pose.image for track in tracker.tracks])
        if frame.time >= start:
            times.append(frame.time)
            report_progress(clip.share(frame.time, start, end), tracker.glimpse())
    watch.end_shot()
    return Stretch(
        np.array(times),
        np.concatenate(watch.pan_steps),
        np.concatenate(watch.edges),
        tracker.finish(),
        np.array(cuts),
        np.reshape(watch.moves, (-1, 3)),
    )


def measure_between(clip: Clip, times: Floats, guesses: Floats, rtm: RtmModels | None = None) -> Floats:
    """(N, K, 7) for frames that the first pass skipped, given where the points roughly are."""
    model, tables = _model(rtm), np.zeros((*guesses.shape[:2], TABLE_COLUMNS))
    for row, frame in frames_at(clip, times):
        if (pose := model.settle(frame.picture, model.crop_about(guesses[row]), 2)) is not None:
            tables[row] = pose.table
    return tables
