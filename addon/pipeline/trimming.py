"""Leaves out a start and an end with nobody in view."""

from dataclasses import replace

from ..core.take import Take
from ..reconstruct.presence import time_in_view
from .performance import Performance

_WORTH_TRIMMING = 0.5  # seconds


def without_empty_ends(performance: Performance, take: Take, trim: bool) -> Performance:
    """Trimmed after solving, so that what stays is as it would be untrimmed. Unless `trim`, only offered."""
    (start, end), motion = time_in_view(take), performance.motion
    before, after = start - take.times[0], take.times[-1] - end
    spans = [f"the {which} {s:.1f} s" for which, s in (("first", before), ("last", after)) if s >= 0.05]
    if not spans or (not trim and max(before, after) < _WORTH_TRIMMING):
        return performance
    if not trim:
        offer = f"The performer is not in view for {' and '.join(spans)}. Trim (--trim) leaves that out."
        return replace(performance, remarks=(*performance.remarks, offer))
    kept = slice(round(before * motion.rate), round((end - take.times[0]) * motion.rate) + 1)
    times = motion.times[kept]
    cameras = tuple(camera.during(camera.times[0] + times) for camera in motion.cameras)
    return replace(
        performance,
        motion=replace(motion.frames(kept), cameras=cameras),
        take=take.frames((take.times >= start) & (take.times <= end)),
        remarks=(*performance.remarks, f"Trimmed {' and '.join(spans)}."),
        delay=float(times[0]),
        basis=performance.basis and performance.basis.during(kept),
    )
