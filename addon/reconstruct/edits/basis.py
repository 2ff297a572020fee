"""What a clip gave before any correction, and which corrections go where."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ...core.corrections import Correction, Person, Point, Pose, Swap
from ...core.errors import PosebakeError
from ...core.jobs import Job
from ...core.motion import Motion
from ...core.take import Take
from ...formats.corrections_file import CorrectionList
from .motion import edited
from .take import recast, relabelled

_MARGIN = 0.05  # seconds: rounding may put a correction on the first or last frame this far outside


@dataclass(frozen=True)
class Basis:
    """Times are those of the Take and the Motion. Input Rate makes them differ from the clip's own.

    start, end  of the first and the last frame
    speed       the clip's seconds in one of these
    take        as it was tracked or measured
    motion      as it was baked, but before any edits. Those of a pictured take are made by the fit instead
    views       the takes of the Motion's further cameras
    others      the takes of the other people that corrections name
    """

    start: float
    end: float
    speed: float = 1.0
    take: Take | None = None
    motion: Motion | None = None
    views: tuple[Take, ...] = ()
    others: dict[int, Take] = field(default_factory=dict)
    corrections: CorrectionList = field(default_factory=CorrectionList)

    @staticmethod
    def of_take(take: Take, speed: float, corrections: CorrectionList | None) -> "Basis":
        start, end = take.times[[0, -1]].tolist()
        return Basis(start, end, speed, take, corrections=corrections or CorrectionList())

    @staticmethod
    def of_motion(motion: Motion, start: float = 0.0, speed: float = 1.0) -> "Basis":
        return Basis(start, start + float(motion.times[-1]), speed, motion=motion)

    @property
    def is_pictured(self) -> bool:
        """Whether a fit takes the corrections. A close-up of a hand or a face has none."""
        return (
            self.take is not None
            and not self.take.exact
            and (self.motion is None or bool(self.motion.cameras))
        )

    @property
    def applied(self) -> list[Correction]:
        """The corrections that are not muted and fall in this stretch of the clip, on its own clock."""
        paced = (_paced(correction, self.speed) for correction in self.corrections.active)
        return [item for item in paced if item.end > self.start - _MARGIN and item.start < self.end + _MARGIN]

    @property
    def for_take(self) -> list[Correction]:
        """Those that rename what was seen."""
        kinds = () if self.take is None else (Person, Swap) if self.take.exact else Person
        return [item for item in self.applied if isinstance(item, kinds)]

    @property
    def for_fit(self) -> tuple[Correction, ...]:
        return tuple(item for item in self.applied if self.is_pictured and not isinstance(item, Person))

    def corrected_take(self) -> Take:
        assert self.take is not None
        return relabelled(recast(self.take, self.others, self.for_take), self.for_take)

    def corrected_motion(self) -> Motion:
        assert self.motion is not None
        taken = self.applied if self.is_pictured else self.for_take
        return edited(self.motion, [item for item in self.applied if item not in taken], self.start)

    def during(self, frames: slice) -> "Basis":
        """For the Motion cut to these frames."""
        assert self.motion is not None
        times = self.start + self.motion.times[frames]
        return replace(self, start=float(times[0]), end=float(times[-1]), motion=self.motion.frames(frames))

    @property
    def notes(self) -> list[str]:
        used, given = len(self.applied), len(self.corrections.active)
        outside = f" Another {given - used} lie outside the range." if given - used > 1 else ""
        outside = " Another lies outside the range." if given - used == 1 else outside
        return [f"Applied {used} correction{'s' * (used != 1)}.{outside}"] if given else []


def _paced(correction: Correction, speed: float) -> Correction:
    if isinstance(correction, Point | Pose):
        return replace(correction, time=correction.time / speed)
    return replace(correction, start=correction.start / speed, end=correction.end / speed)


def with_people(basis: Basis, load: Callable[[int], Job[tuple[Take, list[str]]]]) -> Job[Basis]:
    """`basis` with the take of each person that its corrections name. `load` gives it on the clip's clock."""
    others = dict(basis.others)
    for correction in basis.corrections.active:
        if not isinstance(correction, Person) or basis.take is None:
            continue
        if correction.person not in (basis.take.person, *others):
            try:
                take, _ = yield from load(correction.person)
            except PosebakeError as error:
                raise PosebakeError(f"{basis.corrections.place_of(correction)} {error}") from None
            others[correction.person] = take.at_rate(take.clip_rate * basis.speed)
    return basis if others.keys() == basis.others.keys() else replace(basis, others=others)
