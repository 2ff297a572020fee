"""Takes of one frame to Motions of one frame, from the past alone."""

import math

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import UP, Bools, Floats, Quaternions, smoothstep
from ..core.humanoid import FACE_JOINTS, FINGER_JOINTS, INDEX, JOINTS, SIDES
from ..core.keypoints import HAND
from ..core.motion import Motion
from ..core.take import Take
from ..reconstruct.body import points as p
from ..reconstruct.body.articulation import articulate
from ..reconstruct.body.lifter_input import RATE
from ..reconstruct.body.neutral import eased_where_unseen, relaxed_pose
from ..reconstruct.body.overhead import with_arms_overhead
from ..reconstruct.hands.fingers import relaxed_fingers
from .footing import Footing
from .held import CALIBRATION, HOLD, LONGEST_STEP, HeldFace, HeldHands
from .lifting import Body, TrailingLifter
from .pose import PART_OF, joints_of
from .smoothing import OneEuro

_BODY_ROWS = [INDEX[joint] for joint in humanoid.BODY_JOINTS]
_POINTS_OF = {"body": p.TRUNK, "head": [p.NOSE], "left_hand": p.WRISTS[:1], "right_hand": p.WRISTS[1:]}
_NECK = [INDEX["neck"], INDEX["head"]]
# What comes into view and leaves it as one.
_GROUPS = {part: [INDEX[j] for j in JOINTS if PART_OF[j] == part] for part in set(PART_OF.values())}
_GROUPS |= {side: [INDEX[j] for j in (f"{side}Hand", *FINGER_JOINTS[side])] for side in SIDES}
_GROUPS["face"] += _NECK


