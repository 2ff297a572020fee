"""Keeps the latest hands and face, and puts them on each pose until newer ones are read.

Turning a reading into rotations costs as much as the whole body does, so it is done once for each reading.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Bools, Floats, Quaternions
from ..core.humanoid import FACE_JOINTS, FINGER_JOINTS, INDEX, SIDES
from ..core.keypoints import HAND
from ..core.motion import Motion
from ..core.take import TABLE_COLUMNS, Take, joined
from ..reconstruct.body.observations import still_camera
from ..reconstruct.face.expressions import with_face
from ..reconstruct.hands.palms import with_hands, with_wrists_of_hands
from ..reconstruct.series import Timeline

HOLD = 0.4  # seconds for which a part that is lost keeps its pose
_LONGEST_WAIT = 1.0  # seconds for which a part counts as in view while its next reading is awaited
CALIBRATION = 1.0  # seconds
LONGEST_STEP = 0.25  # seconds that one frame counts for in a calibration
_RIGHT_WAY_OUT = 0.3  # the sharpness under which a hand was read as the other one
_SURE_WRIST = 0.6  # the confidence from which a wrist's move tells where its hand has gone
_MOST_UNASKED_REST = 0.2  # of a face channel: more may be an expression that the clip starts with
_WRISTS, _KNEES = ("left_wrist", "right_wrist"), ("left_knee", "right_knee")
_FACE_ROWS = [INDEX[joint] for joint in ("neck", "head", *FACE_JOINTS)]


class _Instant(Timeline):
    """Only the take's last frame, as it is."""

    def presence(self, seen: Bools) -> Floats:
        return seen[-1:] * 1.0

    def smoothed(self, values: Floats, weights: Floats, cutoff: float) -> Floats:
        return values[-1:]


def _instant(take: Take, rate: float, focal_length: float, camera: Quaternions) -> Timeline:
    return _Instant(take, still_camera(take, take.times[-1:], focal_length).turned(camera), rate, 0)


def _holds(last_seen: Take | None, in_view: bool, now: float) -> bool:
    return bool(last_seen and now - last_seen.times[0] <= (_LONGEST_WAIT if in_view else HOLD))


class HeldHands:
    def __init__(self, focal_length: float) -> None:
        self._focal_length = focal_length
        self._hands: dict[str, Take] = {}  # the last frame with each
        self._in_view: set[str] = set()  # in the last reading
        self._wrists: deque[tuple[float, Floats]] = deque(maxlen=16)  # the body's: (2, 3) x, y and confidence
        self._solved_for: tuple[object, ...] = ()
        self._turns = self._arm_turns = rotations.identity(len(humanoid.JOINTS))

    def see(self, take: Take) -> None:
        hands = {side: take.select(HAND[side]) for side in SIDES}
        self._in_view = {side for side in SIDES if hands[side].sharpness[0, 0] > _RIGHT_WAY_OUT}
        self._hands |= {side: hands[side] for side in self._in_view}

    def held(self, now: float) -> list[str]:
        return [side for side in SIDES if _holds(self._hands.get(side), side in self._in_view, now)]

    def in_view(self, now: float) -> list[str]:
        return [side for side in self.held(now) if side in self._in_view]

    def with_their_wrists(self, body: Take) -> Take:
        """As `with_wrists_of_hands`, for hands from an earlier picture: they have moved on with the arms."""
        now, rows = float(body.times[0]), [body.names.index(name) for name in _WRISTS]
        wrists = np.column_stack([body.image[0, rows], body.confidence[0, rows]])
        self._wrists.append((now, wrists))
        is_whole = max(body.confidence[0, body.names.index(name)] for name in _KNEES) >= 0.5
        if is_whole or not self.in_view(now):
            return body
        names = body.names
        for index, side in enumerate(SIDES):
            table = np.zeros((1, len(HAND[side]), TABLE_COLUMNS))
            if side in self.in_view(now):
                table, read = self._hands[side].table, self._hands[side].times[0]
                then = min(self._wrists, key=lambda past: abs(past[0] - read))[1]
                if min(then[index, 2], wrists[index, 2]) > _SURE_WRIST:
                    table[..., :2] += wrists[index, :2] - then[index, :2]
            body = body.with_points(HAND[side], table)
        return with_wrists_of_hands(body).select(names)

    def put_on(self, motion: Motion, now: float, camera: Quaternions, has_body: bool) -> Motion:
        """`motion` is one frame, and `camera` turns the camera's axes into its."""
        if not (sides := self.held(now)):
            return motion
        if (state := (has_body, *((side, self._hands[side].times[0]) for side in sides))) != self._solved_for:
            hands = self._hands[sides[0]]
            for side in sides[1:]:
                hands = hands.with_points(HAND[side], self._hands[side].table)
            timeline = _instant(hands, motion.rate, self._focal_length, camera)
            self._solved_for, self._turns = state, with_hands(motion, hands, timeline, has_body).rotations[0]
            self._arm_turns = rotations.multiply(rotations.inverse(motion.rotations[0]), self._turns)
        local = motion.rotations.copy()
        for side in sides:
            arm = humanoid.ARMS[SIDES.index(side)]
            # The arm goes on following the body, and keeps only what the hand added to it.
            rows = [INDEX[arm.upper], INDEX[arm.lower]]
            local[0, rows] = rotations.multiply(local[0, rows], self._arm_turns[rows])
            rows = [INDEX[joint] for joint in (arm.end, *FINGER_JOINTS[side])]
            local[0, rows] = self._turns[rows]
        return replace(motion, rotations=local)


class HeldFace:
    def __init__(self, focal_length: float) -> None:
        self._focal_length = focal_length
        self._face: Take | None = None  # the last frame with it
        self._in_view = False  # in the last reading
        self._solved: Motion | None = None
        self.recalibrate(asked=False)

    def recalibrate(self, asked: bool = True) -> None:
        """The next second of face is its rest."""
        self._asked, self._seconds = asked, 0.0
        self._faces: list[Floats] = []

    def see(self, take: Take) -> None:
        self._in_view = bool(take.face_confidence.any())
        if not self._in_view:
            return
        if self._seconds < CALIBRATION:
            self._seconds += min(take.times[0] - self._face.times[0], LONGEST_STEP) if self._face else 0
            self._faces.append(take.face[0])
            rest = np.median(self._faces, 0)
            self._rest = rest if self._asked else np.minimum(rest, _MOST_UNASKED_REST)
        self._face, self._solved = take, None

    def held(self, now: float) -> bool:
        return _holds(self._face, self._in_view, now)

    def in_view(self, now: float) -> bool:
        return self._in_view and self.held(now)

    def put_on(self, motion: Motion, now: float, camera: Quaternions) -> Motion:
        """As for the hands."""
        if self._face is None or not self.held(now):
            return motion
        if self._solved is None:
            # The resting face goes first, as the moment that is named neutral.
            rest = replace(self._face, times=np.zeros(1), face=self._rest[None])
            both = joined([rest, replace(self._face, times=np.ones(1))])
            timeline = _instant(both, motion.rate, self._focal_length, camera)
            self._solved = with_face(motion, both, timeline, neutral_time=0)
        local = motion.rotations.copy()
        local[:, _FACE_ROWS] = self._solved.rotations[:, _FACE_ROWS]
        return replace(motion, rotations=local, face=self._solved.face)
