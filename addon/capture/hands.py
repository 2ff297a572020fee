"""Follows a person's hands. They are looked for at the body's wrists, so they can be small in the picture."""

from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from ..core.arrays import Floats, length, unit
from ..core.keypoints import BODY, HAND
from ..core.take import CONFIDENCE, IMAGE, SHARPNESS, TABLE_COLUMNS
from .crops import Crop, Picture, upright
from .models import require_model
from .tasks import Landmarker

_PIXELS = 224
_SMALLEST_CROP = 56  # pixels: in less, fingers are a guess
_CHECKED_CROP = 160  # pixels: from here up the detector is to be trusted
_SEARCH_STEP = 0.19  # seconds
_WORLD_SHARE = 0.45  # of the shape in metres, in its mix with the picture's
_PALM = [0, 5, 9, 13, 17]
_WRISTS, _ELBOWS, _INDEXES, _PINKIES, _SHOULDERS, _HIPS = (
    [BODY.index(f"{side}_{part}") for side in ("left", "right")]
    for part in ("wrist", "elbow", "index", "pinky", "shoulder", "hip")
)
_POINTS = len(HAND["left"])
_KNUCKLES = [5, 9, 13]  # of the index, middle and ring fingers
_FRAMED = [0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18]  # the wrist and each finger's lower joints
_LEAST_FRAMES = 3  # of a track that no wrist vouches for
_MOST_MISSES = 3
_RECENTLY_LOST = 0.4  # seconds
_DETECTOR_LEADS = 1.0  # seconds after it disagreed with the track
_NEAR = 0.12  # a hand's share of the picture
_SMALL_CROP = 110  # pixels: a hand in less shows its fingers only roughly
_LONGEST_STEP, _LONGEST_SMALL_STEP = 0.085, 0.11  # seconds between the measured frames of a calm hand
# Two hands are alike within these: crop sides between their places and their shapes, and the network's noise.
_LIKE_PLACE, _LIKE_SHAPE, _NOISE_PIXELS = 0.08, 0.03, 6
_LIKE_SMALL = 0.3  # crop sides that any point of a small hand may move: less than that is mostly noise
_SMALL_RETRY_STEP = 0.06  # seconds between looks for a small hand that was just lost
_WRIST_MOVED = 0.25  # hand lengths: where a wrist has moved less, a look would find what the last did
_CALM_SEARCH_STEP = 0.59  # seconds between the detector's looks while no hand changes


@dataclass(frozen=True)
class _Hand:
    table: Floats  # (21, 7), as for the body
    leftness: float  # -1 to 1, from its shape

    @property
    def image(self) -> Floats:
        return self.table[:, IMAGE]

    @cached_property
    def crop(self) -> Crop:
        """Upright from the wrist to the knuckles, with room about the fingers."""
        up = unit(self.image[_KNUCKLES].mean(0) - self.image[0] + [0, -1e-6])
        axes = np.array([[-up[1], up[0]], up])
        points = self.image[_FRAMED] @ axes.T
        low, high = points.min(0), points.max(0)
        # A hand that points at the camera has a small outline, but no less need of room.
        side = 2 * max(
            float((high - low).max()), 0.75 * float(np.ptp(self.image @ axes.T, axis=0).max()), 2.0
        )
        return Crop(((low + high) / 2 + [0, 0.1 * (high - low)[1]]) @ axes, up * side / 2)

    def doubles(self, other: "_Hand") -> bool:
        """Clasped hands are also close together, but one is left and the other right."""
        apart = length(self.image - other.image).mean() / max(self.crop.side, other.crop.side)
        return bool(apart < (0.3 if self.leftness * other.leftness > 0 else 0.08))

    def is_like(self, other: "_Hand") -> bool:
        moved, side = other.image - self.image, self.crop.side
        if side < _SMALL_CROP:
            return bool(length(moved).max() < _LIKE_SMALL * side)
        return bool(
            self.leftness * other.leftness > 0
            and length(moved.mean(0)) < _LIKE_PLACE * side + _NOISE_PIXELS
            and length(moved - moved.mean(0)).max() < _LIKE_SHAPE * side + _NOISE_PIXELS
        )

    def towards(self, other: "_Hand", share: float) -> "_Hand":
        leftness = self.leftness + share * (other.leftness - self.leftness)
        return _Hand(self.table + share * (other.table - self.table), leftness)


