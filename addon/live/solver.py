"""Takes of one frame to Motions of one frame, from the past alone."""

import math
from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import UP, Bools, Floats, Quaternions, smoothstep
from ..core.humanoid import FACE_JOINTS, FINGER_JOINTS, INDEX, JOINTS, SIDES
from ..core.keypoints import HAND
from ..core.motion import Motion
from ..core.take import Take, joined
from ..reconstruct.body import points as p
from ..reconstruct.body.articulation import articulate
from ..reconstruct.body.lifter_input import RATE
from ..reconstruct.body.neutral import eased_where_unseen, relaxed_pose
from ..reconstruct.body.observations import still_camera
from ..reconstruct.face.expressions import with_face
from ..reconstruct.hands.fingers import relaxed_fingers
from ..reconstruct.hands.palms import with_hands, with_wrists_of_hands
from ..reconstruct.series import Timeline
from .footing import Footing
from .lifting import Body, TrailingLifter
from .pose import PART_OF, joints_of
from .smoothing import OneEuro

CALIBRATION = 1.0  # seconds
HOLD = 0.4  # seconds for which a part that is lost keeps its pose
_MOST_UNASKED_REST = 0.2  # of a face channel: more may be an expression that the clip starts with
_NECK = [INDEX["neck"], INDEX["head"]]
# What comes into view and leaves it as one.
_GROUPS = {part: [INDEX[j] for j in JOINTS if PART_OF[j] == part] for part in set(PART_OF.values())}
_GROUPS |= {side: [INDEX[j] for j in (f"{side}Hand", *FINGER_JOINTS[side])] for side in SIDES}
_GROUPS["face"] += _NECK


class _Instant(Timeline):
    """Only the take's last frame, as it is."""

    def presence(self, seen: Bools) -> Floats:
        return seen[-1:] * 1.0

    def smoothed(self, values: Floats, weights: Floats, cutoff: float) -> Floats:
        return values[-1:]


