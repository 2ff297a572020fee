"""How well a clip was tracked, and how to film it better."""

from dataclasses import dataclass, replace

import numpy as np

from ..core import filters
from ..core.arrays import Bools, Floats, length, runs
from ..core.keypoints import HAND
from ..core.take import Take
from .body import points as p
from .body.observations import Observations
from .body.swaps import body_size

Span = tuple[float, float]  # seconds from the first key
_MOST_LISTED = 4


@dataclass(frozen=True)
class Quality:
    frames: int
    tracked: int
    gaps: tuple[Span, ...] = ()
    doubtful: tuple[Span, ...] = ()
    advice: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        lines = [f"Tracked {self.tracked} of {self.frames} frames."]
        for label, spans in (("Not in view", self.gaps), ("Doubtful", self.doubtful)):
            if spans:
                listed = ", ".join(f"{start:.1f}-{end:.1f} s" for start, end in spans[:_MOST_LISTED])
                more = f" and {len(spans) - _MOST_LISTED} more" if len(spans) > _MOST_LISTED else ""
                lines.append(f"{label}: {listed}{more}.")
        return [*lines, *self.advice]


def _spans(flags: Bools, times: Floats) -> tuple[Span, ...]:
    return tuple(
        (float(times[a] - times[0]), float(times[min(b, len(times) - 1)] - times[0])) for a, b in runs(flags)
    )


def coverage(take: Take) -> Quality:
    gaps = filters.without_short(~take.tracked, 0.1 * take.rate)
    return Quality(len(take.times), int(take.tracked.sum()), _spans(gaps, take.times))


def assess(take: Take, observed: Observations, misfit: Floats) -> Quality:
    rate, present = observed.rate, observed.seen.any(1)
    seen = observed.seen[:, :12]
    unsure = (observed.confidence[:, :12] * seen).sum(1) < 0.45 * seen.sum(1)
    doubtful = (
        filters.blur((present & (unsure | observed.repaired | (misfit > 0.1))).astype(float), 0.1 * rate)
        > 0.3
    )
    spans = _spans(~filters.without_short(~doubtful, 0.3 * rate) & present, np.arange(len(present)) / rate)
    advice = _advice(take, observed, float(doubtful.sum() / max(present.sum(), 1)))
    return replace(coverage(take), doubtful=spans if doubtful.any() else (), advice=tuple(advice))


def detail_advice(take: Take) -> list[str]:
    """How much of the hands and the face was found, where they were looked for and often missed."""
    found = {}
    if HAND["left"][0] in take.names:
        found["Fingers"] = take.select([HAND[side][0] for side in HAND]).confidence.max(1) > 0
    if take.face_names:
        found["Expressions"] = take.face_confidence > 0
    shares = {part: flags[take.tracked].mean() for part, flags in found.items()}
    return [
        f"{part} were found in {share:.0%} of the frames. They need a near, clear view."
        for part, share in shares.items()
        if share < 0.5
    ]


def _advice(take: Take, observed: Observations, doubtful: float) -> list[str]:
    seen = observed.seen[observed.seen.any(1)]
    feet = float(seen[:, p.ANKLES].any(1).mean()) if len(seen) else 0.0
    panned = len(take.pan) > 0 and length(np.ptp(take.pan, axis=0)) > 0.03 * max(take.size)
    checks = (
        (
            take.people > 1,
            f"Followed person {take.person} of {take.people}. Choose another with Person (--person).",
        ),
        (feet < 0.7, "The feet are often out of view. Film head to toe to get legs, steps and travel."),
        (body_size(take.select(p.NAMES)) < 55, "The person is small in the picture. Film closer, or larger."),
        (
            take.clip_rate < 14 and len(take.times) > 1,
            f"{take.rate:.0f} frames a second misses fast moves. Film at 30 or more.",
        ),
        (panned, "The camera moves. Its turning is allowed for, but not its travel or zoom. Use a tripod."),
        (
            observed.repaired.mean() > 0.05,
            "Left and right were confused, and repaired. Keep the face visible.",
        ),
        (
            doubtful > 0.3,
            "Much of the clip is unclear. Use more light, fitted clothes and a plain background.",
        ),
    )
    return [text for applies, text in checks if applies]
