"""How well a clip was tracked, and how to film it better."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..core import filters
from ..core.arrays import Bools, Floats, runs
from ..core.corrections import LIMBS, Doubt
from ..core.keypoints import HAND
from ..core.take import Take
from .body import points as p
from .body.figure import Placed
from .body.swaps import body_size
from .doubts import doubts_of

Span = tuple[float, float]  # seconds from the first key
_MOST_LISTED = 4
_SHORTEST_GAP = 0.1  # seconds, to be listed
_SMALL_TRUNK, _SLOW_RATE = 55, 14  # pixels; frames a second


@dataclass(frozen=True)
class Quality:
    frames: int
    tracked: int
    gaps: tuple[Span, ...] = ()
    doubtful: tuple[Span, ...] = ()
    advice: tuple[str, ...] = ()
    camera: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()  # for each limb, in seconds of the clip
    warnings: tuple[str, ...] = ()
    views: tuple[Take, ...] = field(default=(), compare=False)  # of the Motion's further cameras
    view_names: tuple[str, ...] = ()  # of `views`

    def lines(
        self, in_words: Callable[[Span], str] = lambda span: f"{span[0]:.1f}-{span[1]:.1f} s"
    ) -> list[str]:
        lines = [f"Tracked {self.tracked} of {self.frames} frames."]
        for label, spans in (("Not in view", self.gaps), ("Doubtful", self.doubtful)):
            if spans:
                listed = ", ".join(map(in_words, spans[:_MOST_LISTED]))
                more = f" and {len(spans) - _MOST_LISTED} more" if len(spans) > _MOST_LISTED else ""
                lines.append(f"{label}: {listed}{more}.")
        return [*lines, *self.camera, *self.advice]


def _spans(flags: Bools, times: Floats) -> tuple[Span, ...]:
    return tuple(
        (float(times[a] - times[0]), float(times[min(b, len(times) - 1)] - times[0])) for a, b in runs(flags)
    )


def coverage(take: Take) -> Quality:
    gaps = filters.without_short(~take.tracked, _SHORTEST_GAP * take.rate)
    return Quality(len(take.times), int(take.tracked.sum()), _spans(gaps, take.times))


def assess(take: Take, shots: list[Placed]) -> Quality:
    rate, doubts = shots[0].figure.rate, doubts_of(shots)
    seen, repaired = (
        np.concatenate([getattr(shot.evidence.observed, name)[:, : p.FITTED] for shot in shots])
        for name in ("seen", "repaired")
    )
    times = np.concatenate([shot.evidence.observed.camera.times for shot in shots])
    present, doubted = seen.any(1), np.zeros(len(times), int)
    for doubt in doubts:
        doubted += (times >= doubt.start) & (times <= doubt.end)
    spans = _spans(doubted > 0, np.arange(len(times)) / rate)
    share = float(doubted.sum() / len(LIMBS) / max(present.sum(), 1))
    advice = _advice(take, seen[present], repaired.any(1), share)
    return replace(coverage(take), doubtful=spans, advice=tuple(advice), doubts=doubts)


def detail_advice(take: Take) -> list[str]:
    """How much of the hands and the face was found, where they were looked for and often missed."""
    found = {}
    if HAND["left"][0] in take.names:
        found["Fingers"] = take.select([HAND[side][0] for side in HAND]).confidence.max(1) > 0
    if take.face_names:
        found["Expressions"] = take.face_confidence > 0
    shares = {part: flags[take.tracked].sum() / max(take.tracked.sum(), 1) for part, flags in found.items()}
    return [
        f"{part} were found in {share:.0%} of the frames. They need a near, clear view."
        for part, share in shares.items()
        if share < 0.5
    ]


def _advice(take: Take, seen: Bools, repaired: Bools, doubtful: float) -> list[str]:
    feet = float(seen[:, p.ANKLES].any(1).mean()) if len(seen) else 0.0
    checks = (
        (
            take.people > 1,
            f"Followed person {take.person} of {take.people}. Choose another with Person (--person).",
        ),
        (feet < 0.7, "The feet are often out of view, so the legs are guessed. Film head to toe."),
        (
            body_size(take.select(p.NAMES)) < _SMALL_TRUNK,
            "The person is small in the picture. Film closer, or larger.",
        ),
        (
            take.clip_rate < _SLOW_RATE and len(take.times) > 1,
            f"{take.rate:.0f} frames a second misses fast moves. Film at 30 or more.",
        ),
        (repaired.mean() > 0.05, "Left and right were confused, and repaired. Keep the face visible."),
        (
            doubtful > 0.3,
            "Much of the clip is unclear. Use more light, fitted clothes and a plain background.",
        ),
    )
    return [text for applies, text in checks if applies]