class LiveSolver:
    def __init__(self, focal_length: float = 0.0) -> None:
        self._lifter, self._footing = TrailingLifter(focal_length), Footing()
        self._hands, self._face = HeldHands(focal_length), HeldFace(focal_length)
        self._turns = OneEuro(min_cutoff=1.2, beta=6, quaternions=True)
        self._channels = OneEuro(min_cutoff=3, beta=4)  # expressions are quicker than limbs
        self._relaxed = relaxed_pose()
        for side in SIDES:
            self._relaxed[[INDEX[joint] for joint in FINGER_JOINTS[side]]] = relaxed_fingers(side)
        self._time: float | None = None  # of the last pose
        self._body: Body | None = None
        self._body_time: float | None = None
        self._body_parts: set[str] = set()  # in the last frame
        self._point_seen = np.full(len(p.NAMES), -math.inf)
        self._shown: dict[str, object] = {}
        self._changed = np.full(len(JOINTS), -math.inf)
        self._face_names: tuple[str, ...] = ()
        self.hurried = False  # set while time is short: the depth is then renewed in every other picture
        self._start_calibration(asked=False)

    @property
    def calibrating(self) -> bool:
        return self._body_seconds < CALIBRATION

    def recalibrate(self) -> None:
        """The next second is neutral. Only when asked for does it also set the heading and the head."""
        self._start_calibration(asked=True)

    def _start_calibration(self, asked: bool) -> None:
        self._asked, self._body_seconds = asked, 0.0
        self._stances: list[Quaternions] = []
        self._undo = rotations.identity(3)  # for the heading, the neck and the head
        self._face.recalibrate(asked)
        self._lifter.level_again()
        self._footing.start_here()

    def step(self, take: Take, parts: frozenset[str]) -> tuple[Motion, frozenset[str]]:
        """`see` and `pose` in one."""
        self.see(take)
        return self.pose(float(take.times[0]), parts)

    def see(self, take: Take) -> None:
        """Take in one frame with any of the body, the hands and the face. The times of each must rise."""
        if any(HAND[side][0] in take.names for side in SIDES):
            self._hands.see(take)
        if take.face_names:
            self._face.see(take)
        if p.NAMES[0] in take.names:
            self._see_body(self._hands.with_their_wrists(take.select(p.NAMES)))

    def pose(self, now: float, parts: frozenset[str]) -> tuple[Motion, frozenset[str]]:
        """The pose by all that was seen so far, and which of `parts` are in view. Times must rise."""
        step = 1 / RATE if self._time is None else max(now - self._time, 1e-4)
        self._time = now
        seen = now - self._point_seen <= HOLD
        body = self._body if seen.any() else None

        local = self._relaxed[None].copy()
        if body:
            turns = articulate(body.figure)
            turns = turns if seen.all() else eased_where_unseen(turns, seen[None], RATE)
            local[:, _BODY_ROWS] = turns[:, _BODY_ROWS]
        motion = Motion(RATE, np.zeros((1, 3)), local, frozenset())
        motion = self._hands.put_on(motion, now, self._lifter.camera, bool(body))
        motion = self._face.put_on(motion, now, self._lifter.camera)
        local = motion.rotations[0].copy()
        if body:
            self._neutralise(local, (self.calibrating or not self._stances) and "body" in self._body_parts)

        local = self._turns(local, step, self._highest_cutoffs(now, seen))
        self._face_names = tuple(motion.face) or self._face_names
        face = {}
        if self._face_names:
            values = np.array([motion.face.get(name, np.zeros(1)) for name in self._face_names])
            face = dict(zip(self._face_names, self._channels(values, step), strict=True))
        joints = joints_of(parts) - (set() if face else set(FACE_JOINTS))
        motion = Motion(RATE, motion.root, local[None], joints, face=face if "face" in parts else {})
        place, contacts = None, np.ones((2, 2))
        if body and seen[p.ANKLES].any():
            place, contacts = rotations.rotate(self._undo[0], body.place), body.contacts
        return self._footing.placed(motion, place, contacts, step), self._in_view(now) & parts

    def _see_body(self, take: Take) -> None:
        now = float(take.times[0])
        step = 1 / RATE if self._body_time is None else now - self._body_time
        self._body_time, self._body_parts = now, set()
        if take.confidence[0, p.TRUNK].any():
            self._body = self._lifter.step(with_arms_overhead(take), self.calibrating, self.hurried)
            self._body_seconds += min(step, LONGEST_STEP)
            self._point_seen[self._body.seen] = now
            in_picture = self._body.seen & (take.confidence[0] > 0)
            self._body_parts = {part for part, rows in _POINTS_OF.items() if in_picture[rows].any()}

    def _in_view(self, now: float) -> frozenset[str]:
        parts = set(self._body_parts)
        for side in self._hands.in_view(now):
            parts |= {"fingers", f"{side}_hand"}
        return frozenset(parts | ({"face", "head"} if self._face.in_view(now) else set()))

    def _neutralise(self, local: Quaternions, learning: bool) -> None:
        """Someone who faces a screen beside the camera should face forward."""
        if learning and self._asked:
            heading = rotations.about(UP, rotations.twist_angle(local[0], UP))
            self._stances.append(np.array([heading, *local[_NECK]]))
            stances = np.swapaxes(np.array(self._stances), 0, 1)
            self._undo = rotations.inverse(np.array([rotations.mean(turns) for turns in stances]))
        local[[0, *_NECK]] = rotations.multiply(self._undo, local[[0, *_NECK]])

    def _highest_cutoffs(self, now: float, seen: Bools) -> Floats:
        """(J,) low for a part that has just come into view or left it, so that it glides."""
        shown: dict[str, object] = {side: side in self._hands.held(now) for side in SIDES}
        shown["face"] = self._face.held(now)
        shown |= {"body": (seen.any(), seen[p.KNEES].any(), seen[p.ANKLES].any()), "head": seen.any()}
        for index, side in enumerate(SIDES):
            shown[f"{side}_hand"] = (seen[p.ELBOWS[index]], seen[p.WRISTS[index]])
        for group, state in shown.items():
            if self._shown.get(group, state) != state:
                self._changed[_GROUPS[group]] = now
        self._shown = shown
        return 1.2 + 30 * smoothstep(now - self._changed, 0.2, 0.7)