@dataclass(eq=False)
class _Track:
    rows: dict[int, _Hand] = field(default_factory=dict)
    near_left: float = 0.0  # votes from the body's wrists; negative for the right
    checked: float = -np.inf
    detector_leads_until: float = -np.inf
    shift: Floats = field(default_factory=lambda: np.zeros(2))  # pixels a frame
    confirmed: bool = False  # by the detector
    misses: int = 0  # checks in which the detector saw no hand there
    as_checked: _Hand | None = None
    calm_until: float = -np.inf  # the time by which it must be measured again
    passed: list[tuple[int, Picture]] = field(default_factory=list)  # with their rows

    def is_due_for_check(self, time: float) -> bool:
        unchanged = self.as_checked is not None and self.as_checked.is_like(self.last)
        is_settled = unchanged and (self.confirmed or self.is_phantom)
        return time - self.checked >= (_CALM_SEARCH_STEP if is_settled else _SEARCH_STEP)

    @property
    def is_phantom(self) -> bool:
        """Once started on a bare shoulder or a knee, the network goes on seeing a hand there."""
        return self.misses >= _MOST_MISSES and not self.confirmed

    @property
    def last(self) -> _Hand:
        return self.rows[next(reversed(self.rows))]

    @property
    def leftness(self) -> float:
        return 2 * self.near_left + sum(hand.leftness for hand in self.rows.values())


@dataclass
class _Wrist:
    """When a hand was last lost and looked for at one of the body's wrists, and where that was."""

    lost: float = -np.inf
    looked: float = -np.inf
    place: Floats = field(default_factory=lambda: np.zeros(2))

    def is_due(self, time: float, place: Floats, hand_size: float, search: bool) -> bool:
        if time - self.lost < _RECENTLY_LOST:
            return time - self.looked >= (_SMALL_RETRY_STEP if 2 * hand_size < _SMALL_CROP else 0)
        has_moved = length(place - self.place) > _WRIST_MOVED * hand_size
        return search and bool(has_moved or time - self.looked >= 2 * _SEARCH_STEP)