class LiveSolver:
    def __init__(self, focal_length: float = 0.0) -> None:
        self._focal_length = focal_length
        self._lifter, self._footing = TrailingLifter(focal_length), Footing()
        self._turns = OneEuro(min_cutoff=1.2, beta=6, quaternions=True)
        self._channels = OneEuro(min_cutoff=3, beta=4)  # expressions are quicker than limbs
        self._relaxed = relaxed_pose()
        for side in SIDES:
            self._relaxed[[INDEX[joint] for joint in FINGER_JOINTS[side]]] = relaxed_fingers(side)
        self._time: float | None = None
        self._body: Body | None = None
        self._point_seen = np.full(len(p.NAMES), -math.inf)
        self._details: dict[str, Take] = {}  # the last frame with each hand, and with the face
        self._shown: dict[str, object] = {}
        self._changed = np.full(len(JOINTS), -math.inf)
        self._face_names: tuple[str, ...] = ()
        self.recalibrate()
        self._asked = False

    @property
    def calibrating(self) -> bool:
        return self._body_seconds < CALIBRATION

    def recalibrate(self) -> None:
        """The next second is neutral. Only when asked for does it also set the heading and the head."""
        self._asked, self._body_seconds, self._face_seconds = True, 0.0, 0.0
        self._faces: list[Floats] = []
        self._stances: list[Quaternions] = []
        self._undo = rotations.identity(3)  # for the heading, the neck and the head
        self._resting_face: Floats = np.zeros(0)
        self._lifter.level_again()
        self._footing.start_here()

    def step(self, take: Take, parts: frozenset[str]) -> tuple[Motion, frozenset[str]]:
        """The pose, and which of `parts` are seen. Times must rise."""
        now = float(take.times[0])
        step = 1 / RATE if self._time is None else max(now - self._time, 1e-4)
        self._time, calibrating = now, self.calibrating
        found = self._look(take, min(step, 0.25))
        seen = now - self._point_seen <= HOLD
        details = {name: last for name, last in self._details.items() if now - last.times[0] <= HOLD}
        body = self._body if seen.any() else None

        local = self._relaxed[None].copy()
        if body:
            rows = [INDEX[joint] for joint in humanoid.BODY_JOINTS]
            turns = articulate(body.figure)
            local[:, rows] = (turns if seen.all() else eased_where_unseen(turns, seen[None], RATE))[:, rows]
        motion = self._detailed(Motion(RATE, np.zeros((1, 3)), local, frozenset()), details, bool(body))
        local = motion.rotations[0].copy()
        if body:
            self._neutralise(local, calibrating and "body" in found)

        local = self._turns(local, step, self._highest_cutoffs(now, seen, details))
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
        return self._footing.placed(motion, place, contacts, step), frozenset(found) & parts

    def _look(self, take: Take, step: float) -> set[str]:
        """Remember what is in this frame, and return its parts."""
        found, now = set(), take.times[0]
        for side in SIDES:
            if HAND[side][0] in take.names and take.sharpness[0, take.names.index(HAND[side][0])] > 0.3:
                self._details[side] = take.select(HAND[side])
                found |= {"fingers", f"{side}_hand"}
        if "fingers" in found:
            take = with_wrists_of_hands(take)
        if take.select(p.NAMES).confidence[0, p.TRUNK].any():
            self._body = self._lifter.step(take, self.calibrating)
            self._body_seconds += step
            self._point_seen[self._body.seen] = now
            points = {
                "body": p.TRUNK,
                "head": [p.NOSE],
                "left_hand": p.WRISTS[:1],
                "right_hand": p.WRISTS[1:],
            }
            found |= {part for part, rows in points.items() if self._body.seen[rows].any()}
        if take.face_confidence.any():
            self._details["face"] = take
            found |= {"face", "head"}
            if self._face_seconds < CALIBRATION:
                self._face_seconds += step
                self._faces.append(take.face[0])
                rest = np.median(self._faces, 0)
                self._resting_face = rest if self._asked else np.minimum(rest, _MOST_UNASKED_REST)
        return found

    def _detailed(self, motion: Motion, details: dict[str, Take], has_body: bool) -> Motion:
        def instant(take: Take) -> Timeline:
            camera = still_camera(take, take.times[-1:], self._focal_length).turned(self._lifter.camera)
            return _Instant(take, camera, motion.rate, 0)

        if sides := [side for side in SIDES if side in details]:
            hands = details[sides[0]]
            for side in sides[1:]:
                hands = hands.with_points(HAND[side], details[side].table)
            motion = with_hands(motion, hands, instant(hands), has_body)
        if "face" in details and len(self._resting_face):
            # The resting face goes first, as the moment that is named neutral.
            rest = replace(details["face"], times=np.zeros(1), face=self._resting_face[None])
            both = joined([rest, replace(details["face"], times=np.ones(1))])
            motion = with_face(motion, both, instant(both), neutral_time=0)
        return motion

    def _neutralise(self, local: Quaternions, learning: bool) -> None:
        """Someone who faces a screen beside the camera should face forward."""
        if learning and self._asked:
            heading = rotations.about(UP, rotations.twist_angle(local[0], UP))
            self._stances.append(np.array([heading, *local[_NECK]]))
            stances = np.swapaxes(np.array(self._stances), 0, 1)
            self._undo = rotations.inverse(np.array([rotations.mean(turns) for turns in stances]))
        local[[0, *_NECK]] = rotations.multiply(self._undo, local[[0, *_NECK]])

    def _highest_cutoffs(self, now: float, seen: Bools, details: dict[str, Take]) -> Floats:
        """(J,) low for a part that has just come into view or left it, so that it glides."""
        shown: dict[str, object] = {name: name in details for name in (*SIDES, "face")}
        shown |= {"body": (seen.any(), seen[p.KNEES].any(), seen[p.ANKLES].any()), "head": seen.any()}
        for index, side in enumerate(SIDES):
            shown[f"{side}_hand"] = (seen[p.ELBOWS[index]], seen[p.WRISTS[index]])
        for group, state in shown.items():
            if self._shown.get(group, state) != state:
                self._changed[_GROUPS[group]] = now
        self._shown = shown
        return 1.2 + 30 * smoothstep(now - self._changed, 0.2, 0.7)
