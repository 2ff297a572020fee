"""Corrections: what the artist knows better than the tracker. Times are seconds of the clip.

Sides are the performer's own, whatever Mirror is set to.
"""

from dataclasses import dataclass
from typing import TypeAlias

LIMBS = ("left_arm", "right_arm", "left_leg", "right_leg")
PARTS = (*LIMBS, "arms", "legs", "left_hand", "right_hand", "head", "body")
SWAPPED_PARTS = ("arms", "legs", "body")
CONTACT_PARTS = ("left_foot", "right_foot", "left_hand", "right_hand")
CONTACT_TARGETS = ("floor", "head", "other_hand", "body", "nothing")  # a foot has only the first and the last
_PAIRED = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle", "heel", "foot_index", "ear")
KEYPOINTS = (*(f"{side}_{part}" for part in _PAIRED for side in ("left", "right")), "nose")
REACH = 2.0  # seconds: nothing further than this from a correction changes


class _Instant:
    time: float

    @property
    def start(self) -> float:
        return self.time

    @property
    def end(self) -> float:
        return self.time


@dataclass(frozen=True)
class Point(_Instant):
    """One of KEYPOINTS is `at` these pixels of the Take. `view` 1 is the main one."""

    time: float
    keypoint: str
    at: tuple[float, float]
    view: int = 1


@dataclass(frozen=True)
class Pose(_Instant):
    """One of LIMBS is posed so. `directions` has a unit vector in the Motion's axes for each of its joints.

    Each runs along the joint's bone, so that of "leftUpperArm" points from the shoulder to the elbow.
    """

    time: float
    part: str
    directions: dict[str, tuple[float, float, float]]


@dataclass(frozen=True)
class Ignore:
    """What was seen of one of PARTS is wrong, and it is filled in."""

    start: float
    end: float
    part: str


@dataclass(frozen=True)
class Swap:
    """Left and right of one of SWAPPED_PARTS are exchanged. For the body, so are front and back."""

    start: float
    end: float
    part: str


@dataclass(frozen=True)
class Contact:
    """One of CONTACT_PARTS rests on one of CONTACT_TARGETS."""

    start: float
    end: float
    part: str
    target: str


@dataclass(frozen=True)
class Smooth:
    """The Smoothing of one of PARTS is multiplied by `amount`."""

    start: float
    end: float
    part: str
    amount: float


@dataclass(frozen=True)
class Person:
    """The performer is whoever was tracked as `person`."""

    start: float
    end: float
    person: int


Correction: TypeAlias = Point | Pose | Ignore | Swap | Contact | Smooth | Person


@dataclass(frozen=True)
class Doubt:
    """A stretch in which one of LIMBS, or the "body", may well be wrong. `reason` is a few plain words."""

    start: float
    end: float
    part: str
    reason: str