class HandTracker:
    """A hand is followed without a side. Its whole track then votes, so it cannot change sides midway."""

    def __init__(self) -> None:
        self._finder, self._measurer = _landmarkers()
        self._wrists = [_Wrist(), _Wrist()]
        self._live: list[_Track] = []
        self._tracks: list[_Track] = []
        self._searched = self._searched_widely = self._lost = -np.inf

    def step(
        self, row: int, time: float, picture: Picture, body: Floats | None, next_time: float = np.inf
    ) -> None:
        """`body` is (33, 3): x, y and confidence. None means a close-up, where any hand will do.

        Given the time of the next step, a calm hand may wait for that, and this row is filled in then.
        """
        followed, self._live = self._live, []
        for track in followed:
            if next_time < track.calm_until:
                track.passed.append((row, picture))
                self._live.append(track)
                continue
            before = track.last
            self._add(row, self._follow(track, time, picture), body, track)
            self._fill(track, before, row, time)
        search = time - self._searched >= _SEARCH_STEP or len(self._live) < len(followed)
        if search:
            self._searched = time
        # A hand that was lost a moment ago, as to motion blur, is worth looking for in every frame.
        for track in followed:
            if track not in self._live:
                self._lost = time
                if body is not None:
                    self._wrists[_nearest_wrist(track.last, body)[0]] = _Wrist(lost=time)
        if body is not None:
            size = _hand_size(body)
            for side, wrist in enumerate(self._wrists):
                if wrist.is_due(time, body[_WRISTS[side], :2], size, search):
                    self._look_at_wrist(row, time, picture, body, side)
        # From near, the body network loses arms that the hand detector has no trouble with.
        near = body is None or _hand_size(body) > _NEAR * max(picture.shape)
        # A second hand is seldom missed at its wrist, so beside a first one it is looked for less often.
        waits = bool(self._live) and time - self._lost > _RECENTLY_LOST
        due = time - self._searched_widely >= (2 * _SEARCH_STEP if waits else 0)
        if search and near and due and len(self._live) < 2:
            self._searched_widely = time
            for hand in self._find(picture, upright(np.array(picture.shape[1::-1]) / 2, max(picture.shape))):
                if not any(hand.doubles(track.last) for track in self._live):
                    self._add(row, self._measure(picture, hand.crop), body)

    def _fill(self, track: _Track, before: _Hand, row: int, time: float) -> None:
        """The frames that were passed over: between two like hands, or else measured after all."""
        passed, track.passed = track.passed, []
        after = track.rows.pop(row) if track in self._live else None
        for count, (passed_row, picture) in enumerate(passed, 1):
            guess = before.towards(after, count / (len(passed) + 1)) if after else track.last
            hand = None if after and before.is_like(after) else self._measure(picture, guess.crop)
            if hand or after:
                track.rows[passed_row] = hand or guess
        if after:
            is_calm = track.last.is_like(after)
            longest = _LONGEST_SMALL_STEP if after.crop.side < _SMALL_CROP else _LONGEST_STEP
            track.rows[row], track.calm_until = after, time + longest * is_calm

    def tables(self, frames: int) -> Floats:
        """(frames, 2, 21, 7): left, then right."""
        tables = np.zeros((frames, 2, _POINTS, TABLE_COLUMNS), np.float32)
        for track in sorted(self._tracks, key=lambda t: -abs(t.leftness)):
            side, rows = int(track.leftness < 0), list(track.rows)
            if track.is_phantom or (len(rows) < min(_LEAST_FRAMES, frames) and not track.near_left):
                continue
            if tables[rows, side, 0, CONFIDENCE].mean() > 0.5:
                side = 1 - side  # a surer track is there at the same time
            for row, hand in track.rows.items():
                if not tables[row, side].any():
                    tables[row, side] = hand.table
                    # Read as the other hand, it is seen inside out.
                    tables[row, side, :, SHARPNESS] = (1 + hand.leftness * (1 - 2 * side)) / 2
        return tables

    def _follow(self, track: _Track, time: float, picture: Picture) -> _Hand | None:
        """A crop made from the last points can hold on to a wrong reading, such as a thumb for a finger.

        So a large hand is checked against the detector now and then, which takes over while they differ.
        """
        crop = Crop(track.last.crop.centre + track.shift * (1 + len(track.passed)), track.last.crop.up)
        if crop.side < _CHECKED_CROP or not (
            track.is_due_for_check(time) or time <= track.detector_leads_until
        ):
            return self._measure(picture, crop)
        track.checked, followed = time, self._measure(picture, crop)
        track.as_checked = followed
        found = self._find(picture, upright(crop.centre, 2.4 * crop.side))
        found = [hand for hand in found if length(hand.image.mean(0) - crop.centre) < 0.3 * crop.side]
        track.confirmed, track.misses = track.confirmed or bool(found), track.misses + (not found)
        if len(found) != 1 or found[0].leftness * track.last.leftness < 0:
            return followed
        if followed is None or length(found[0].image - followed.image).max() > 0.15 * found[0].crop.side:
            track.detector_leads_until = time + _DETECTOR_LEADS
        return found[0] if time <= track.detector_leads_until else followed

    def _look_at_wrist(self, row: int, time: float, picture: Picture, body: Floats, side: int) -> None:
        wrist, size = body[_WRISTS[side], :2], _hand_size(body)
        taken = any(_nearest_wrist(track.last, body)[0] == side for track in self._live)
        if taken or body[_WRISTS[side], 2] < 0.3 or 2 * size < _SMALLEST_CROP:
            return
        self._wrists[side].looked, self._wrists[side].place = time, wrist
        knuckles = body[[_INDEXES[side], _PINKIES[side]], :2].mean(0)
        up = unit(knuckles - wrist + 0.2 * (wrist - body[_ELBOWS[side], :2]) + [0, -1e-6])
        rough = self._measure(picture, Crop(knuckles, up * size))
        for hand in [rough] if rough else self._find(picture, upright(knuckles, 3.2 * size))[:1]:
            self._add(row, self._measure(picture, hand.crop), body)

    def _add(self, row: int, hand: _Hand | None, body: Floats | None, track: _Track | None = None) -> None:
        if hand is None or len(self._live) == 2:
            return
        if any(hand.doubles(other.last) for other in self._live):
            return
        vote = 0.0
        if body is not None:
            side, distance, margin = _nearest_wrist(hand, body)
            size = _hand_size(body)
            # A bystander's hand, or a fold of cloth.
            if not 0.35 < hand.crop.side / (2 * size) < 5 or (
                distance > 1.2 * size and body[_WRISTS, 2].min() > 0.6
            ):
                return
            if distance > 5 * size:
                return
            vote = (1 - 2 * side) * min(margin / size, 1) * (distance < size) * body[_WRISTS[side], 2]
        if track is None or (vote * track.near_left < 0 and abs(vote) > 0.8 and abs(track.near_left) > 3):
            track = _Track()
            self._tracks.append(track)
        else:
            track.shift = (
                0.6 * (hand.image[_PALM] - track.last.image[_PALM]).mean(0) / (1 + len(track.passed))
            )
        track.rows[row] = hand
        track.near_left += vote * (1 + len(track.passed))
        self._live.append(track)

    def _measure(self, picture: Picture, crop: Crop) -> _Hand | None:
        return next(iter(_hands(self._measurer, picture, crop, _PIXELS)), None)

    def _find(self, picture: Picture, region: Crop) -> list[_Hand]:
        return _hands(self._finder, picture, region, 2 * _PIXELS)


