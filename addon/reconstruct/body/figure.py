"""One shot to a Figure: fit, level, fill in hidden steps, and fit again on the floor."""

from dataclasses import dataclass, replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import UP, Bools, Floats, Vectors, length
from ...core.take import Take
from ...core.touches import Touches
from ..camera.movement import Travel, path_in_metres
from ..camera.solve import Filmed
from . import ground
from . import points as p
from .articulation import Figure
from .contacts import foot_roll, planted_feet, resting_parts
from .evidence import Evidence
from .gait import as_a_walker
from .hints import Hints
from .lifter import Lifted
from .observations import Observations
from .stance import with_stances_kept
from .steps import with_steps
from .terms.base import Term
from .terms.floor import RESTING_POINTS, AboveFloor, FeetOnFloor, RestingParts
from .touches.finding import find_touches
from .touches.leaning import with_leaning_hands
from .unseen import carried_on, is_upright

_SPINE_SECONDS, _FACE_SECONDS, _FOOT_SECONDS = 0.08, 0.15, 0.1  # blurs
_PALM_PER_FOREARM = 0.3
_MEASURED_DEPTH = 0.07  # m: the error of a hand's depth that two cameras have measured
_SHORTEST_SIGHT = 0.4  # seconds: legs that never show for longer are the tracker's guess
_LEGLESS_RANGE = 1.2  # m: an upper body that goes further must be walking


@dataclass(frozen=True)
class Placed:
    """A figure over a floor at Z = 0, and what it was fitted to.

    resting  (T, 9) for `motion.RESTING`
    legless  it is an upper-body shot of someone who stays put, so legs and floor mean nothing
    scale    the performer's size in a given camera's scene, as a multiple of the figure's
    """

    figure: Figure
    evidence: Evidence
    resting: Bools
    legless: bool
    scale: float
    touches: Touches


def place_figure(
    filmed: Filmed, smoothing: float, hands: Take | None = None, hints: Hints | None = None
) -> Placed:
    """With `hands`, the shot with all of its keypoints, touches are found and held."""
    hints = hints or Hints.none(len(filmed.lifted.root))
    evidence, scale = _with_camera_path(filmed, smoothing, hints)
    x, evidence = evidence.first_fit()
    resting = resting_parts(evidence.lifted, evidence.observed, evidence.travel is not Travel.STEPS)
    resting = hints.resting(resting)
    legless = _is_legless(x, evidence.observed) and not hints.directions[:, 4:].any()
    if legless:
        resting[:] = False
    else:
        x, evidence = _levelled(x, evidence, resting, filmed.up_sigma)
        x, evidence = _with_hidden_steps(*_as_a_walker(x, evidence))
        if hands is not None and evidence.travel is not Travel.STEPS:
            leaning = with_leaning_hands(evidence.lifted, _on_floor(x, evidence, resting)[0])
            resting = hints.resting(resting_parts(leaning, evidence.observed, by_picture=True))
    x, evidence, floor = _on_floor(x, evidence, resting)
    touches, held = Touches(), list[Term]()
    if hands is not None:
        whole = with_extremities(x, evidence.observed, evidence.lifted)
        unsure = _MEASURED_DEPTH if evidence.sightings else np.inf
        chances = evidence.lifted.touches
        touches, held = find_touches(hands, whole, evidence.observed, chances, hints.touches, unsure)
    x, evidence = evidence.fit(x, 3, [*([] if legless else floor), *held])

    observed, lifted = evidence.observed, evidence.lifted
    spine = (filters.blur(end, _SPINE_SECONDS * observed.rate) for end in (lifted.pelvis_up, lifted.chest_up))
    return Placed(
        Figure(observed.rate, with_extremities(x, observed, lifted), *spine),
        evidence,
        resting,
        legless,
        scale,
        touches,
    )


def _with_camera_path(filmed: Filmed, smoothing: float, hints: Hints) -> tuple[Evidence, float]:
    """The evidence with the camera's path in the figure's metres, and `Placed.scale`."""
    observed, travel, scale = filmed.observed, filmed.travel, 1.0
    place = observed.camera.place
    guessed = planted_feet(filmed.lifted, observed, by_picture=False)
    if filmed.anchored:
        # The floor is known, so the camera's height over the planted feet says how large the performer is.
        soles = ground.soles_of(filmed.lifted.root[:, None] + filmed.lifted.points, np.zeros(2))[..., 2]
        flat = guessed.all(2) & (soles < -humanoid.ANKLE_HEIGHT)
        scale = float(np.median((place[:, 2:] / -soles)[flat])) if flat.any() else 1.0
        place, travel = place / scale, Travel.NONE
    elif travel is Travel.SOLVED and guessed.any() and len(place) > 2:
        place = path_in_metres(observed, filmed.lifted, guessed)
    observed = observed.through(replace(observed.camera, place=place))
    lifted = filmed.lifted if filmed.sightings else with_stances_kept(filmed.lifted, observed)
    lifted = hints.posed(carried_on(lifted, observed, travel is not Travel.STEPS), observed.rate)
    planted = hints.planted(planted_feet(lifted, observed, travel is not Travel.STEPS))
    return Evidence(observed, lifted, planted, travel, smoothing, hints, filmed.sightings), scale


def _is_legless(x: Vectors, observed: Observations) -> bool:
    shortest = min(_SHORTEST_SIGHT * observed.rate, len(x))
    if filters.without_short(observed.seen[:, p.KNEES + p.ANKLES].any(1), shortest).any():
        return False
    stays = length(np.ptp(x[:, p.SHOULDERS, :2].mean(1), axis=0)) < _LEGLESS_RANGE
    return bool(stays and np.median(is_upright(x)) > 0.5)


