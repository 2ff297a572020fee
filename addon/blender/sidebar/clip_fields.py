"""The fields that show a clip's settings as frames of the timeline. They store nothing themselves."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bpy.props import BoolProperty, IntProperty

from ...core.settings import OPTIONS
from . import per_clip
from .clock import Clock, clip_clock, played_clock
from .declared import property_for, switch_fields
from .length import length_of

_MOMENTS: dict[str, tuple[Callable[[Any], Clock], str]] = {
    "neutral_time": (played_clock, "A frame on which the face is at rest"),
    "rest_time": (clip_clock, "A frame on which the performer of the source animation stands upright"),
    "calibration_time": (clip_clock, "The frame on which the wearer holds the calibration pose"),
}


def final_frame(stored: Any, wait: bool = False) -> int | None:
    """Where the whole clip ends, if that is known."""
    length = length_of(stored, wait)
    return clip_clock(stored).frame(length.seconds) if length else None


def _set_use_range(stored: Any, is_on: bool) -> None:
    if not is_on:
        per_clip.put(stored, "start", 0)
        per_clip.put(stored, "end", 0)
    stored.range_on_timeline = is_on


def _set_range(stored: Any, first: int, last: int | None) -> None:
    """It keeps at least two frames, inside the clip."""
    final, clock = final_frame(stored, wait=True), clip_clock(stored)
    first = max(first if final is None else min(first, final - 1), clock.origin)
    is_open = last is None or (final is not None and max(last, first + 1) >= final)
    per_clip.put(stored, "start", clock.seconds(first))
    per_clip.put(stored, "end", 0 if last is None or is_open else clock.seconds(max(last, first + 1)))
    stored.range_on_timeline = True


def _first(stored: Any) -> int:
    return clip_clock(stored).frame(stored.start)


def _last(stored: Any) -> int:
    return clip_clock(stored).frame(stored.end) if stored.end else final_frame(stored) or _first(stored)


def _set_last(stored: Any, frame: int) -> None:
    _set_range(stored, min(_first(stored), frame - 1), frame)


def _set_moment(name: str, stored: Any, frame: int) -> None:
    length_of(stored, wait=bool(stored.fps))  # the clock needs the clip's own rate
    per_clip.put(stored, name, _MOMENTS[name][0](stored).seconds(frame))


def _moment(name: str) -> Any:
    clock_of, text = _MOMENTS[name]
    return IntProperty(
        name="Frame" if OPTIONS[name].usual is not None else "Held on Frame",
        description=text,
        get=lambda stored: clock_of(stored).frame(max(getattr(stored, name), 0)),
        set=lambda stored, frame: _set_moment(name, stored, frame),
        options=set(),
    )


def _put(stored: Any, name: str, value: Any) -> None:
    """A moment that is switched on starts at the playhead."""
    if name in _MOMENTS and value >= 0:
        _set_moment(name, stored, stored.id_data.frame_current)
    else:
        per_clip.put(stored, name, value)


def _assigned(name: str, stored: Any) -> None:
    per_clip.note_assigned(stored, name)
    if name == "start":  # from a script, whose first key goes on Start Frame
        stored.range_on_timeline = False


def _watched(name: str) -> Any:
    note = partial(_assigned, name)
    return property_for(OPTIONS[name], update=lambda stored, _: note(stored))


def clip_fields() -> dict[str, Any]:
    """The properties of the settings that belong to a clip, and of the fields that show them."""
    fields = {name: _watched(name) for name in per_clip.SETTINGS}
    for name in per_clip.SETTINGS:
        fields |= switch_fields(name, OPTIONS[name], _put)
    return fields | {
        **{f"{name}_shown": _moment(name) for name in _MOMENTS},
        "person_shown": property_for(
            OPTIONS["person"],
            get=lambda stored: stored.person,
            set=lambda stored, number: per_clip.put(stored, "person", max(number, 1)),
        ),
        "use_range": BoolProperty(
            name="Range",
            description="Bake only a part of the clip. Its keys go on the frames that it has on the timeline",
            get=lambda stored: bool(stored.range_on_timeline or stored.start or stored.end),
            set=_set_use_range,
            options=set(),
        ),
        "first_frame": IntProperty(
            name="From",
            description="The first frame of the timeline to bake",
            get=_first,
            set=lambda stored, frame: _set_range(stored, frame, _last(stored) if stored.end else None),
            options=set(),
        ),
        "last_frame": IntProperty(
            name="To",
            description="The last frame of the timeline to bake",
            get=_last,
            set=_set_last,
            options=set(),
        ),
    }