@cache  # a worker serves several calls
def _landmarkers() -> tuple[Landmarker, Landmarker]:
    """With the detector, and without."""
    return (
        Landmarker("Hand", require_model("hand_find.task"), num_hands=2),
        Landmarker("Hand", require_model("hand_crop.task"), min_hand_presence_confidence=0.35),
    )


def _hands(landmarker: Landmarker, picture: Picture, crop: Crop, pixels: int) -> list[_Hand]:
    hands = []
    for found in landmarker.read(crop.cut(picture, pixels)):
        points, world, (side, score) = found.points, found.world, next(iter(found.scores.items()))
        image = crop.to_picture(points[:, :2])
        if ((image >= 0) & (image <= picture.shape[1::-1])).all(1).mean() < 0.5:
            continue
        # MediaPipe gives the shape twice, as picture points with depth and in metres. A mix beats either.
        shape = points - points.mean(0)
        shape *= float(length(world - world.mean(0)).mean() / max(length(shape).mean(), 1e-9))
        shape += _WORLD_SHARE * (world - world.mean(0) - shape)
        table = np.column_stack([image, crop.to_camera(shape), np.ones((_POINTS, 2))])
        hands.append(_Hand(table, (2 * score - 1) * (1 if side == "Left" else -1)))
    return hands


def _hand_size(body: Floats) -> float:
    """About the pixels from wrist to fingertip, by the least foreshortened part of the body."""
    points = body[:, :2]
    trunk = length(points[_SHOULDERS].mean(0) - points[_HIPS].mean(0))
    shoulders = length(points[_SHOULDERS[0]] - points[_SHOULDERS[1]])
    return float(
        max(0.38 * trunk, 0.52 * shoulders, 0.7 * length(points[_WRISTS] - points[_ELBOWS]).min(), 1)
    )


def _nearest_wrist(hand: _Hand, body: Floats) -> tuple[int, float, float]:
    """Its side, its distance, and how much farther the other is."""
    distances = length(body[_WRISTS, :2] - hand.image[0])
    return int(distances.argmin()), float(distances.min()), float(np.ptp(distances))
