"""What measuring gives: each gesture's traces, and its entry in the schema.

The schema is {"meta": {...}, "gestures": {name: entry}}. An entry is flat, parameter to number, with
everything else under "_meta":

    {"_meta": {
        "source": "measured", "clip": "wave.mp4", "n_frames": 120, "fps": 30.0, "gesture_type": "cyclic",
        "cycle_period_frames": 24, "cycle_period_seconds": 0.8,          (cyclic only)
        "parameters": {
          "arm_left.rot": {"source": "measured", "unit": "degrees", "value": 82.6, "in_view": 1.0,
                           "direction": 1, "toward": "left", "axis": [0, -1, 0]},
          "tail.rot": {"source": "seed"}},
        "omitted": {"leg_left.rot": "The left thigh is in view in 0% of the frames."},
        "takes": {"count": 2, "frames": [[10, 50], [70, 112]], "spread": {"arm_left.rot": {"mean": 80.1,
                  "std": 2.0, "min": 78.1, "max": 82.1}}},
        "curves": {"arm_left.rot": [[0, 0.0], [12, 82.6], [24, 0.0]]},
        "motion": {"start": 10, "frames": 24, "loop": true,
                   "rotations": {"leftUpperArm": [[0, 0, 80, 0], [12, 0, -2.6, 0], [24, 0, 80, 0]]},
                   "root": [[0, 0, 0, 0], [12, 0, 0, -0.3], [24, 0, 0, 0]],
                   "face": {"jawOpen": [[0, 0.0], [24, 0.0]]}}},
     "gesture_type": "cyclic", "arm_left.rot": 82.6, "root.y": 12.5, "tail.rot": 25}

`curves` and `motion` cover one typical cycle, or the most typical take, or else the whole clip. Keys
are [frame, value...] at `fps`, from frame 0 to `motion.frames` inclusive, joined by straight lines within a
degree or so. Frames may be fractional, and so may `motion.frames`. In a loop the last key equals the first.

`curves` are signed distances from rest. `motion` is the pose itself, and needs no rest pose:

    rotations  `humanoid.JOINTS` name to [frame, x, y, z]: the joint's local rotation as in Motion (identity
               is the T pose), a rotation vector in degrees. The body faces -Y. What was out of view
is absent.
    root       [frame, x, y, z] of the hips, in leg lengths, from standing upright at the origin
    face       ARKit channel to [frame, 0 to 1]

A seed entry has only {"_meta": {"source": "seed"}} and numbers. The parameters, with +X the performer's
left, -Y forward and +Z up (`axis` is what the part turns about on its way from rest to its peak):

    arm_S.rot     the upper arm's swing from rest against the chest; positive is forward or outward
    leg_S.rot     the thigh's swing from rest against the pelvis; positive is forward or outward
    elbow_S.rot   the hinge's change from rest; positive bends. Likewise knee_S.rot
    wrist_S.rot   the hand's swing from rest against the forearm
    body.rot      the trunk's lean from rest; positive is forward, or to the performer's left
    head.rot      turn against the chest, about +Z; head.tilt is about +Y (to the left shoulder), and
                  head.nod about +X (down)
    root.y        the hips' rise in picture heights times 1024; root.x_sway likewise across the picture
    root.y_body   the same in leg lengths, as is root.x_sway_body
    smile.intensity, eye.squint, brow_S.y, jaw.open, cheek_S.y   means, 0 to 1 (a lowered brow is negative)
    pupil_S.x, pupil_S.y   mean gaze in degrees; positive is the performer's left, and down

Angles and root values are unsigned; `direction` is their sign, 1 or -1.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.arrays import Floats
from ..core.take import Take

Span = tuple[int, int]  # frames of the take, both ends included


@dataclass(frozen=True)
class Trace:
    """One parameter's signed distance from rest in each frame of the take; NaN while out of view."""

    values: Floats
    unit: str


@dataclass(frozen=True)
class GestureResult:
    """All frames count rows of `take`, from 0. `source` may be a take or keypoint file, with no pictures."""

    name: str
    source: Path
    take: Take
    traces: dict[str, Trace]
    rest_frames: tuple[int, ...]
    cycles: tuple[Span, ...]
    repetitions: tuple[Span, ...]
    entry: dict[str, Any]


@dataclass(frozen=True)
class Results:
    """`rest` is the content of rest_pose.json, with "robust" and "clips"; `files` is what was written."""

    gestures: tuple[GestureResult, ...]
    rest: dict[str, Any]
    schema: dict[str, Any]
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