def _soles(x: Vectors, evidence: Evidence) -> tuple[Vectors, Floats]:
    raised = foot_roll(evidence.lifted, evidence.planted, evidence.observed.rate)[0]
    return ground.soles_of(x, raised), raised


def _levelled(x: Vectors, evidence: Evidence, resting: Bools, up_sigma: float) -> tuple[Vectors, Evidence]:
    undersides = np.hstack([_soles(x, evidence)[0], ground.undersides_of(x)])
    prints = ground.prints_of(
        undersides, np.hstack([evidence.planted.any(2), resting[:, : len(RESTING_POINTS)]])
    )
    tip = rotations.rotation_between(ground.up_from_floor(prints, up_sigma), UP)
    return rotations.rotate(tip, x), evidence.turned(tip)


def _as_a_walker(x: Vectors, evidence: Evidence) -> tuple[Vectors, Evidence]:
    """Several cameras, or a pose that the artist has kept, need no such help."""
    if evidence.sightings or evidence.travel is Travel.STEPS or evidence.hints.directions.any():
        return x, evidence
    observed, hips = evidence.observed, x[:, p.HIPS].mean(1)
    down = evidence.planted.any(2) & observed.seen[:, p.ANKLES].all(1, keepdims=True)
    lifted = as_a_walker(evidence.lifted, hips, down, observed.rate)
    return x + (lifted.points - evidence.lifted.points)[:, : p.FITTED], replace(evidence, lifted=lifted)


def _with_hidden_steps(x: Vectors, evidence: Evidence) -> tuple[Vectors, Evidence]:
    hips, shown = x[:, p.HIPS].mean(1), evidence.observed.seen[:, p.ANKLES].any(1)
    lifted, planted = with_steps(evidence.lifted, evidence.planted, hips, shown, evidence.observed.rate)
    moved = (lifted.points - evidence.lifted.points)[:, : p.FITTED]
    return x + moved, replace(evidence, lifted=lifted, planted=evidence.hints.planted(planted))


def _on_floor(x: Vectors, evidence: Evidence, resting: Bools) -> tuple[Vectors, Evidence, list[Term]]:
    """The joints and the camera moved so that the floor is at Z = 0, and the terms that the floor gives."""
    rate, resting = evidence.observed.rate, resting[:, : len(RESTING_POINTS)]
    (soles, raised), grounded = _soles(x, evidence), evidence.planted.any(2)
    footprints = ground.prints_of(soles, grounded)
    if footprints.spans:
        levels = ground.levels_of(footprints, evidence.observed.seen[:, p.ANKLES])
        floor = ground.floor_under(footprints, levels, len(x), rate)
        for (side, start, end), level in zip(footprints.spans, levels, strict=True):
            grounded[start:end, side] = level == 0
    else:
        floor = np.full(
            len(x), ground.floor_without_feet(x, ground.prints_of(ground.undersides_of(x), resting))
        )
    sure_feet, sure_rests = evidence.hints.feet > 0, np.zeros(resting.shape, bool)
    sure_rests[:, :2] = evidence.hints.hands > 0
    terms = [
        FeetOnFloor((grounded | sure_feet) * 1.0, humanoid.ANKLE_HEIGHT + raised, sure_feet),
        RestingParts(resting * 1.0, rate, sure_rests),
        AboveFloor(),
    ]
    shift = -floor[:, None] * UP
    return x + shift[:, None], evidence.from_place(evidence.observed.camera.place + shift), terms


def with_extremities(x: Vectors, observed: Observations, lifted: Lifted) -> Vectors:
    """The fitted joints, with the feet from the lifter, and the head and hands from the tracker if it can."""
    body, shape = lifted.points, observed.shape
    points = np.zeros(shape.shape)
    points[:, : p.FITTED] = x
    # The lifter's foot jumps when a heel or a toe comes into view or leaves it.
    frames, changes = _FOOT_SECONDS * observed.rate, np.diff(observed.seen, axis=0, prepend=observed.seen[:1])
    unsteady = filters.windows(changes[:, p.HEELS] | changes[:, p.TOES], round(frames)).any(-1)
    unsteady = filters.blur(unsteady * 1.0, frames / 2)[..., None]
    for part in (p.HEELS, p.TOES):
        own = body[:, part] - body[:, p.ANKLES]
        points[:, part] = x[:, p.ANKLES] + own + unsteady * (filters.blur(own, frames) - own)

    face, has_shape = [*p.EARS, p.NOSE], bool(shape.any())
    lifted_head, tracked_head = (v[:, face] - v[:, p.SHOULDERS].mean(1, keepdims=True) for v in (body, shape))
    share = filters.blur(observed.seen[:, face].any(1) * has_shape / 2, _FACE_SECONDS * observed.rate)
    points[:, face] = x[:, p.SHOULDERS].mean(1, keepdims=True) + lifted_head
    points[:, face] += share[:, None, None] * (tracked_head - lifted_head)

    forearms = x[:, p.WRISTS] - x[:, p.ELBOWS]
    swing = rotations.rotation_between(shape[:, p.WRISTS] - shape[:, p.ELBOWS], forearms)
    for part in (p.INDEXES, p.PINKIES):
        hand = rotations.rotate(swing, shape[:, part] - shape[:, p.WRISTS])
        points[:, part] = x[:, p.WRISTS] + (hand if has_shape else _PALM_PER_FOREARM * forearms)
    return points
