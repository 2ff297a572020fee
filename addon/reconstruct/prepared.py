"""A filmed take, made ready for the fit."""

from dataclasses import dataclass

from ..core.arrays import Bools, Floats, Ints
from ..core.take import Take
from .body import points as p
from .body.framing import without_fringes
from .body.observations import Observations, observe
from .body.overhead import with_arms_overhead
from .body.swaps import repaired_take
from .face.from_2d import with_face_channels
from .hands.from_2d import with_hand_depth
from .hands.palms import with_wrists_of_hands


@dataclass(frozen=True)
class Prepared:
    """take      with left and right repaired
    body      its `points.NAMES`
    repaired  (T, N) which of those changed sides
    """

    take: Take
    body: Take
    repaired: Bools

    def shot(self, rows: Ints, times: Floats, rate: float) -> tuple[Take, Observations]:
        """The body in some of the take's frames, and as observed at even `times`."""
        shot = without_fringes(self.body.frames(rows))
        return shot, observe(shot, self.repaired[rows], times, rate)


def has_body(take: Take) -> bool:
    return bool((take.select(p.NAMES).confidence[:, p.TRUNK] > 0).any())


def prepared(take: Take) -> Prepared:
    """`take` is free of phantoms."""
    take, repaired = repaired_take(with_face_channels(with_hand_depth(take)))
    return Prepared(take, with_arms_overhead(with_wrists_of_hands(take).select(p.NAMES)), repaired)
