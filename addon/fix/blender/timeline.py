"""Doubts, corrections and contacts as lanes along the foot of the timeline and the dope sheet."""

from typing import TYPE_CHECKING, Any

import bpy

from ...core.errors import PosebakeError
from . import drawing
from .playing import playing

if TYPE_CHECKING:
    from .session import Session

_BOTTOM, _MARKERS = 13, 30  # pixels: above the scroll bar, and so much higher above any markers
_LANES, _LOW_LANES = (3, 9), (1, 6)  # pixels: a contact's lane, and that of doubts and corrections
_GAP = 1
_ROOMY = 60  # pixels of height that leave room for them all
_CHOSEN = (1.0, 1.0, 1.0, 0.1)
_handles: list[Any] = []
_contacts: dict[str, Any] = {}  # the lanes of the last record that was drawn, under its token


def _contact_lanes(session: "Session") -> Any:
    from ..showing import contact_lanes

    if (token := session.record.token) not in _contacts:
        _contacts.clear()
        _contacts[token] = contact_lanes(session.baked)
    return _contacts[token]


def _draw() -> None:
    context = bpy.context
    if not playing(context) or not context.window_manager.posebake_fix.lanes:
        return
    from .session import Session

    try:
        session = Session(context)
        corrections = [session.frames_of(item) for item in session.record.applied.active]
    except PosebakeError:
        return
    region, fields = context.region, context.window_manager.posebake_fix
    first, last = (region.view2d.region_to_view(x, 0)[0] for x in (0, region.width))
    per_frame = region.width / ((last - first) or 1)
    aside = max(per_frame / 2, drawing.scaled(1))

    def lane(spans: Any, bottom: float, height: float, colour: drawing.Colour) -> None:
        ends = [
            ((a - first) * per_frame - aside, (b - first) * per_frame + aside)
            for a, b in spans
            if a < last and b > first
        ]
        drawing.boxes(ends, drawing.scaled(bottom), drawing.scaled(bottom + height), colour)

    bottom = _BOTTOM + _MARKERS * bool(context.space_data.show_markers and context.scene.timeline_markers)
    if fields.last > fields.first:
        lane([(fields.first, fields.last)], 0, region.height, _CHOSEN)
    # In a timeline that is pulled down low, they would cover its ruler.
    thin, thick = _LANES if region.height > drawing.scaled(_ROOMY) else _LOW_LANES
    for spans, colour in zip(_contact_lanes(session), (drawing.LEFT, drawing.RIGHT) * 2, strict=True):
        lane([(session.frame_of(a), session.frame_of(b)) for a, b in spans], bottom, thin, colour)
        bottom += thin + _GAP
    lane([session.frames_between(d.start, d.end) for d in session.baked.doubts], bottom, thick, drawing.DOUBT)
    lane(corrections, bottom + thick / 2, thick / 2, drawing.CORRECTED)


def register() -> None:
    _handles.append(bpy.types.SpaceDopeSheetEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceDopeSheetEditor.draw_handler_remove(_handles.pop(), "WINDOW")
