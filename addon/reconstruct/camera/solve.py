"""One shot's camera, and the lifter's body as seen through it."""

from dataclasses import dataclass, replace

import numpy as np

from ...core import rotations
from ...core.arrays import LEFT, UP, Vectors, angle_between, unit
from ...core.camera import Camera
from ...core.settings import ReconstructSettings
from ...core.take import Take
from ..body.evidence import Sighting
from ..body.lifter import Lifted
from ..body.lifting import (
    carried_along,
    carried_by_steps,
    lifted_from,
    lifted_through,
    with_legs_sorted,
    without_misplaced,
)
from ..body.observations import Observations, still_camera
from . import vertical
from .lens import ASSUMED, Lens, estimated_lens
from .movement import Travel, middle_turn, moved_camera, panned_camera

_LENS_ROUNDS, _SAME_LENS = 2, 0.04  # the cues are read through the last lens; a smaller change is not made
_STEPS_ROUNDS = 2  # the camera's speed comes from the contacts, and they are clearer once it is known
_MOST_TILT = np.radians(20)  # a given camera whose vertical is further from the body's was never levelled
_LOWEST_CAMERA = 0.05  # m


@dataclass(frozen=True)
class Given:
    """A camera that need not be solved, and what the report calls it."""

    camera: Camera
    name: str


@dataclass(frozen=True)
class Filmed:
    """`observed` and `lifted` are in level axes, and in metres.

    up_sigma  the error that is expected of their vertical, in radians
    anchored  the camera was given, and stands over a floor at Z = 0 in a scene of its own scale
    sightings each camera's rays, where there are several
    """

    observed: Observations
    lifted: Lifted
    up_sigma: float
    travel: Travel
    lens: Lens
    anchored: bool = False
    sightings: tuple[Sighting, ...] = ()


def film(take: Take, observed: Observations, settings: ReconstructSettings, given: Given | None) -> Filmed:
    """`take` is one shot."""
    if given:
        return _through_given(take, observed, given.camera.at(observed.camera.times), given.name)
    stated = Lens(settings.focal_length, "as given") if settings.focal_length else None
    source = "from the calibration" if take.calibrated else "from the file's metadata"
    stated = stated or (Lens(take.lens, source) if take.lens else None)
    lens = stated or ASSUMED
    observed, lifted, travel = _through_lens(take, observed, lens, settings)
    for _ in range(0 if stated else _LENS_ROUNDS):
        carried = travel is not Travel.NONE or settings.travel == "steps"
        found = estimated_lens(take, observed, lifted, lens.length, carried)
        if abs(np.log(found.length / lens.length)) < _SAME_LENS:
            lens = replace(found, length=lens.length)
            break
        lens = found
        observed, lifted, travel = _through_lens(take, observed, lens, settings)
    if settings.travel == "steps":
        observed = observed.through(replace(observed.camera, place=0 * observed.camera.place))
        travel = Travel.STEPS
    return _levelled(take, observed, lifted, travel, lens)


def _through_lens(
    take: Take, observed: Observations, lens: Lens, settings: ReconstructSettings
) -> tuple[Observations, Lifted, Travel]:
    """In the axes that the camera has in the middle of its turns."""
    still = still_camera(take, observed.camera.times, lens.length)
    if not len(take.tracks):
        observed = observed.through(panned_camera(take, still))
        return observed, lifted_from(observed, UP, False), Travel.NONE
    lifted = lifted_from(observed.through(still), UP, False)
    camera, travel = moved_camera(take, still, lifted, settings.travel != "picture")
    observed = observed.through(camera).turned(rotations.inverse(middle_turn(camera)))
    up = unit(lifted.turned(observed.camera.rotation).up.mean(0))
    return observed, lifted_from(observed, up, False, _carried(observed, lifted)), travel


def _carried(observed: Observations, lifted: Lifted) -> Vectors:
    return carried_along(observed.camera.place, lifted, observed.rate)


def _through_given(take: Take, observed: Observations, camera: Camera, name: str) -> Filmed:
    turn = middle_turn(camera)
    own = observed.through(camera).turned(rotations.inverse(turn))
    up = rotations.rotate(rotations.inverse(turn), UP)
    travel = Travel.SOLVED if np.ptp(camera.place, axis=0).any() else Travel.NONE
    lens = Lens(float(camera.focal[0] / still_camera(take, camera.times, 1).focal[0]), f"that of {name}")
    free = lifted_from(own, up, False)
    tilt = angle_between(vertical.up_from_body(free, own)[0], up)
    if tilt > _MOST_TILT or camera.place[:, 2].min() < _LOWEST_CAMERA:
        return _levelled(take, own, free, travel, lens)
    solved = through_solved(with_legs_sorted(own, free).through(camera), free)
    return replace(solved, travel=travel, lens=lens, anchored=True)


def through_solved(observed: Observations, first: Lifted) -> Filmed:
    """Through a camera that stays as it is, in level axes and the figure's metres. See `lifted_through`."""
    lifted = lifted_through(observed, first)
    return Filmed(without_misplaced(observed, lifted), lifted, 0.0, Travel.NONE, ASSUMED)


def _levelled(take: Take, observed: Observations, lifted: Lifted, travel: Travel, lens: Lens) -> Filmed:
    """The first lift gives the shot's one vertical, which a second can then rely on."""
    if travel is not Travel.NONE:
        drift = vertical.drift_of(lifted, observed)
        observed, lifted = observed.turned(drift), lifted.turned(drift)
    edges = vertical.edge_rays(take, observed.camera)
    up, sigma = vertical.up_from_edges(edges, *vertical.up_from_body(lifted, observed))
    level = rotations.aim(up, LEFT, UP, LEFT)
    observed = with_legs_sorted(observed, lifted)
    for _ in range(_STEPS_ROUNDS if travel is Travel.STEPS else 1):
        by_steps = travel is Travel.STEPS
        carried = carried_by_steps(lifted, up, observed.rate) if by_steps else _carried(observed, lifted)
        lifted = lifted_from(observed, up, True, carried)
    return Filmed(
        without_misplaced(observed, lifted).turned(level), lifted.turned(level), sigma, travel, lens
    )
