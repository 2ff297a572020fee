"""Performances to schema entries."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core import filters
from ..core.arrays import Floats, length, unit
from ..core.errors import PosebakeError
from ..pipeline import Performance
from .config import CANVAS, Gesture
from .curves import keys_of, motion_keys
from .expression import MIXES, expressions_of
from .rest import FRAMES, Rest, rest_document, rest_of
from .results import GestureResult, Results, Span, Trace
from .rhythm import Stretch, rhythm_of
from .signals import Signals, from_rest, signals_of, swing_direction

LEAST_IN_VIEW = 0.25  # of the frames that show the person
STATIC_BOUNCE = 15.0  # canvas units
# The words for a parameter's positive and negative direction, and the axis of the positive one.
_SENSES: dict[str, tuple[str, str, list[int] | None]] = {
    "head.rot": ("left", "right", [0, 0, 1]),
    "head.tilt": ("left", "right", [0, 1, 0]),
    "head.nod": ("down", "up", [1, 0, 0]),
    "elbow_left.rot": ("bent", "straight", [0, 0, -1]),
    "elbow_right.rot": ("bent", "straight", [0, 0, 1]),
    "knee_left.rot": ("bent", "straight", [1, 0, 0]),
    "knee_right.rot": ("bent", "straight", [1, 0, 0]),
    "root.y": ("up", "down", None),
    "root.y_body": ("up", "down", None),
    "root.x_sway": ("picture right", "picture left", None),
    "root.x_sway_body": ("left", "right", None),
}


def measure(gestures: Sequence[Gesture], performances: Sequence[Performance]) -> Results:
    # All clips are measured one way, since they share a rest pose.
    clips = []
    for gesture, performance in zip(gestures, performances, strict=True):
        clip = signals_of(performance.take, performance.motion) if performance.take else None
        if clip is None or not any(_in_view(clip, key) >= LEAST_IN_VIEW for key in clip.values):
            cause = f"Gesture {gesture.name!r}: {gesture.path} shows nothing that can be measured."
            raise PosebakeError(cause, "Film with the head, shoulders and arms in view.")
        clips.append(clip)
    rest = rest_of(clips)
    # One recording under two names is still one clip.
    sources = [hash(clip.take.image.tobytes()) for clip in clips]
    document = rest_document(rest, clips, [gesture.name for gesture in gestures], sources)
    results = tuple(
        _result(gesture, clip, rest, tuple(document["frames"].get(gesture.name, ())))
        for gesture, clip in zip(gestures, clips, strict=True)
    )
    meta = {
        "version": "3.0",
        "generator": "posebake gestures",
        "approach": "delta-from-universal-rest + gesture-classification",
        "rest_source": "rest_pose.json",
        "rest_robust": document["robust"],
        "canvas": [CANVAS, CANVAS],
    }
    notes = [
        f"{g.name}: {remark}"
        for g, p in zip(gestures, performances, strict=True)
        for remark in (*p.warnings, *p.remarks)
    ]
    if not document["robust"]:
        notes.append(
            "The rest pose comes from one clip, so it is not robust. Start each clip standing at ease."
        )
    return Results(
        results, document, {"meta": meta, "gestures": {r.name: r.entry for r in results}}, tuple(notes)
    )


def unit_of(key: str) -> str:
    if key.startswith("root."):
        return "leg lengths" if key.endswith("_body") else "canvas"
    return "share" if key in MIXES and not key.startswith("pupil") else "degrees"


def _in_view(clip: Signals, key: str) -> float:
    return float(clip.seen[key].sum() / max(np.isfinite(clip.unrest).sum(), 1))


def _magnitude(offsets: Floats) -> float:
    return float(np.percentile(length(offsets), 95))


def _home(clip: Signals, shown: list[str]) -> list[int]:
    """The clip's own calmest frames, on straight legs and on the ground where it has such."""
    score = clip.unrest.copy()
    if knees := [clip.values[key] for key in shown if key.startswith("knee")]:
        bend = np.min(knees, 0)
        height = clip.values["root.y_body"]
        score += bend / 45 + 5 * np.abs(height - np.median(height[bend <= bend.min() + 15]))
    count = int(np.clip(np.isfinite(score).sum() // 10, 1, FRAMES))
    return np.argsort(score, kind="stable")[:count].tolist()


def _offsets(clip: Signals, rest: Rest, shown: list[str], home: list[int]) -> dict[str, Floats]:
    offsets = {}
    for key in shown:
        values = filters.fill_gaps(clip.values[key].reshape(len(clip.unrest), -1), clip.seen[key])
        if key.startswith("root."):  # the camera and the standing place differ from clip to clip
            offsets[key] = values - values[home].mean()
        else:
            offsets[key] = from_rest(
                unit(values) if values.shape[1] > 1 else values[:, 0], rest.values.get(key, values[0])
            )
    return offsets


def _result(gesture: Gesture, clip: Signals, rest: Rest, rest_frames: tuple[int, ...]) -> GestureResult:
    take, rows = clip.take, clip.rows
    shown = [key for key in clip.values if _in_view(clip, key) >= LEAST_IN_VIEW]
    home = _home(clip, shown)
    offsets = _offsets(clip, rest, shown, home)
    pose = np.hstack([_weight(key, shown) * offset for key, offset in offsets.items()])
    rhythm = rhythm_of(pose, pose[home].mean(0), clip.motion.rate)

    parameters, curves, traces = {}, {}, {}
    for key, offset in offsets.items():
        signed, parameters[key] = _parameter(key, offset, clip, rest)
        trace = np.interp(take.times - take.times[0], clip.motion.times, signed)
        seen = np.interp(take.times - take.times[0], clip.motion.times, clip.seen[key] * 1.0) > 0.5
        traces[key] = Trace(np.where(seen, trace, np.nan), unit_of(key))
        if rhythm.kind == "static" and key.startswith("root.y"):
            kept = STATIC_BOUNCE / max(_magnitude(offsets.get("root.y", offset)), STATIC_BOUNCE)
            if kept < 1:
                value = parameters[key]["value"]
                parameters[key] |= {
                    "value": round(value * kept, 4 if "body" in key else 2),
                    "suppressed_from": value,
                }
                signed = signed * kept
        least = 0.002 if unit_of(key) == "leg lengths" else 0.5
        curves[key] = keys_of(signed, clip, rhythm, max(least, 0.01 * parameters[key]["value"]))

    if _in_view(clip, "face") >= LEAST_IN_VIEW:
        seen = take.face_confidence > 0.5
        for key, values in expressions_of(take).items():
            in_degrees = unit_of(key) == "degrees"
            mean = round(float(values[seen].mean()), 2 if in_degrees else 4)
            parameters[key] = _measured(key, mean, _in_view(clip, "face"))
            traces[key] = Trace(np.where(seen, values, np.nan), unit_of(key))
            curves[key] = keys_of(
                filters.fill_gaps(values[:, None], seen)[rows], clip, rhythm, 1 if in_degrees else 0.03
            )

    meta: dict[str, Any] = {
        "source": "measured",
        "clip": gesture.path.name,
        "n_frames": len(take.times),
        "fps": round(take.rate, 3),
        "gesture_type": rhythm.kind,
    }
    if rhythm.period:
        seconds = rhythm.period / clip.motion.rate
        meta["cycle_period_frames"] = max(round(seconds * take.rate), 1)
        meta["cycle_period_seconds"] = round(seconds, 3)
        meta["cycles"] = _repeats(rhythm.cycles, clip, offsets)
    meta |= {
        "parameters": parameters,
        "omitted": {key: _reason(key, clip) for key in (*clip.values, *MIXES) if key not in parameters},
        "takes": _repeats(rhythm.takes, clip, offsets),
        "curves": curves,
        "motion": motion_keys(clip, rhythm, set(parameters), home),
    }
    entry = {"_meta": meta, "gesture_type": rhythm.kind} | {k: p["value"] for k, p in parameters.items()}
    spans = _spans(rhythm.cycles, clip), _spans(rhythm.takes, clip)
    return GestureResult(gesture.name, gesture.path, take, traces, rest_frames, *spans, entry)


def _weight(key: str, shown: list[str]) -> float:
    """Degrees that one unit of a parameter counts for in finding the rhythm."""
    if unit_of(key) == "canvas":
        return 0.0 if f"{key}_body" in shown else 0.1
    return 80.0 if unit_of(key) == "leg lengths" else 0.5 if key.startswith("wrist") else 1.0


def _measured(key: str, value: float, in_view: float) -> dict[str, Any]:
    return {"source": "measured", "unit": unit_of(key), "value": value, "in_view": round(in_view, 2)}


def _parameter(key: str, offset: Floats, clip: Signals, rest: Rest) -> tuple[Floats, dict[str, Any]]:
    """The signed series, and the parameter's record."""
    seen = offset[clip.seen[key]]
    size, far = _magnitude(seen), seen[length(seen) >= np.percentile(length(seen), 90)]
    main = np.linalg.eigh(far.T @ far)[1][:, -1]
    main = main if np.sign(far @ main).sum() >= 0 else -main
    if len(main) == 3:
        direction, toward = swing_direction(key, main, rest.values.get(key, clip.values[key][0]))
        axis = {"axis": (main.round(3) + 0.0).tolist()}
    else:
        direction, (positive, negative, about) = int(main[0]), _SENSES[key]
        toward = positive if direction > 0 else negative
        axis = {"axis": [direction * part for part in about]} if about else {}
    # Along the main axis, so that a circling limb gives a smooth wave; scaled to reach the magnitude.
    signed = offset @ main * direction * size / max(_magnitude((seen @ main)[:, None]), 1e-9)
    record = _measured(key, round(size, 4 if unit_of(key) == "leg lengths" else 2), _in_view(clip, key))
    if key in rest.assumed:
        record["rest"] = "assumed"
    return signed, record | {"direction": direction, "toward": toward} | axis


def _reason(key: str, clip: Signals) -> str:
    if key in MIXES:
        if not clip.take.face_names or _in_view(clip, "face") >= LEAST_IN_VIEW:
            return "This expression was not tracked."
        return f"The face is in view in {_in_view(clip, 'face'):.0%} of the frames."
    part, _, side = key.partition(".")[0].partition("_")
    needs = {
        "arm": "shoulder and elbow are",
        "elbow": "shoulder, elbow and wrist are",
        "wrist": "hand is tracked and",
        "leg": "hip and knee are",
        "knee": "hip, knee and ankle are",
        "body": "trunk is",
        "head": "head is",
        "root": "hips and feet are" if key.endswith("_body") else "hips are",
    }[part]
    return f"The {f'{side} {needs}'.strip()} in view in {_in_view(clip, key):.0%} of the frames."


def _spans(stretches: list[Stretch], clip: Signals) -> tuple[Span, ...]:
    rows = clip.rows
    return tuple((int(rows[round(start)]), int(rows[round(end)])) for start, end in stretches)


def _repeats(stretches: list[Stretch], clip: Signals, offsets: dict[str, Floats]) -> dict[str, Any]:
    """How many there are, where, and how much their magnitudes and durations differ."""
    parts = [slice(round(start), round(end) + 1) for start, end in stretches]
    samples = {
        key: [_magnitude(offset[part][clip.seen[key][part]]) for part in parts if clip.seen[key][part].any()]
        for key, offset in offsets.items()
    } | {"seconds": [(end - start) / clip.motion.rate for start, end in stretches]}
    spread = {
        key: {name: round(float(getattr(np, name)(sizes)), 3) for name in ("mean", "std", "min", "max")}
        for key, sizes in samples.items()
        if len(sizes) > 1
    }
    return {"count": len(parts), "frames": [list(span) for span in _spans(stretches, clip)], "spread": spread}
